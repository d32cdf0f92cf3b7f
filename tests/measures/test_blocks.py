"""A long recording goes through in blocks of trials, and no number can tell."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
from support import OF_TRIALS, RATE, make_raw, noise, prepared, run_here, write_study

from photic import measures, store
from photic.kernels.varen import bootstrap_error
from photic.measures.collect import collect
from photic.measures.run import save_measure, take_measure
from photic.store import load_result, open_result, save

QUICK = {
    "coherence": {"order": 8, "surrogates": 19, "resolution": 2},
    "adaptive_entropy": {"projections": 8, "scales": 3},
    "phase_clustering": {"fundamentals": [10, 14]},
    "steady_state": {"fundamentals": [10, 14]},
}
SEGMENTS = {
    "early": {"start": 0, "stop": 1},
    "late": {"start": 0.2, "stop": 2, "conditions": "flicker"},
}


def untidy_raw():
    """A response, a PPR in the first flicker trial, and a sensor that dies for two trials."""
    notes = [(2 + 3 * k, 0, "12"[k % 2]) for k in range(10)] + [(5.5, 0.5, "PPR")]
    data = noise(3, int(34 * RATE)) + 1e-5 * np.sin(2 * np.pi * 20.4 * np.arange(34 * RATE) / RATE)
    data[2, : int(8 * RATE)] = 0
    return make_raw(data=data, notes=sorted(notes))


@pytest.fixture(scope="module")
def signal(tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("signal"), untidy_raw(), segments=SEGMENTS)


def options_of(name):
    return measures.get(name).options(**QUICK.get(name, {}))


def collected(name, output):
    return collect(measures.get(name), {"a": "all"}, ["rest", "flicker"], lambda _: [output])


def assert_close(found, expected, share):
    """Within a share of each variable's largest value."""
    assert set(found.variables) == set(expected.variables)
    for name, values in expected.data_vars.items():
        size = abs(expected[name.removesuffix("_se")]).fillna(0).max().item()
        xr.testing.assert_allclose(found[name], values, rtol=share, atol=share * size)


@pytest.mark.parametrize("name", OF_TRIALS)
def test_neither_trials_nor_their_means_depend_on_the_blocks(name, signal, monkeypatch):
    whole = take_measure(measures.get(name), signal, options_of(name))
    means = collected(name, whole)
    monkeypatch.setattr(store, "BLOCK_BYTES", 3 * signal["signal"][0].nbytes)
    assert_close(take_measure(measures.get(name), signal, options_of(name)), whole, 1e-11)
    monkeypatch.setattr(store, "BLOCK_BYTES", 1)
    assert_close(collected(name, whole), means, 1e-9)


@pytest.mark.parametrize("name", ["spectrum", "memory"])
@pytest.mark.parametrize("small_bytes", [0, 10**9])
def test_a_file_keeps_seven_digits_of_a_tiny_signal(
    name, small_bytes, signal, tmp_path, monkeypatch
):
    # Its power lies under the range of single precision, and its first block has no value.
    tiny = signal.assign(signal=signal["signal"].where(signal["epoch"] > 0) * 1e-18)
    expected = take_measure(measures.get(name), tiny, options_of(name))
    monkeypatch.setattr(store, "BLOCK_BYTES", 1)
    monkeypatch.setattr(store, "SMALL_BYTES", small_bytes)
    monkeypatch.setattr(store, "_FEWEST_COMPRESSED", 0)
    save_measure(measures.get(name), tiny, options_of(name), {tmp_path / "a.nc": None}, 1, {})
    with open_result(tmp_path / "a.nc") as stored:
        assert_close(collected(name, stored), collected(name, expected), 1e-6)
        for variable, values in expected.data_vars.items():
            assert stored[variable].dtype == values.dtype
            xr.testing.assert_allclose(stored[variable], values, rtol=1e-7, atol=0)


def test_the_signal_is_exact_though_later_trials_decide_what_stays(tmp_path, monkeypatch):
    raw = untidy_raw()
    raw._data[1] = 0
    raw.annotations.append([9, 15], 0.1, "BAD")
    options = {"min_trials": 4, "preprocess": {"band": {"high": 40}}}
    expected = prepared(tmp_path, raw, **options)
    assert set(expected["condition"].values) == {"flicker"} and expected.sizes["sensor"] == 2
    monkeypatch.setattr(store, "BLOCK_BYTES", 1)
    save(prepared(tmp_path, raw, **options).chunk(trial=2), tmp_path / "signal.nc", {})
    assert load_result(tmp_path / "signal.nc").equals(expected)


def test_a_bootstrap_in_batches_is_the_plain_one():
    entropy, variance = np.random.default_rng(1).uniform(1, 2, (2, 2501))
    picks = np.random.default_rng(0).integers(2501, size=(1000, 2501))
    plain = np.average(entropy[picks], 1, 1 / variance[picks]).std(ddof=1)
    assert bootstrap_error(entropy, variance, 1000, 0) == pytest.approx(plain, rel=1e-10)


@pytest.mark.cohorts
def test_memory_does_not_grow_with_the_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "BLOCK_BYTES", 2_000_000)
    monkeypatch.setattr(store, "SMALL_BYTES", 0)
    monkeypatch.setattr("photic.recordings.prepare.BLOCK_BYTES", 1)
    monkeypatch.chdir(tmp_path)
    names, peaks = [f"E{k}" for k in range(16)], {}
    chosen = {"epoch": {"start": 0, "stop": 8, "every": 8}, "conditions": None}
    for seconds in (16, 400, 1200):  # the first loads the libraries
        raw = make_raw(names, seconds=seconds, notes=[])
        study = write_study(tmp_path / str(seconds), {"a": raw}, measures=["spectrum"], **chosen)
        tracemalloc.start()
        run_here(study, figures=False, topics=["spectrum"])
        peaks[seconds] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    added_samples = 8 * len(names) * 800 * RATE
    assert peaks[1200] - peaks[400] < 0.2 * added_samples
