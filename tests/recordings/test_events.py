import edfio
import mne
import numpy as np
import pytest
from support import (
    ONSETS,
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

from photic.recordings.events.triggers import trigger_onsets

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


def test_a_trigger_and_a_photic_channel_of_other_rates_give_the_same_epochs(tmp_path):
    lamp, status = np.zeros(26 * 128), np.zeros(26 * 512)
    lamp[np.rint(np.multiply(FLASHES, 128)).astype(int)] = 1
    status[2 * CODES[:, 0]] = CODES[:, 2]
    whole = (-32768, 32767)
    signals = [
        *(
            edfio.EdfSignal(x * 1e6, RATE, label=n, physical_dimension="uV")
            for x, n in zip(SIGNAL, PAIR, strict=True)
        ),
        edfio.EdfSignal(lamp, 128, label="Photic"),
        edfio.EdfSignal(status, 512, label="Status", physical_range=whole, digital_range=whole),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    for options in ({}, TRAINS):
        signal = prepared(tmp_path, "a.edf", **options)["signal"]
        np.testing.assert_allclose(signal, expected_trials(SIGNAL), atol=1e-8)


def test_flash_marks_give_the_same_epochs(tmp_path):
    notes = [(at, 0, "Photo/HV mark") for at in FLASHES] + [(2.09, 0, "PHOTO 5Hz    ")]
    assert_same_epochs(prepared(tmp_path, make_raw(PAIR, data=SIGNAL, notes=notes), **TRAINS))


def triggered(*runs, wanted=()):
    """The (sample, code) of each event on a channel made of (code, samples)."""
    codes = np.repeat(*zip(*runs, strict=True))
    return [tuple(onset) for onset in trigger_onsets(codes, 500, set(wanted), [])]


@pytest.mark.parametrize(
    ("runs", "wanted", "onsets"),
    [
        ([(0, 9), (2, 1), (6, 9), (4, 1), (0, 9), (2, 9), (0, 9)], [2, 6], [(9, 6), (29, 2)]),
        ([(0, 9), (8, 1), (9, 1), (11, 9), (3, 1), (1, 1), (0, 9)], [], [(9, 11)]),
        ([(0, 9), (3, 50), (7, 1), (5, 50), (4, 1), (6, 9)], [], [(9, 3), (59, 5), (110, 6)]),
        ([(0, 9), (4, 1), (0, 1), (5, 1), (0, 9)], [], [(9, 4), (11, 5)]),
        # Buttons, in the high byte or the low one, during a trigger or before it.
        ([(0, 9), (2, 9), (514, 9), (2, 9), (0, 9)], [2], [(9, 2), (18, 512)]),
        ([(0, 9), (64, 9), (67, 9), (3, 9), (0, 9)], [3], [(9, 64), (18, 3)]),
        (
            [(0, 9), (2, 9), (10, 9), (2, 9), (10, 9), (2, 9), (0, 9)],
            [2],
            [(9, 2), (18, 8), (36, 8)],
        ),
        ([(0, 9), (259, 9), (3, 9), (5, 9)], [3, 5], [(9, 3), (9, 256), (27, 5)]),
        ([(0, 9), (44, 9), (300, 9), (0, 9)], [44, 300], [(9, 44), (18, 300)]),
        ([(0, 9), (3, 9), (200, 9), (3, 9), (0, 9)], [3], [(9, 3), (18, 200)]),
        ([(0, 9), (7, 1), (5, 9), (0, 9)], [5, 7], [(9, 5)]),
        # Codes held until the next, and bits that stay set.
        ([(2, 9), (6, 9), (2, 9), (10, 9), (2, 9)], [], [(9, 6), (27, 10)]),
        ([(2, 9), (6, 9), (2, 9), (10, 9)], [2, 6], [(9, 6), (18, 2), (27, 10)]),
        (
            [(0, 9), *[(1, 9), (3, 9)] * 2, (1, 9)],
            [1, 3],
            list(zip(range(9, 50, 9), [1, 3, 1, 3, 1], strict=True)),
        ),
        ([(0, 9), (7, 9), (3, 9), (1, 9), (0, 9)], [], [(9, 7), (18, 3), (27, 1)]),
        ([(128, 9), (129, 9), (128, 9)], [1], [(9, 1)]),
        ([(128, 9), (129, 9), (128, 9)], [129], [(9, 129)]),
        ([(0xFF00, 9), (0xFF02, 9), (0xFF00, 9)], [0xFF02], [(9, 0xFF02)]),
    ],
)
def test_a_trigger_channel_gives_one_event_for_each_stimulus(runs, wanted, onsets):
    assert triggered(*runs, wanted=wanted) == onsets


@pytest.mark.parametrize(
    "pause", ["boundary\t4", "n/a\t-99", "Boundary\t-99.0", "New Segment/\t9", "EDGE boundary\t"]
)
def test_a_pause_in_a_table_is_a_gap_that_no_filter_spans(tmp_path, pause):
    rows = f"3\t0\tgo\t1\n{10 - 0.5 / RATE}\t500\t{pause}\n10\t0\tgo\t1\n9\t0\tgo\t1\n"
    (tmp_path / "e.tsv").write_text(f"onset\tduration\ttrial_type\tvalue\n{rows}")
    raw = make_raw(PAIR, data=SIGNAL + 2e-3 * (np.arange(6656) >= 10 * RATE), notes=[])
    signal = prepared(tmp_path, raw, {"events": "e.tsv"}, preprocess={"band": {"low": 0.5}})
    assert log_of(signal, "trials") == [("rest", "kept", 2), ("rest", "spans a gap", 1)]
    assert abs(signal["signal"]).max() < 2e-4


@pytest.mark.parametrize("name", ["{}", "Stimulus/S  {}"])
def test_a_name_that_is_a_number_outranks_the_value_beside_it(tmp_path, name):
    named = [(at, label, 1 + 2 * (label == "2")) for at, _, label in marks()] + [(0.5, "15", 2)]
    rows = "".join(f"{at}\t{name.format(label)}\t{value}\n" for at, label, value in named)
    (tmp_path / "e.tsv").write_text(f"onset\ttrial_type\tvalue\n{rows}")
    raw = make_raw(PAIR, data=SIGNAL, notes=[])
    assert_same_epochs(prepared(tmp_path, raw, {"events": "e.tsv"}))


def test_onsets_in_milliseconds_are_warned_of(tmp_path):
    (tmp_path / "e.tsv").write_text("onset\tvalue\n12\t1\n4012\t1\n")
    signal = prepared(tmp_path, make_raw(), {"events": "e.tsv"})
    assert "Onsets must be seconds" in log_of(signal, "notes")[0][0]


def test_a_delay_moves_the_events_but_not_what_was_marked_on_the_eeg(tmp_path):
    notes = [(at - 0.25, 0, label) for at, _, label in marks()]
    raw, events = make_raw(PAIR, data=SIGNAL, notes=notes), {"delay": 0.25}
    assert_same_epochs(prepared(tmp_path, raw, events=events))
    mne.Epochs(raw, tmin=0, tmax=2.5, baseline=None).save(tmp_path / "a-epo.fif", fmt="double")
    assert_same_epochs(prepared(tmp_path, "a-epo.fif", events=events))
    assert prepared(tmp_path, "a-epo.fif", events=events, epoch=None)["time"][0] == -0.25
    raw.annotations.append([3.9, 7.9], 0.05, ["PPR", "BAD_move"])
    assert prepared(tmp_path, raw, events=events).sizes["trial"] == 4


def test_an_event_for_each_flash_is_warned_of(tmp_path):
    raw = make_raw(notes=[(at, 0, "1") for at in FLASHES])
    assert "may mark single flashes" in log_of(prepared(tmp_path, raw), "notes")[0][0]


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
    assert "e.tsv names no event" in refusal(write_study(tmp_path, [row]))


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


@pytest.mark.parametrize("longer", [6, 32])
def test_a_button_on_the_very_sample_of_a_stimulus_does_not_move_it(longer):
    alone = [(0, 9), (6, 9)] * 2
    found = triggered(*alone, (0, 9), (38, 9), (longer, 9), (0, 9), wanted=[6])
    assert found == [(9, 6), (27, 6), (45, 6), (45, 32)]


def test_a_cue_that_holds_the_bits_of_each_stimulus_is_no_button():
    codes, guesses = np.repeat([0, 7, 6, 0, 7, 6, 0], 9), []
    assert trigger_onsets(codes, 500, {6}, guesses) == [(9, 7), (18, 6), (36, 7), (45, 6)]
    assert {(guess.option, guess.warning) for guess in guesses} == {("events.mask", True)}


def test_a_boundary_that_was_exported_as_a_comment_is_a_gap(tmp_path):
    signal = prepared(tmp_path, make_raw(notes=[*marks(), (3, 0, "Comment/boundary")]))
    assert ("rest", "spans a gap", 1) in log_of(signal, "trials")


def test_a_label_matches_without_its_control_characters(tmp_path):
    notes = [(at, 0, f"{label}\x1a\x07") for at, _, label in marks()]
    assert_same_epochs(prepared(tmp_path, make_raw(PAIR, data=SIGNAL, notes=notes)))


@pytest.mark.parametrize(("first", "second"), [("2.5", "1,024"), ("2,5", "1.024")])
def test_an_onset_that_may_have_a_mark_of_thousands_is_refused(tmp_path, first, second):
    (tmp_path / "e.tsv").write_text(f"onset\ttrial_type\n{first}\t1\n{second}\t2\n")
    rows = [{"subject": "a", "file": make_raw(), "events": "e.tsv"}]
    assert f"line 3: the onset '{second}' can be read" in refusal(write_study(tmp_path, rows))
