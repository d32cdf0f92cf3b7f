"""`photic.measure`, against the workflow's own scripts."""

import doctest
import re
import shlex
import subprocess
import sys

import mne
import numpy as np
import pytest
import xarray as xr
from support import (
    BASIC,
    CAP,
    DATA,
    OF_TRIALS,
    PREPARED,
    ROOT,
    make_raw,
    needs_data,
    noise,
    refusal,
    script,
    write_study,
)

import photic
from photic import measures, notebook
from photic.cli import main
from photic.store import load_result
from photic.study.load import load_study

QUICK = {
    "coherence": {"order": 8, "surrogates": 19, "resolution": 2},
    "adaptive_entropy": {"projections": 8, "scales": 2, "sensors": ["Oz"]},
    "phase_clustering": {"fundamentals": [6]},
    "steady_state": {"fundamentals": [6]},
}


def by_workflow(folder, file, name, of_measure, **options):
    options = {"epoch": None, "conditions": None} | options
    study = load_study(write_study(folder, {"data": file}, measures={name: of_measure}, **options))
    signal = folder / "signal.nc"
    outputs = {name: folder / f"{name}.nc" for name in PREPARED}
    script("prepare", {}, outputs, plan=study.subject_plan("data").model_dump_json())
    chosen = {"options": study.measures[name].model_dump_json(), "files": '{"a.nc": null}'}
    inputs = {"signal": signal}
    script("measure", {"measure": name}, folder / "measured", inputs, function="", **chosen)
    return load_result(folder / "measured/a.nc")


def assert_same(measure, ours, expected):
    """To the last bit, once long curves are rounded as a job stores them."""
    ours = ours.copy()
    for name in set(measures.get(measure).single_precision) & set(ours):
        fraction, exponent = np.frexp(ours[name].values)
        ours[name] = ours[name].copy(data=np.ldexp(fraction.astype("f4").astype(float), exponent))
    xr.testing.assert_equal(ours, expected)
    assert set(ours.attrs) == set(expected.attrs)
    assert all(
        ours[name].attrs["units"] == expected[name].attrs["units"] for name in ours.variables
    )


def epochs_of(raw):
    events = mne.events_from_annotations(raw)[0]
    names = {"rest": 1, "flicker": 2}
    return mne.Epochs(raw, events, names, 0, 2 - 1 / 256, baseline=None, preload=True)


@needs_data
@pytest.mark.filterwarnings("ignore:.*(data|Epochs)")
@pytest.mark.parametrize("name", OF_TRIALS)
def test_it_equals_the_workflow_on_real_epochs(name, tmp_path):
    file, of_measure = DATA / "face-ssvep/example-epo.fif", QUICK.get(name, {})
    options = {"epoch": {"start": 1, "stop": 3}, "channels": {"include": ["O1", "Oz", "O2"]}}
    ours = photic.measure(name, mne.read_epochs(file), **of_measure, **options)
    assert ours.sizes["trial"] == 16
    assert_same(name, ours, by_workflow(tmp_path, file, name, of_measure, **options))


def test_raw_is_cut_cleaned_and_renamed_as_in_a_study_and_stays_as_it_was(tmp_path):
    raw = make_raw(["EEG O1-Ref", "o2", "T3", "Pz"])
    raw.info["bads"] = ["Pz"]
    before = raw.copy()
    options = {key: BASIC[key] for key in ("epoch", "conditions")}
    options["preprocess"] = {"band": {"low": 2, "high": 40}, "reference": "average"}
    ours = photic.measure("memory", raw, max_lag=0.1, **options)
    assert ours["sensor"].values.tolist() == ["O1", "O2", "T7"]
    assert_same("memory", ours, by_workflow(tmp_path, raw, "memory", {"max_lag": 0.1}, **options))
    assert np.array_equal(raw.get_data(), before.get_data())
    assert not mne.utils.object_diff(raw.info, before.info)
    assert raw.annotations == before.annotations


def test_epochs_an_average_and_a_labelled_array_give_the_kernels_values():
    epochs = epochs_of(make_raw(["Cz", "O1"]))
    x, labels = epochs.get_data(), ["rest", "flicker"] * 3
    coords = {"sensor": ["Cz", "O1"], "time": epochs.times, "condition": ("trial", labels)}
    array = xr.DataArray(x, coords, ("trial", "sensor", "time")).transpose("time", ...)
    array.values.flags.writeable = False
    both = {name: {"event": name} for name in labels}

    def entropy(data, **options):
        return photic.measure("sample_entropy", data, **options)["sample_entropy"]

    expected = photic.kernels.sample_entropy(x)
    for found in (entropy(epochs, conditions=both), entropy(array)):
        assert found.values.tolist() == expected.tolist()
        assert found["condition"].values.tolist() == labels
    assert entropy(array.isel(trial=0, sensor=1)).item() == expected[0, 1]
    assert entropy(array.isel(trial=0, drop=True), epoch=EACH_SECOND).shape == (2, 2)
    assert np.allclose(entropy(epochs.average()), photic.kernels.sample_entropy(x.mean(0)))
    pairs = xr.concat([array, array[::-1].assign_coords(time=epochs.times)], "component")
    lengths = np.hypot(x, x[..., ::-1])
    assert np.allclose(entropy(pairs), photic.kernels.sample_entropy(lengths))
    with pytest.warns(UserWarning, match="no `conditions` part them"):
        assert set(entropy(epochs)["condition"].values) == {"all"}


EACH_SECOND = {"start": 0, "stop": 1, "every": 1}


@pytest.mark.parametrize(
    ("name", "of_measure", "shared"),
    [
        ("wavlet", {}, {}),
        ("wavelet", {"levls": 3}, {}),
        ("wavelet", {"levels": 12}, {}),
        ("wavelet", {"sensors": ["O9"]}, {}),
        ("memory", {}, {"preproces": {"notch": 50}}),
        ("memory", {"span": "late"}, {}),
    ],
)
def test_a_slip_gets_the_message_of_check(name, of_measure, shared, tmp_path):
    study = write_study(tmp_path, {"a": make_raw()}, measures={name: of_measure}, **shared)
    options = {key: BASIC[key] for key in ("epoch", "conditions")} | of_measure | shared
    with pytest.raises(ValueError, match=r"^photic\.measure: ") as caught:
        photic.measure(name, make_raw(), **options)
    assert str(caught.value).replace("photic.measure", str(study)) == refusal(study)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (xr.DataArray(np.ones(9), dims="time"), "a coordinate in seconds"),
        (xr.DataArray(np.ones(9), {"time": np.arange(9)}), "a coordinate in seconds"),
        (xr.DataArray(np.ones(9), {"time": np.arange(9.0) ** 2}), "not evenly spaced"),
        (xr.DataArray(np.ones((1, 9)), {"run": [1], "time": np.arange(9.0)}), "drop `run`"),
        (xr.DataArray(np.ones(900), {"time": np.arange(900) * 2.0}), "as if in milliseconds"),
    ],
)
def test_an_array_whose_meaning_is_unclear_is_refused(array, message):
    with pytest.raises(ValueError, match=message):
        photic.measure("memory", array)
    with pytest.raises(TypeError, match="not ndarray"):
        photic.measure("memory", array.values)


def noise_epochs(names=("O1", "O2"), trials=8, rate=500, **options):
    info = mne.create_info(list(names), rate, "eeg")
    return mne.EpochsArray(noise(trials, len(names), rate, seed=4), info, **options)


@pytest.mark.parametrize(("rate", "shift"), [(160, 0), (500, 0.0031), (128, -0.0107)])
def test_epochs_that_start_between_two_samples_are_all_kept(rate, shift):
    epochs = noise_epochs(tmin=-0.33).resample(rate).shift_time(shift)
    found = photic.measure("sample_entropy", epochs)["sample_entropy"]
    assert np.array_equal(found, photic.kernels.sample_entropy(epochs.get_data()))


def test_dropped_trials_are_told_and_the_others_keep_their_indices():
    epochs = noise_epochs()
    epochs.get_data(copy=False)[[0, 5], 1, 40] = 2e-3
    with pytest.warns(UserWarning, match="2 trials dropped"):
        found = photic.measure("memory", epochs, preprocess={"reject": {"amplitude": 1e-3}})
    assert found["epoch"].values.tolist() == [1, 2, 3, 4, 6, 7]


def test_epochs_that_mne_drops_on_loading_move_no_index():
    raw = make_raw()
    raw[0, 6 * 256 + 9] = 2e-3
    events = mne.make_fixed_length_events(raw, start=2, stop=20, duration=4)
    lazy = mne.Epochs(raw, events, tmin=0, tmax=1, baseline=None, reject={"eeg": 1e-3})
    with pytest.warns(UserWarning, match="1 epoch dropped by MNE"):
        assert photic.measure("memory", lazy)["epoch"].values.tolist() == [0, 2, 3]
    assert len(lazy.events) == 4


def test_a_list_of_averages_gives_a_condition_each():
    averages = epochs_of(make_raw()).average(by_event_type=True)
    assert photic.measure("memory", averages)["condition"].values.tolist() == ["rest", "flicker"]


def test_a_projector_is_warned_of_until_it_is_applied():
    raw = make_raw(notes=[]).set_eeg_reference(projection=True)
    with pytest.warns(UserWarning, match="projectors that are not yet applied"):
        photic.measure("memory", raw)
    photic.measure("memory", raw.apply_proj())  # a warning would be an error here


def test_epochs_that_overlap_are_warned_of_and_those_that_abut_are_not():
    raw = make_raw(notes=[])
    with pytest.warns(UserWarning, match="trials overlap the next"):
        photic.measure("memory", mne.make_fixed_length_epochs(raw, 3, overlap=0.5, preload=True))
    photic.measure("memory", mne.make_fixed_length_epochs(raw, 3, preload=True))


def test_current_source_density_keeps_its_unit():
    epochs = noise_epochs(CAP, trials=2).set_montage("spherical_1005")
    density = mne.preprocessing.compute_current_source_density(epochs)
    assert photic.measure("memory", density).attrs["signal_unit"] == "V/m2"
    with pytest.raises(ValueError, match="holds the Laplacian already"):
        photic.measure("memory", density, preprocess={"laplacian": True})


def test_times_in_single_precision_give_the_same_numbers():
    times = np.arange(1200) / 600 - 0.35
    double, single = (
        photic.measure("spectrum", xr.DataArray(noise(1200), {"time": times.astype(kind)}))
        for kind in ("f8", "f4")
    )
    xr.testing.assert_equal(double, single)


def test_the_docstrings_worked_value_is_true():
    outcome = doctest.testmod(notebook)
    assert outcome.attempted
    assert not outcome.failed


def test_the_call_needs_nothing_of_the_workflow():
    probe = "import sys, photic; photic.measure; assert 'photic.workflow' not in sys.modules"
    subprocess.run([sys.executable, "-c", probe], check=True)


def test_importing_photic_loads_no_library():
    probe = "import sys, photic; assert 'numpy' not in sys.modules and 'measure' in dir(photic)"
    subprocess.run([sys.executable, "-c", probe], check=True)


@pytest.mark.cohorts
def test_the_tutorial_runs_and_its_two_routes_agree(here):
    page = (ROOT / "docs/tutorial.md").read_text()
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.S))
    epochs_of(make_raw()).save("flicker-epo.fif")
    names = {}
    exec(blocks["python"], names)
    names["plt"].close()
    assert len(blocks["python"].splitlines()) <= 10
    assert (here / "entropy.png").is_file()
    (here / "recordings.csv").write_text(blocks["csv"])
    (here / "study.yaml").write_text(blocks["yaml"])
    checking, running = (shlex.split(line) for line in blocks["sh"].splitlines())
    assert main(checking[1:]) == 0
    said = subprocess.run([sys.executable, "-m", *running], capture_output=True, text=True).stderr
    assert said.endswith(f"Report: {here}/reports/flicker/index.html\n"), said
    assert len(said.splitlines()) <= 40
    means = names["result"]["entropy"].groupby("condition").mean()
    collected = load_result("results/flicker/wavelet.nc")["entropy"].sel(subject="s01")
    assert np.allclose(collected, means.sel(condition=collected["condition"]), rtol=1e-12)
