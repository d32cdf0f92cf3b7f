import mne
import numpy as np
import pytest
from support import (
    RATE,
    expected_trials,
    log_of,
    make_raw,
    noise,
    prepared,
    refusal,
    saved,
    write_study,
)

from photic.check.findings import check
from photic.recordings.prepare import prepare
from photic.study.load import load_study

NAMES = ["Cz", "O1", "O2"]


def test_filtered_trials_equal_cuts_from_mnes_filtered_recording(tmp_path):
    raw = make_raw([*NAMES, "A1", "A2"])
    steps = {
        "notch": 50,
        "band": {"low": 1, "high": 70},
        "reference": ["A1", "A2"],
        "baseline": {"start": 0, "stop": 0.5},
    }
    signal = prepared(tmp_path, raw, preprocess=steps)
    raw.notch_filter([50, 100]).filter(1, 70).set_eeg_reference(["A1", "A2"])
    expected = expected_trials(raw.get_data(NAMES))
    assert signal["signal"].values == pytest.approx(
        expected - expected[..., :128].mean(-1, keepdims=True), abs=1e-15
    )


@pytest.mark.parametrize("rate", [200, 500, 600.615, 1024])
def test_resampling_keeps_a_tone_and_its_timing(tmp_path, rate):
    onset = round(3.3 * rate) / rate
    tone = 1e-2 + 1e-5 * np.sin(2 * np.pi * 11 * (np.arange(round(8 * rate)) / rate - onset))
    raw = make_raw(["O1"], data=tone[None], rate=rate, notes=[(onset, 0, "1")])
    signal = prepared(
        tmp_path, raw, preprocess={"resample": 256}, epoch={"start": -0.2, "stop": 1.8}
    )
    assert signal["signal"].values.ravel() == pytest.approx(
        1e-2 + 1e-5 * np.sin(2 * np.pi * 11 * signal["time"].values), abs=5e-8
    )
    assert signal.sizes["time"] == 512


def test_mixed_rates_are_refused_unless_resampled(tmp_path):
    raws = {"a": make_raw(), "b": make_raw(rate=500)}
    assert "0_raw.fif at 256 Hz" in refusal(write_study(tmp_path, raws))
    assert not check(load_study(write_study(tmp_path, raws, preprocess={"resample": 250}))).faults


def test_each_session_is_averaged_alone(tmp_path):
    raws = [make_raw(NAMES, seed) for seed in range(3)]
    rows = [{"subject": "a", "session": s, "file": raw} for s, raw in zip("xxy", raws, strict=True)]
    signal = prepare(load_study(write_study(tmp_path, rows, signal="evoked")).subject_plan("a"))
    rest = [expected_trials(raw.get_data(), [2, 10, 18]).mean(0) for raw in raws]
    assert signal["averaged"].values.tolist() == [6, 6, 3, 3]
    assert signal["signal"].values[::2] == pytest.approx(
        np.array([(rest[0] + rest[1]) / 2, rest[2]]), abs=1e-18
    )


def test_blinks_are_rejected_by_the_eog(tmp_path):
    data = noise(3, 6656)
    data[2, round(6.5 * RATE)] = 4e-4
    raw, steps = make_raw(["O1", "O2", "VEOG"], data=data), {"reject": {"eog": 2.5e-4}}
    assert np.array_equal(
        prepared(tmp_path, raw, preprocess=steps)["signal"],
        expected_trials(data[:2], [2, 10, 14, 18, 22]),
    )
    assert "no EOG channel" in refusal(write_study(tmp_path, {"a": make_raw()}, preprocess=steps))


def test_epochs_and_averages_need_no_epoch(tmp_path):
    raw = make_raw(NAMES)
    epochs = mne.Epochs(raw, tmin=0.5, tmax=2 - 1 / RATE, baseline=None, preload=True)
    epochs.save(tmp_path / "trials.fif", fmt="double")
    mne.write_evokeds(tmp_path / "a-ave.fif", epochs.average(by_event_type=True))
    expected = expected_trials(raw.get_data())[..., 128:]
    signal = prepared(tmp_path, "trials.fif", epoch=None)
    assert np.array_equal(signal["signal"], expected)
    assert signal["time"][0] == 0.5
    cut = prepared(tmp_path, "a-ave.fif", epoch={"start": 1, "stop": 2})
    assert cut["signal"].values[1] == pytest.approx(expected[1::2, :, 128:].mean(0), abs=1e-11)


def test_a_rows_condition_takes_the_whole_file(tmp_path):
    raw = make_raw(NAMES, seconds=25 + 1 / RATE)
    signal = prepared(tmp_path, raw, {"condition": "eyes closed"}, epoch=None, conditions=None)
    assert np.array_equal(signal["signal"], raw.get_data()[None])
    assert signal["condition"].item() == "eyes closed"


def test_trials_of_unequal_length_are_cut_with_a_warning(tmp_path):
    rows = [
        {"subject": "a", "condition": str(n), "file": make_raw(seed=n, seconds=n, notes=[])}
        for n in (3, 4)
    ]
    signal = prepare(
        load_study(write_study(tmp_path, rows, epoch=None, conditions=None)).subject_plan("a")
    )
    assert signal.sizes["time"] == 3 * RATE
    assert "cut to their shared 0 to 3 s" in log_of(signal, "notes")[0][0]


def test_the_same_samples_under_two_subjects_are_refused(tmp_path):
    message = refusal(
        write_study(tmp_path, {"a": make_raw(), "b": make_raw(seed=1), "c": make_raw(first_samp=9)})
    )
    assert "0_raw.fif (subject a) and" in message
    assert "2_raw.fif (subject c) hold the same samples" in message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epoch": {"start": 0, "stop": 0.3}}, "too short for a wavelet window"),
        ({"measures": {"wavelet": {"levels": 7}}}, "too short for wavelet level 7"),
        ({"epoch": {"start": 0, "stop": 1e9}}, "past the limit of 2 GB"),
        ({"epoch": {"start": 0, "stop": 100}}, "every trial is dropped"),
        ({"epoch": None}, "a continuous file needs `epoch"),
        ({"preprocess": {"band": {"high": 128}}}, "half its rate"),
        ({"preprocess": {"baseline": {"start": -1, "stop": 0}}}, "baseline lies outside the epoch"),
        ({"preprocess": {"reference": "Fz"}}, "no good channel Fz"),
        (
            {"measures": {"memory": {"span": {"start": 1, "stop": 3}}}},
            "span lies outside the epoch",
        ),
        ({"channels": {"type": "mag"}}, "no mag channel"),
        ({"channels": {"bad": "Czz"}}, "Did you mean 'Cz'?"),
        (
            {"conditions": {"a": {"event": 1}}, "measures": ["phase_clustering"]},
            "needs a frequency",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_job(tmp_path, options, message):
    assert message in refusal(write_study(tmp_path, {"a": make_raw()}, **options))


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr", "a.set"])
@pytest.mark.parametrize("share", [0, 0.01, 0.6, 0.97])
def test_a_truncated_or_empty_recording_is_named(tmp_path, name, share):
    path = saved(make_raw(), tmp_path / name)
    cut = path.with_suffix(".eeg") if path.suffix == ".vhdr" else path
    cut.write_bytes(cut.read_bytes()[: round(share * cut.stat().st_size) | bool(share)])
    message = refusal(write_study(tmp_path, {"a": name}))
    assert f"{path.with_suffix('')}." in message
    assert "truncated" in message or "empty" in message


def test_all_faults_of_a_study_are_listed_at_once(tmp_path):
    (tmp_path / "junk.edf").write_text("not a recording")
    raws = {
        "a": "gone.fif",
        "b": "junk.edf",
        "c": make_raw(notes=[]),
        "d": make_raw(["O1", "o1"]),
        "e": make_raw(),
    }
    message = refusal(write_study(tmp_path, raws))
    for part in (
        "4 problems",
        "gone.fif: no such file",
        "junk.edf: cannot be read",
        "no event matches",
        "all map to O1",
    ):
        assert part in message
