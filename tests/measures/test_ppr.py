"""No measure sees a photoparoxysmal response unless the study asks for that."""

import numpy as np
import pytest
import xarray as xr
from support import OF_TRIALS, RATE, make_raw, marks, noise, prepared

from photic import measures
from photic.errors import InputError
from photic.kernels.reasons import Reason
from photic.measures.collect import collect
from photic.measures.run import take_measure

QUICK = {
    "coherence": {"order": 4, "surrogates": 19, "resolution": 2},
    "adaptive_entropy": {"projections": 8, "scales": 2},
    "phase_clustering": {"fundamentals": [10]},
    "steady_state": {"fundamentals": [10]},
}
SEGMENTS = {
    "early": {"start": -0.25, "stop": 0.75},
    "middle": {"start": 1, "stop": 2.5},
    "late": {"anchor": "ppr", "start": -1, "stop": 0},
}
PPRS = (8.0, 15.5)  # 2 s into the first flicker trial, and 1.5 s into the second
STRUCK = np.array([False, True, False, True, False, False])
WHOLE = [name for name in measures.TITLES if measures.get(name).options.whole_epoch]


def with_discharge(folder, size, **options):
    data = noise(2, 26 * 256)
    for at in PPRS:
        data[:, round(at * RATE) :][:, :128] += size * np.sin(np.arange(128) / 12)
    raw = make_raw(["O1", "O2"], data=data, notes=marks() + [(at, 0.5, "PPR") for at in PPRS])
    return prepared(folder, raw, epoch={"start": -0.5, "stop": 3}, segments=SEGMENTS, **options)


@pytest.fixture(scope="module")
def signals(tmp_path_factory):
    return [with_discharge(tmp_path_factory.mktemp("ppr"), size) for size in (0, 1e-3)]


def measured(name, signal, **options):
    measure = measures.get(name)
    return take_measure(measure, signal, measure.options(**QUICK.get(name, {}) | options))


@pytest.mark.parametrize("name", OF_TRIALS)
def test_a_discharge_changes_nothing_and_is_counted(name, signals):
    quiet, struck = (measured(name, signal) for signal in signals)
    xr.testing.assert_equal(quiet, struck)
    measure = measures.get(name)
    result = collect(measure, {"a": "g"}, ["rest", "flicker"], lambda *_: [struck])
    if name not in WHOLE:
        assert result["ppr_left_out"].values.tolist() == [[[0, 0, 0], [0, 2, 0]]]
        struck, result = struck.sel(segment="middle"), result.sel(segment="middle")
    main = next(iter(measure.variables))
    assert result["ppr_left_out"].values.tolist() == [[0, 2]]
    assert result[f"{main}_n"].sel(condition="flicker").max() == 1
    assert (struck[f"{main}_reason"][STRUCK] == Reason.PPR).all()
    assert (struck[f"{main}_reason"][~STRUCK] != Reason.PPR).all()
    for example in (v for v in struck.data_vars.values() if "example" in v.dims):
        assert example.sel(example="flicker").notnull().all()


def test_a_study_may_ask_for_the_discharge(signals):
    quiet, struck = (measured("memory", signal, include_ppr=True) for signal in signals)
    changed = quiet["amplitude"].sel(order=0) != struck["amplitude"].sel(order=0)
    assert (changed.all("sensor") == STRUCK).all()
    assert struck["amplitude"].notnull().all()
    assert not struck["ppr_left_out"].any()


def test_a_span_keeps_clear_of_the_discharge_and_of_its_smear(signals, tmp_path):
    span = {"start": 0, "stop": 1.4}
    assert not measured("memory", signals[1], span=span)["ppr_left_out"].any()
    filtered = with_discharge(tmp_path, 1e-3, preprocess={"band": {"low": 1}})
    assert measured("memory", filtered, span=span)["ppr_left_out"][3]


def test_a_file_from_the_first_release_has_only_the_onset(signals):
    result = measured("memory", signals[1].drop_vars("ppr"))
    assert (result["ppr_left_out"] == STRUCK).all()


@pytest.mark.parametrize("name", WHOLE)
def test_a_span_may_name_a_segment(name, signals):
    named = measured(name, signals[1], span="early")
    xr.testing.assert_equal(named, measured(name, signals[1], span=SEGMENTS["early"]))


def test_a_span_follows_a_segment_that_counts_from_the_ppr(signals):
    result = measured("sample_entropy", signals[1], span="late")
    x = signals[1]["signal"].values
    expected = [x[1, :, 384:640].var(-1), x[3, :, 256:512].var(-1)]
    assert result["variance"].values[STRUCK] == pytest.approx(np.array(expected), abs=1e-20)
    assert (result["variance_reason"][~STRUCK] == Reason.NO_DATA).all()
    assert measured("wavelet", signals[1], span="late")["window"][0] == 0.2
    with pytest.raises(InputError, match=r"no segment 'lat'.*late"):
        measured("memory", signals[1], span="lat")
