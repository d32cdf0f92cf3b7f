import edfio
import mne
import numpy as np
import pytest
from support import (
    DATA,
    ONSETS,
    RATE,
    expected_trials,
    log_of,
    make_raw,
    marks,
    needs_data,
    noise,
    prepared,
    refusal,
    saved,
    write_study,
)

from photic.recordings.events.marks import _from_table
from photic.recordings.events.trains import find_trains
from photic.recordings.formats.recording import Event

SIGNAL = noise(2, 6656)
PAIR = ["O1", "O2"]
TRAINS = {"conditions": {"5Hz": {"flicker_hz": 5}, "16Hz": {"flicker_hz": 16}}}
FLASHES = [
    at + k / hz
    for hz, times in zip((5, 16), ONSETS.values(), strict=True)
    for at in times
    for k in range(2 * hz)
]
CODES = np.array(sorted([round(at * RATE), 0, int(label)] for at, _, label in marks()))


def with_channel(name, kind, samples, values, width=3, rest=0, **options):
    channel = np.full(6656, float(rest))
    for sample, value in zip(samples, values, strict=True):
        channel[sample : sample + width] += value
    return make_raw(
        [*PAIR, name],
        data=np.vstack([SIGNAL, channel]),
        kinds=["eeg", "eeg", kind],
        **{"notes": [], **options},
    )


def assert_same_epochs(signal):
    assert np.array_equal(signal["signal"], expected_trials(SIGNAL))
    assert signal["condition"].values.tolist() == signal["condition"].values[:2].tolist() * 3
    assert signal["condition"].values[0] in ("rest", "5Hz")


@pytest.mark.parametrize("first_samp", [0, 12345])
@pytest.mark.parametrize("crop", [0, 1.0])
@pytest.mark.parametrize("source", ["annotations", "dated annotations", "stim", "both", "eve.fif"])
def test_every_source_of_events_gives_the_same_epochs(tmp_path, source, crop, first_samp):
    codes = CODES[:, 2] * (source in ("stim", "both"))
    notes = marks() if "annotations" in source or source == "both" else []
    raw = with_channel("STI 014", "stim", CODES[:, 0], codes, first_samp=first_samp, notes=notes)
    if source == "dated annotations":
        raw.set_meas_date(1e9)
    if source == "eve.fif":
        mne.write_events(tmp_path / "0-eve.fif", CODES + np.array([first_samp, 0, 0]))
    assert_same_epochs(prepared(tmp_path, raw.crop(crop)))


@pytest.mark.parametrize(("rest", "extra"), [(0xFF00, 0), (1 << 20, 0), (0, 1 << 16), (-32768, 0)])
def test_high_trigger_bits_do_not_matter(tmp_path, rest, extra):
    assert_same_epochs(
        prepared(
            tmp_path, with_channel("STI 014", "stim", CODES[:, 0], CODES[:, 2] + extra, rest=rest)
        )
    )


@pytest.mark.parametrize("point", [".", ","])
def test_a_table_of_events_gives_the_same_epochs(tmp_path, point):
    rows = "".join(
        f"{at:.2f}\tn/a\tstimulus\t{label}\n".replace(".", point) for at, _, label in marks()
    )
    (tmp_path / "e.tsv").write_text(f"onset\tduration\ttrial_type\tvalue\n{rows}")
    assert_same_epochs(
        prepared(tmp_path, make_raw(PAIR, data=SIGNAL, notes=[]), {"events": "e.tsv"})
    )


@pytest.mark.parametrize(
    ("kind", "height", "width"), [("eeg", 1e-3, 2), ("misc", -5, 2), ("stim", 1, 8)]
)
def test_a_photic_channel_gives_the_same_epochs(tmp_path, kind, height, width):
    raw = with_channel(
        "PHOTIC-REF", kind, [round(t * RATE) for t in FLASHES], [height] * len(FLASHES), width
    )
    assert_same_epochs(prepared(tmp_path, raw, **TRAINS))


def test_flash_marks_give_the_same_epochs(tmp_path):
    notes = [(at, 0, "Photo/HV mark") for at in FLASHES] + [(2.09, 0, "PHOTO 5Hz    ")]
    assert_same_epochs(prepared(tmp_path, make_raw(PAIR, data=SIGNAL, notes=notes), **TRAINS))


def trains_of(notes):
    events = [Event(at, (label,), length) for at, length, label in sorted(notes)]
    return [
        (t.onset, t.hertz, t.seconds and round(t.seconds, 3)) for t in find_trains(events, [], 500)
    ]


def test_labels_give_frequency_and_length():
    notes = [
        (1, 0, "Photic On - 3.0 Hz"),
        (11, 0, "Photic Off"),
        (20, 4, "IPS 7,5Hz"),
        (30, 0, "PHOTO 5Hz"),
        (40, 0, "LP 70 Hz"),
    ]
    assert trains_of(notes) == [(1, 3, 10), (20, 7.5, 4), (30, 5, None)]


def test_flashes_part_adjoining_trains_and_bridge_a_missed_flash():
    flashes = [1 + k / 10 for k in range(30) if k != 12] + [4.05 + k / 20 for k in range(40)] + [9]
    assert trains_of([(at, 0, "flash") for at in flashes]) == [(1, 10, 3), (4.05, 20, 2)]


@needs_data
@pytest.mark.parametrize(
    ("subject", "hertz"),
    [
        *enumerate(
            [
                [5, 10, 15, 20],
                [5, 10, 15, 20, 5],
                [15, 20, 15],
                [5, 10, 15, 20, 5],
                [10, 15, 20, 25, 5],
                [5, 10, 15, 20, 25, 5],
            ],
            1,
        )
    ],
)
def test_all_trains_of_real_clinical_files_are_found(subject, hertz):
    events = _from_table(
        next((DATA / "clinical-events" / f"sub-00{subject}").rglob("*_events.tsv"))
    )
    trains = find_trains(events, [], 500)
    assert [train.hertz for train in trains] == pytest.approx(hertz, abs=0.02)
    marked = sum(event.labels == ("Photo/HV mark",) for event in events)
    assert sum(round(train.seconds * train.hertz) for train in trains) == marked
    assert [train.onset_seen for train in trains] == [subject != 3] + [True] * (len(hertz) - 1)


def test_no_matching_event_is_refused_with_the_events_found(tmp_path):
    study = write_study(tmp_path, {"a": make_raw(notes=marks({"go": [1, 3], "stop": [5]}))})
    assert (
        "0_raw.fif: no event matches the study's conditions. Events found: 'go' (2), 'stop' (1)"
        in refusal(study)
    )
    study = write_study(tmp_path, {"a": make_raw(notes=marks({"1": [1]}))})
    assert "conditions.flicker: no event of any recording matches" in refusal(study)


def test_codes_on_several_trigger_channels_carry_their_channel(tmp_path):
    raw = with_channel("A", "stim", CODES[:, 0], CODES[:, 2])
    raw.add_channels([with_channel("B", "stim", [99], [1]).pick("B")])
    assert "'A/1' (3), 'A/2' (3), 'B/1' (1)" in refusal(write_study(tmp_path, {"a": raw}))
    assert_same_epochs(prepared(tmp_path, raw, events={"stim_channel": "A"}))


def test_a_table_of_events_without_labels_is_refused(tmp_path):
    (tmp_path / "e.tsv").write_text("onset\tkind\n1\tgo\n")
    row = {"subject": "a", "file": make_raw(), "events": "e.tsv"}
    assert "e.tsv: no column names the events" in refusal(write_study(tmp_path, [row]))


def test_unusable_trials_are_dropped_and_counted(tmp_path):
    data = SIGNAL.copy()
    data[0, round(10.5 * RATE)], data[1, round(14.5 * RATE)] = np.nan, 1e-3
    notes = [*marks(), (25, 0, "1"), (1, 1.2, "BAD_move"), (19, 0, "EDGE boundary")]
    steps = {"reject": {"amplitude": 5e-4}}
    signal = prepared(tmp_path, make_raw(PAIR, data=data, notes=notes), preprocess=steps)
    assert np.array_equal(signal["signal"], expected_trials(data, [6, 22]))
    assert {why: count for _, why, count in log_of(signal, "trials")} == {
        "includes a span marked bad": 1,
        "includes NaN": 1,
        "amplitude over the limit": 1,
        "spans a gap": 1,
        "ends after the file": 1,
        "kept": 2,
    }


def test_segments_follow_the_ppr_and_never_include_it(tmp_path):
    notes = [(at, length, "Photic 14 Hz") for at, length in [(2, 5), (10, 5), (18, 5), (26, 1)]]
    notes += [(6, 0, "PPR"), (11, 2, "ppr grade 4"), (19, 0, "no PPR")]
    late = {"anchor": "ppr", "start": -1.5, "stop": 0, "fallback": {"control": 2.5}}
    segments = {
        "before": {"start": -1.5, "stop": 0},
        "onset": {"start": 0, "stop": 1.5},
        "late": late,
    }
    options = {
        "epoch": {"start": -1.5, "stop": 5},
        "conditions": {"14": {"flicker_hz": 14}},
        "segments": segments,
    }
    raw, nan = make_raw(seconds=32, notes=notes), np.nan
    control = prepared(tmp_path, raw, {"group": "control"}, **options)
    np.testing.assert_array_equal(control["segment_start"][:, 2], [2.5, nan, 2.5, nan])
    del late["fallback"]
    patient = prepared(tmp_path, raw, **options)
    np.testing.assert_array_equal(
        patient["segment_start"],
        [[-1.5, 0, 2.5], [-1.5, nan, nan], [-1.5, 0, nan], [-1.5, nan, nan]],
    )
    assert ("14", "onset", "includes a PPR", 1) in log_of(patient, "segments")
    assert ("14", "onset", "its train is too short", 1) in log_of(patient, "segments")


def test_a_train_shorter_than_the_epoch_is_dropped(tmp_path):
    raw = make_raw(notes=[(2, 5, "Photic 5 Hz"), (10, 1.5, "Photic 5 Hz")])
    signal = prepared(tmp_path, raw, conditions={"5": {"flicker_hz": 5}})
    assert log_of(signal, "trials") == [("5", "kept", 1), ("5", "its train is too short", 1)]


def write_with_gap(path, data, notes):
    """An EDF+D file that lacks the seconds from 11 to 17, by deleting those records."""
    signals = [
        edfio.EdfSignal(x * 1e6, RATE, label=n, physical_dimension="uV")
        for x, n in zip(data, PAIR, strict=True)
    ]
    # Each annotation must lie in a record that is kept.
    edfio.Edf(
        signals, annotations=[edfio.EdfAnnotation(at, None, text) for at, _, text in notes]
    ).write(path)
    content = path.read_bytes()
    size = (len(content) - 1024) // 26
    header = content[:1024].replace(b"EDF+C", b"EDF+D")
    path.write_bytes(
        header[:236]
        + b"20      "
        + header[244:]
        + content[1024:][: 11 * size]
        + content[1024:][17 * size :]
    )
    return path


@pytest.mark.parametrize("events", ["annotations", "table"])
def test_a_discontinuous_edf_keeps_true_times(tmp_path, events):
    notes = [note for note in marks() if note[0] != 14]
    (tmp_path / "e.tsv").write_text(
        "onset\tvalue\n" + "".join(f"{at}\t{label}\n" for at, _, label in notes)
    )
    file = write_with_gap(tmp_path / "a.edf", SIGNAL, notes)
    signal = prepared(tmp_path, file, {"events": "e.tsv"} if events == "table" else {})
    assert signal["signal"].values == pytest.approx(
        expected_trials(SIGNAL, [2, 6, 18, 22]), abs=1e-8
    )
    assert ("rest", "spans a gap", 1) in log_of(signal, "trials")
    assert log_of(signal, "notes") == []


def test_no_filter_spans_a_gap(tmp_path):
    stepped = SIGNAL + 2e-3 * (np.arange(6656) >= 17 * RATE)
    file = write_with_gap(tmp_path / "a.edf", stepped, marks({"1": [8.5], "2": [17.5]}))
    assert abs(prepared(tmp_path, file, preprocess={"band": {"low": 0.5}})["signal"]).max() < 2e-4


def test_no_filter_spans_the_zeros_of_a_skipped_acquisition(tmp_path):
    data = SIGNAL + 2e-3
    data[:, 11 * 256 : 17 * 256] = 0
    raw = make_raw(PAIR, data=data, notes=[(11, 6, "BAD_ACQ_SKIP"), (8.5, 0, "1"), (17.5, 0, "2")])
    signal = prepared(tmp_path, raw, preprocess={"band": {"low": 0.5}})["signal"]
    assert signal.sizes["trial"] == 2
    assert abs(signal).max() < 2e-4


def test_brainvision_markers_answer_to_their_codes(tmp_path):
    raw = make_raw(
        PAIR, data=SIGNAL, notes=[(at, 0, f"Stimulus/S  {label}") for at, _, label in marks()]
    )
    signal = prepared(tmp_path, saved(raw, tmp_path / "a.vhdr"))
    assert signal["signal"].values == pytest.approx(expected_trials(SIGNAL), abs=1e-10)
