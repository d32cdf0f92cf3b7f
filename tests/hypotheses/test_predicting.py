"""A study's prediction, from its recordings to its tables."""

import contextlib
from pathlib import Path

import pytest
import scipy.signal
from browser import faults_of, needs_browser
from support import RATE, make_raw, noise, refusal, run_here, table, write_study

from photic.check.findings import check
from photic.check.prediction import prediction_faults, prediction_in_words
from photic.study.load import load_study

ASKED = {"groups": ["patient", "control"]}
REST = {"epoch": {"start": 0, "stop": 4, "every": 4}, "conditions": None, "jobs": "subject"}


def rows(patients=9, controls=10):
    """The patients' amplifier has a high-pass at 3 Hz. The first control's cap is unplugged."""
    made = []
    for k, group in enumerate(["control"] * controls + ["patient"] * patients):
        data = noise(2, round(16 * RATE), seed=k)
        if group == "patient":
            data = scipy.signal.filtfilt(*scipy.signal.butter(1, 3, "high", fs=RATE), data)
        raw = make_raw(["O1", "O2"], data=data, notes=[(0, 16, "BAD")] if k == 0 else [])
        columns = {"age": 20 + 7 * k % 11, "site": "AB"[k % 2], "ward": group[0]}
        made.append({"subject": f"s{k}", "group": group, "file": raw, **columns})
    return made


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    options = {
        "measures": ["spectrum", "memory"],
        "statistics": {"covariates": ["age"], "permutations": 199},
    }
    with contextlib.chdir(folder := tmp_path_factory.mktemp("prediction")):
        asked = ASKED | {"hold_out": "site"}
        run_here(
            write_study(Path("in"), rows(), **REST, **options, prediction=asked), topics=["quality"]
        )
    return folder


def test_each_model_has_a_row_and_each_subject_a_score(folder):
    models = table(folder, "test", "prediction").set_index("model")
    assert models.index.tolist() == ["spectrum", "memory", "spectrum + memory", "all", "covariates"]
    assert models["markers"].str.endswith("age").all()
    assert (models["n"] == 18).all()
    assert models["gain"].tolist() == pytest.approx(models["auc"] - models["auc"].iloc[0], abs=1e-5)
    assert models.loc["covariates", "low"] < 0.5 < models.loc["spectrum", "low"]
    scores = table(folder, "test", "prediction_scores").query("model == 'spectrum'")
    assert scores["subject"].tolist() == [f"s{k}" for k in range(1, 19)]
    assert ((scores["score"] > 0) == (scores["group"] == "patient")).all()


def test_two_high_pass_filters_are_cautioned_and_show_in_the_balance(folder):
    caution = table(folder, "test", "prediction").set_index("model")["caution"]
    assert "nearly perfect" in caution["spectrum"]
    assert "Groups differ in power under 1 Hz" in caution["spectrum"]
    assert "Groups differ in ward" in caution["spectrum"]
    (row,) = table(folder, "test", "balance").query("aspect == 'power under 1 Hz'").itertuples()
    assert float(row.control_value) == pytest.approx(2 * 2e-5**2 / RATE, rel=0.25)  # white noise
    assert float(row.value) < float(row.control_value) / 10


@pytest.mark.parametrize(
    ("patients", "asked", "says"),
    [
        (7, {}, "7 patient and 10 control subjects are too few"),
        (9, {"hold_out": "ward"}, "too few, in levels of `hold_out` that have both"),
        (9, {"hold_out": "sight"}, "'sight' is no column"),
        (9, {"groups": ["patients", "control"]}, "Did you mean 'patient'"),
        (9, {"groups": ["patient"]}, "two different `groups`"),
        (9, {"condition": "flicker"}, "there is no condition 'flicker'"),
    ],
)
def test_what_cannot_be_predicted_is_refused(tmp_path, patients, asked, says):
    assert says in refusal(write_study(tmp_path, rows(patients), **REST, prediction=ASKED | asked))


def test_check_counts_only_subjects_with_trials(tmp_path):
    study = load_study(write_study(tmp_path, rows(9, 8), **REST, prediction=ASKED))
    findings = check(study)
    assert "16 subjects (9 patient + 7 control), from 1 marker of wavelet" in prediction_in_words(
        study, findings
    )
    assert "too few" in next(prediction_faults(study, findings))


@needs_browser
@pytest.mark.cohorts
@pytest.mark.parametrize("least", [1, 4])
def test_the_front_page_has_the_picture_or_else_the_reason(here, least):
    """With `min_trials: 4`, a limit on size leaves too few subjects."""
    limits = {"reject": {"amplitude": 1.4e-4}} if least > 1 else {}
    options = {"measures": ["spectrum", "memory"], "min_trials": least, "preprocess": limits}
    run_here(write_study(Path("in"), rows(), **REST, **options, prediction=ASKED))
    front = Path("reports/test/index.html").resolve()
    assert ("prediction/figures/areas.png" in front.read_text()) == (least == 1)
    assert ("Nothing is predicted: " in front.read_text()) == (least > 1)
    assert not list(faults_of([front, *front.parent.resolve().glob("pages/prediction.html")]))
