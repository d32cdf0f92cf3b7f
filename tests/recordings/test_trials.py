import json

import mne
import numpy as np
import pytest
from support import (
    CAP,
    RATE,
    expected_trials,
    log_of,
    make_raw,
    marks,
    noise,
    prepared,
    refusal,
    saved,
    write_study,
)

from photic.check.findings import check
from photic.recordings.prepare import count_trials, prepare
from photic.recordings.survey import survey_subject
from photic.study.load import load_study

PAIR = ["O1", "O2"]
SIGNAL = noise(2, 6656)
REST = {"conditions": None, "epoch": {"start": 0, "stop": 2, "every": 2}}


def logged(signal, part):
    return json.loads(signal.attrs["log"])[part]


def pair(notes=(), data=SIGNAL):
    return make_raw(PAIR, data=data, notes=list(notes))


@pytest.mark.parametrize(
    ("row", "every", "onsets"),
    [
        ({}, 2, range(0, 25, 2)),
        ({"from_s": 3.5, "to_s": 11.5}, 2, [3.5, 5.5, 7.5, 9.5]),
        ({"from_s": 19}, 3, [19, 22]),
        ({"to_s": 4.9}, 1, [0, 1, 2]),
    ],
)
def test_trials_are_cut_at_even_steps_whatever_the_events(tmp_path, row, every, onsets):
    epoch = {"start": 0, "stop": 2, "every": every}
    signal = prepared(tmp_path, pair(marks()), row, conditions=None, epoch=epoch)
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL, onsets))
    assert log_of(signal, "trials") == [("all", "kept", len(onsets))]
    assert bool(log_of(signal, "notes")) == (every < 2)


def test_filters_see_the_samples_outside_the_span_of_an_array(tmp_path):
    np.save(tmp_path / "a.npy", SIGNAL)
    arrays = {"sampling_rate": RATE, "axes": ["sensor", "time"], "sensors": PAIR}
    steps, row = {"band": {"low": 1, "high": 40}}, {"from_s": 1, "to_s": 25.5}
    signal = prepared(tmp_path, "a.npy", row, **REST, arrays=arrays, preprocess=steps)
    expected = expected_trials(mne.filter.filter_data(SIGNAL, RATE, 1, 40), range(1, 24, 2))
    np.testing.assert_allclose(signal["signal"], expected, atol=1e-17)


def test_steps_fill_the_events_of_a_condition(tmp_path):
    options = REST | {"conditions": {"N2": {"event": "stage 2"}}}
    raw = pair([(1, 5, "stage 2"), (6, 9, "wake"), (15, 4, "stage 2")])
    signal = prepared(tmp_path, raw, **options)
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL, [1, 3, 15, 17]))
    study = write_study(tmp_path, {"a": pair([(1, 0, "stage 2")])}, **options)
    assert "the one at 1 s has no duration" in refusal(study)


def test_steps_cut_each_stored_epoch(tmp_path):
    epochs = mne.Epochs(pair(marks()), tmin=-1, tmax=3 - 1 / RATE, baseline=None, preload=True)
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    signal = prepared(tmp_path, "a-epo.fif", epoch=REST["epoch"])
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL, range(1, 24, 2)))
    assert signal["condition"].values.tolist() == ["rest", "rest", "flicker", "flicker"] * 3
    assert logged(signal, "timeline")[0]["trials"][3] == [6, 8, "flicker", "kept"]
    row = {"subject": "a", "file": "a-epo.fif", "to_s": 3}
    assert "has no part to choose" in refusal(write_study(tmp_path, [row]))


def test_a_span_limits_the_events_or_is_itself_the_trial(tmp_path):
    row = {"from_s": 5, "to_s": 19}
    signal = prepared(tmp_path, pair(marks()), row)
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL, [6, 10, 14]))
    assert ("rest", "passes from_s or to_s", 1) in log_of(signal, "trials")
    signal = prepared(tmp_path, pair(), row, epoch=None, conditions=None)
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL, [5], seconds=14))


@pytest.mark.parametrize("span", [{"from_s": 26}, {"from_s": 3, "to_s": 27}])
def test_a_span_outside_its_file_is_refused(tmp_path, span):
    message = refusal(write_study(tmp_path, [{"subject": "a", "file": pair(), **span}], **REST))
    assert "0_raw.fif: the span with from_s of" in message
    assert "lies outside the file, which lasts 26 s" in message


@pytest.mark.parametrize("kind", ["trials", "evoked"])
def test_a_condition_with_too_few_trials_is_left_out_and_counted(tmp_path, kind):
    data = SIGNAL.copy()
    data[0, round(6.5 * RATE)] = 1e-3
    steps = {"reject": {"amplitude": 5e-4}}
    signal = prepared(tmp_path, pair(marks(), data), min_trials=3, preprocess=steps, signal=kind)
    assert set(signal["condition"].values) == {"rest"}
    assert signal["averaged"].sum() == 3
    assert ("flicker", "too few trials (min_trials)", 2) in log_of(signal, "trials")


@pytest.mark.parametrize(("option", "kept"), [(True, [4, 4]), (6, [6, 0]), (False, [12, 4])])
def test_counts_are_evened_across_subjects_after_rejection(tmp_path, option, kept):
    noisy = noise(2, 6656, seed=1)
    noisy[0, : 16 * 256 : 100] += np.linspace(1e-3, 2e-3, 41)
    steps = {"reject": {"amplitude": 5e-4}, "equalise_trials": option}
    rows = [
        {"subject": name, "file": pair(data=x), "to_s": 24}
        for name, x in (("a", SIGNAL), ("b", noisy))
    ]
    study = load_study(write_study(tmp_path, rows, **REST, preprocess=steps))
    plans = [study.subject_plan(name) for name in "ab"]
    cohort = [count_trials(plan) for plan in plans]
    assert cohort == [{"all": 12}, {"all": 4}]
    signals = [prepare(plan, cohort=cohort) for plan in plans]
    assert [signal.sizes["trial"] for signal in signals] == kept
    assert signals[0].identical(prepare(plans[0], cohort=cohort))
    onsets = [t[0] for t in logged(signals[0], "timeline")[0]["trials"] if t[3] == "kept"]
    assert np.array_equal(signals[0]["signal"], expected_trials(SIGNAL, onsets))
    assert not option or onsets != list(range(0, 2 * len(onsets), 2))


def test_bad_electrodes_are_filled_in_as_mne_does(tmp_path):
    raw = make_raw(CAP)
    raw["O1"], raw["F3", 600:700], raw.info["bads"] = 0, np.nan, ["F3"]
    signal = prepared(tmp_path, raw, preprocess={"interpolate": True, "reference": "average"})
    raw.set_montage("spherical_1005").info["bads"] = ["O1", "F3"]
    raw["F3"] = 0
    centre = mne.bem.fit_sphere_to_headshape(raw.info, dig_kinds="eeg", verbose="error")[1]
    raw.interpolate_bads(origin=centre).set_eeg_reference("average")
    expected = expected_trials(raw.get_data(list(signal["sensor"].values)))
    np.testing.assert_allclose(signal["signal"], expected, atol=2e-8)
    assert log_of(signal, "channels") == [
        ("0_raw.fif", "F3", "marked bad; interpolated", 6),
        ("0_raw.fif", "O1", "flat; interpolated", 6),
    ]
    study = write_study(tmp_path, {"a": pair(marks())}, preprocess={"interpolate": True})
    assert "interpolation needs 5" in refusal(study)


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf"])
@pytest.mark.parametrize("reference", [["M1", "M2"], ["M2"], ["Cz", "M1"]])
def test_a_reference_stored_as_zeros_is_used_as_zero(tmp_path, name, reference):
    names, data = ["O1", "Cz", "M1", "M2"], noise(4, 6656)
    data[names.index("Cz" if "Cz" in reference else "M2")] = 0
    file = saved(make_raw(names, data=data), tmp_path / name)
    signal = prepared(tmp_path, file, preprocess={"reference": reference})
    expected = data[[1, 0]] - data[[names.index(n) for n in reference]].mean(0)
    np.testing.assert_allclose(signal["signal"], expected_trials(expected), atol=2e-8)


def test_a_reference_that_drops_out_is_not_taken_for_zero(tmp_path):
    data = noise(3, 6656)
    data[2, 5 * 256 : 9 * 256] = 0
    raw = make_raw(["O1", "M1", "M2"], data=data)
    signal = prepared(tmp_path, raw, preprocess={"reference": ["M1", "M2"]})
    assert ("flicker", "its reference is flat or clipped", 1) in log_of(signal, "trials")


def test_check_says_where_an_array_holds_nan(tmp_path):
    data = noise(5, 2, 512)
    data[3, 1, 40:43] = np.nan
    np.save(tmp_path / "a.npy", data)
    arrays = {"sampling_rate": RATE, "axes": ["trial", "sensor", "time"], "sensors": PAIR}
    options = {"arrays": arrays, "conditions": None}
    warnings = check(load_study(write_study(tmp_path, {"a": "a.npy"}, **options))).warnings
    assert any("3 samples of O2 are NaN" in warning for warning in warnings)
    signal = prepared(tmp_path, "a.npy", **options)
    assert np.array_equal(signal["signal"], data[[0, 1, 2, 4]])


def test_a_trial_with_a_ppr_is_kept_if_a_measure_asks_for_it(tmp_path):
    notes = [(2, 5, "IPS 10Hz"), (3, 0, "PPR"), (10, 1, "IPS 10Hz"), (10.5, 0, "PPR")]
    study = write_study(tmp_path, {"a": pair(notes)}, conditions={"f": {"flicker_hz": 10}})
    signal = prepare(load_study(study).subject_plan("a").model_copy(update={"keep_ppr": True}))
    assert log_of(signal, "trials") == [("f", "kept", 1), ("f", "its train is too short", 1)]
    assert signal["ppr"].sum() == RATE
    assert np.isnan(signal["segment_start"]).all()


def test_the_samples_of_a_ppr_are_marked(tmp_path):
    notes = [*marks({"1": [2, 10, 18], "2": [22]}), (3, 0.5, "PPR"), (8, 2.25, "PPR")]
    notes += [(19.5, 0, "PPR")]
    options = {"epoch": {"start": -0.5, "stop": 2}, "segments": {"a": {"start": 0.5, "stop": 1}}}
    signal = prepared(tmp_path, pair(notes), **options)
    t = signal["time"].values
    expected = [(t >= 1) & (t < 1.5), t < 0.25, t >= 1.5, t > 9]
    assert np.array_equal(signal["ppr"], expected)
    assert signal["ppr"].attrs["filter_reach"] == 0
    average = prepared(tmp_path, pair(notes), **options, signal="evoked")
    assert np.array_equal(average["ppr"], [np.any(expected, 0), expected[3]])


def test_a_ppr_without_an_end_reaches_an_epoch_that_starts_after_it(tmp_path):
    raw = pair([*marks(), (2.4, 0, "PPR")])
    signal = prepared(tmp_path, raw, epoch={"start": 1, "stop": 3})
    assert ("rest", "includes a PPR", 1) in log_of(signal, "trials")


def test_the_reach_of_a_filter_holds_nearly_all_of_a_spike(tmp_path):
    signal = prepared(tmp_path, pair(marks()), preprocess={"band": {"low": 1, "high": 30}})
    spread = mne.filter.filter_data(np.eye(1, 4001, 2000), RATE, 1, 30)[0] ** 2
    reach = round(signal["ppr"].attrs["filter_reach"] * RATE)
    within = [spread[2000 - n : 2001 + n].sum() / spread.sum() for n in (reach - 1, reach)]
    assert within[0] < 0.999 <= within[1]


@pytest.mark.parametrize("stop", [0.5, 2, 20])
def test_noise_levels_do_not_depend_on_the_trials_length_or_count(tmp_path, stop):
    data = noise(8, 40 * 256)
    options = {"conditions": None, "epoch": {"start": 0, "stop": stop, "every": stop}}
    levels = logged(prepared(tmp_path, make_raw(CAP[:8], data=data), **options), "noise")
    assert levels["muscle_power"] == pytest.approx(np.log10(2 * 2e-5**2 / RATE), abs=0.03)
    assert abs(levels["mains_noise"]) < 0.15
    data += 5e-5 * np.sin(2 * np.pi * 60 * np.arange(40 * 256) / RATE)
    humming = logged(prepared(tmp_path, make_raw(CAP[:8], data=data), **options), "noise")
    assert humming["muscle_power"] == pytest.approx(levels["muscle_power"], abs=0.02)
    assert humming["mains_noise"] > 2


def test_noise_levels_are_unknown_outside_the_band(tmp_path):
    signal = prepared(tmp_path, pair(marks()), preprocess={"band": {"low": 2, "high": 25}})
    assert logged(signal, "noise") == dict.fromkeys(["muscle_power", "mains_noise", "slow_power"])


def test_the_log_holds_the_timeline(tmp_path):
    notes = [(2, 4, "Photic 5 Hz"), (10, 4, "Photic 5 Hz"), (11, 0, "boundary"), (5, 1, "PPR")]
    signal = prepared(tmp_path, pair(notes), conditions={"f": {"flicker_hz": 5}})
    assert logged(signal, "timeline") == [
        {
            "file": "0_raw.fif",
            "kind": "continuous",
            "seconds": 26,
            "span": [0, 26],
            "events": {"Photic 5 Hz": [2, 10], "PPR": [5]},
            "trains": [[2, 4, 5], [10, 4, 5]],
            "pprs": [[5, 6]],
            "notes": [[5, 6, "PPR", "PPR"]],
            "unlit": [],
            "row": 0,
            "condition": "",
            "session": "",
            "eyes": [],
            "bad": [],
            "gaps": [[11, 11]],
            "trials": [[2, 4, "f", "kept"], [10, 12, "f", "spans a gap"]],
        }
    ]
    assert logged(signal, "acquisition")[0]["rate"] == RATE


def test_a_stored_average_counts_for_all_its_trials(tmp_path):
    info = mne.create_info(["O1", "O2"], RATE, "eeg")
    mne.EvokedArray(noise(2, 512), info, comment="1", nave=37).save(tmp_path / "a-ave.fif")
    signal = prepared(tmp_path, "a-ave.fif", conditions={"rest": {"event": 1}}, min_trials=30)
    assert signal["averaged"].values.tolist() == [37]
    assert log_of(signal, "trials") == [("rest", "kept", 37)]


def test_rows_that_are_parts_of_one_file_open_it_once(tmp_path):
    saved(make_raw(), tmp_path / "a_raw.fif")
    rows = [{"subject": "a", "file": "a_raw.fif", "from_s": at, "to_s": at + 12} for at in (0, 12)]
    first, second = survey_subject(load_study(write_study(tmp_path, rows)).subject_plan("a")).files
    assert first.recording.info is second.recording.info
