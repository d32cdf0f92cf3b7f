"""A measure of the study's own."""

import numpy as np
import pytest
from support import expected_trials, make_raw, refusal, write_study

from photic import measures
from photic.check.findings import check
from photic.errors import InputError
from photic.measures.run import take_measure
from photic.recordings.prepare import prepare
from photic.study.load import load_study


def study_with(folder, source, **options):
    (folder / "mine.py").write_text(source)
    chosen = {"slope": {"function": "mine.py:slope", "units": "V/s", **options}}
    return write_study(folder, {"a": make_raw()}, measures=chosen)


def taken(path):
    study = load_study(path)
    signal = prepare(study.subject_plan("a"))
    return take_measure(measures.get("slope"), signal, study.measures["slope"])["slope"]


def test_it_gets_each_trial_its_options_and_the_rate_and_cannot_change_the_signal(tmp_path):
    source = """def slope(x, lag, sampling_rate):
    x *= sampling_rate
    return abs(x[lag:] - x[:-lag]).mean()"""
    result = taken(study_with(tmp_path, source, options={"lag": 3}))
    x = 256 * expected_trials(make_raw().get_data(result["sensor"].values))
    assert result.values == pytest.approx(np.abs(x[..., 3:] - x[..., :-3]).mean(-1))
    assert result.attrs["units"] == "V/s"


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("return 1 / 0", "raised ZeroDivisionError: division by zero (line 2)"),
        ("return x[:4]", "must return one number, but returned shape (4,)"),
        ("pass", "must return one real number, but returned None"),
        ("raise SystemExit", "raised SystemExit"),
    ],
)
def test_a_failure_names_the_function_and_the_trial(tmp_path, body, says):
    with pytest.raises(InputError) as caught:
        taken(study_with(tmp_path, f"def slope(x):\n    {body}"))
    assert str(caught.value).startswith(f"mine.py:slope {says}")
    assert "of condition rest of subject a, at sensor Cz" in str(caught.value)


@pytest.mark.parametrize(
    ("source", "options", "says"),
    [
        ("def slop(x): ...", {}, "has no function 'slope'. Did you mean 'slop'?"),
        ("def slope(x:", {}, "is no Python"),
        ("def slope(x, lag): ...", {"options": {"lags": 1}}, "takes no option 'lags'"),
        ("", {"function": "gone.py:slope"}, "gone.py, which should hold slope"),
    ],
)
def test_check_sees_what_reading_the_file_shows(tmp_path, source, options, says):
    assert says in refusal(study_with(tmp_path, source, **options))


def test_check_runs_none_of_it(tmp_path):
    study = study_with(tmp_path, f"open(r'{tmp_path}/ran', 'w').close()\ndef slope(x): return 1")
    assert not check(load_study(study)).faults
    assert not (tmp_path / "ran").exists()
    taken(study)
    assert (tmp_path / "ran").exists()
