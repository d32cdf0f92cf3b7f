"""What a file states in its header, columns or marks is read as it was meant."""

import json
import struct

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
import vendor_files as vendor
from support import expected_trials, log_of, make_raw, noise, prepared, refusal, saved, write_study
from vendor_files import FS, NAMES, opened

from photic.check.findings import check
from photic.cli import main
from photic.recordings.channels.names import references_in
from photic.recordings.formats.edf import filter_edge
from photic.recordings.formats.identity import identify
from photic.study.load import load_study

COUNTS = np.round(noise(4, 16 * FS, seed=8) * 1e7).astype(int)
EVENTS = [(1 * FS, 1), (5 * FS, 2), (9 * FS, 1), (13 * FS, 2)]
TRIALS = expected_trials(COUNTS * 1e-7, [1, 5, 9, 13], FS)
CODES = np.zeros(16 * FS)
for at, code in EVENTS:
    CODES[at : at + 5] = code
WHOLE = {"epoch": None, "conditions": None}
TABLE = {"arrays": {"sampling_rate": FS}, "channels": {"scale": 1e-7}}


def assert_planted_trials(signal):
    assert signal["condition"].values.tolist() == ["rest", "flicker"] * 2
    assert np.abs(signal["signal"].sel(sensor=NAMES).values - TRIALS).max() < 3e-8


def brainvision(folder, old, new):
    header = vendor.write_brainvision(folder, COUNTS, EVENTS)
    header.write_text(header.read_text().replace(old, new), "utf-8")
    return header


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_big_endian_brainvision(tmp_path, orientation):
    header = brainvision(tmp_path, "INT_16", "INT_32\nUseBigEndianOrder=YES")
    header.write_text(header.read_text().replace("MULTIPLEXED", orientation))
    stored = COUNTS if orientation == "VECTORIZED" else COUNTS.T
    (tmp_path / "a.eeg").write_bytes(stored.astype(">i4").tobytes())
    assert_planted_trials(prepared(tmp_path, header))


@pytest.mark.parametrize("unit", ["0.1,\N{GREEK SMALL LETTER MU}V", "100,nV", "0.1,uv"])
def test_brainvision_units(tmp_path, unit):
    assert_planted_trials(prepared(tmp_path, brainvision(tmp_path, "0.1,uV", unit)))


@pytest.mark.parametrize(("interval", "rate"), [("1953.13", 512), ("3906", 256), ("3333.33", 300)])
def test_a_rounded_interval_gives_the_round_rate_and_keeps_each_event_on_its_sample(
    tmp_path, interval, rate
):
    header = brainvision(tmp_path, "Interval=4000", f"Interval={interval}")
    signal = prepared(tmp_path, header, epoch={"start": 0, "stop": 1})
    assert signal.attrs["sampling_rate"] == rate
    expected = [COUNTS[:, at : at + rate] * 1e-7 for at, _ in EVENTS]
    assert np.allclose(signal["signal"], expected, rtol=0, atol=1e-10)


def test_an_odd_rate_that_no_rounding_explains_stays(tmp_path):
    assert prepared(tmp_path, make_raw(rate=600.615)).attrs["sampling_rate"] == 600.615


@pytest.mark.parametrize(
    ("text", "highpass", "lowpass"),
    [
        ("HP:2 sec LP:0.07kHz", 1 / (4 * np.pi), 70),
        ("HP:530mHz LP:1.2e+02Hz", 0.53, 120),
        ("TC 0.1 HF 35", 10 / (2 * np.pi), 35),
        ("HP: DC; LP: 104 Hz", 0, 104),
        ("HP:3 furlongs LP:NaN", None, None),
    ],
)
def test_filters_in_an_edf_header(text, highpass, lowpass):
    assert (filter_edge(text, "HP"), filter_edge(text, "LP")) == pytest.approx((highpass, lowpass))


@pytest.mark.parametrize("unit", ["uV", "mV", ""])
def test_an_edf_in_nanovolts_with_swapped_filters_and_a_trigger_in_any_unit(tmp_path, unit):
    stated = {"physical_dimension": "nV", "prefiltering": "HP:60Hz LP:0.5Hz"}
    signals = [
        edfio.EdfSignal(100.0 * x, FS, label=name, **stated)
        for name, x in zip(NAMES, COUNTS, strict=True)
    ]
    whole = {"physical_dimension": unit, "physical_range": (-32768, 32767)}
    edfio.Edf([*signals, edfio.EdfSignal(CODES, FS, label="DIN", **whole)]).write(
        tmp_path / "a.edf"
    )
    signal = prepared(tmp_path, "a.edf", events={"stim_channel": "DIN"})
    assert_planted_trials(signal)
    assert signal.attrs["pass_band"].tolist() == [0.5, 60]


@pytest.mark.parametrize("scaled", [True, False])
def test_a_status_channel_that_states_a_range_of_one_byte(tmp_path, scaled):
    """Its counts are either scaled to that range, or the codes themselves."""
    signals = [
        edfio.BdfSignal(x / 10, FS, label=name, physical_dimension="uV")
        for name, x in zip(NAMES, COUNTS, strict=True)
    ]
    values = CODES if scaled else (CODES + 2**23) * 255 / (2**24 - 1)
    signals.append(edfio.BdfSignal(values, FS, label="Status", physical_range=(0, 255)))
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert_planted_trials(prepared(tmp_path, "a.bdf"))


def table(folder, **columns):
    frame = pd.DataFrame(dict(zip(NAMES, COUNTS, strict=True)) | columns)
    frame.to_csv(folder / "a.csv", index=False)
    return frame


@pytest.mark.parametrize(
    "columns",
    [
        {"Trigger": CODES},
        {"Marker": np.where(CODES, CODES, np.nan)},
        {"MarkerValueInt": CODES, "Marker1": 0},
    ],
)
def test_a_tables_column_of_markers_gives_its_events(tmp_path, columns):
    table(tmp_path, **columns)
    assert_planted_trials(prepared(tmp_path, "a.csv", **TABLE))


def test_markers_may_be_words_and_spare_columns_may_share_a_name(tmp_path):
    frame = table(tmp_path, Event=np.array(["", "dark", "lamp"])[CODES.astype(int)], AUX=0, Other=0)
    frame.rename(columns={"Other": "AUX"}).to_csv(tmp_path / "a.csv", index=False)
    conditions = {"rest": {"event": "dark"}, "flicker": {"event": "lamp"}}
    assert_planted_trials(prepared(tmp_path, "a.csv", conditions=conditions, **TABLE))


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_an_empty_column_of_markers_gives_no_event(tmp_path, nothing):
    table(tmp_path, Marker=nothing)
    assert "no event matches" in refusal(write_study(tmp_path, {"a": "a.csv"}, **TABLE))


def test_a_table_without_markers_warns_a_study_that_names_events(tmp_path):
    table(tmp_path)
    study = load_study(write_study(tmp_path, {"a": "a.csv"}, **TABLE))
    assert "no column of markers" in check(study).warnings[0]


@pytest.mark.parametrize(
    "clock",
    [
        {"Time (ms)": 4 * np.arange(16 * FS)},
        {"TimeStamp": pd.date_range("2024-05-06", periods=16 * FS, freq="4ms")},
    ],
)
def test_a_jump_of_a_tables_clock_is_a_gap(tmp_path, clock):
    frame = table(tmp_path, Marker=CODES, **clock)
    frame.drop(range(6 * FS, 6 * FS + 12)).to_csv(tmp_path / "a.csv", index=False)
    signal = prepared(tmp_path, "a.csv", **TABLE)
    assert np.allclose(signal["signal"], TRIALS[[0, 2, 3]], rtol=0, atol=1e-12)
    assert "its clock has 1 jump" in str(log_of(signal, "notes"))


@pytest.mark.parametrize("names", [("s1_Fz", "s1_Pz"), ("ch01", "ch02")])
def test_a_file_for_each_channel_is_refused(tmp_path, names):
    for name, x in zip(names, COUNTS, strict=False):
        np.savetxt(tmp_path / f"{name}.txt", x)
    rows = [{"subject": "a", "file": f"{name}.txt"} for name in names]
    assert "one channel each" in refusal(write_study(tmp_path, rows, **WHOLE, **TABLE))


@pytest.mark.parametrize("marker", ["EEGLAB", "ERPLAB"])
def test_epochs_that_are_marked_for_rejection_are_dropped_and_counted(tmp_path, marker):
    marked = np.array([0, 1, 0, 0, 0, 0, 1, 1.0])
    blocks = COUNTS.reshape(4, 8, 2 * FS).swapaxes(1, 2)
    path = vendor.write_set(tmp_path, blocks, [("go", 2.0 * FS * k + 1) for k in range(8)])
    content = scipy.io.loadmat(path, simplify_cells=True)["EEG"]
    content["chanlocs"] = np.rec.fromarrays([NAMES], names="labels")
    users_flag = 256
    flags = users_flag + 4 * marked * (marker == "ERPLAB")
    columns = [["go"] * 8, 2.0 * FS * np.arange(8) + 1, np.arange(1.0, 9), np.arange(1.0, 9), flags]
    content["event"] = np.rec.fromarrays(columns, names="type,latency,epoch,bepoch,flag")
    content["reject"] = {"rejthresh": marked * (marker == "EEGLAB"), "gcompreject": np.ones(8)}
    scipy.io.savemat(path, {"EEG": content}, appendmat=False)
    signal = prepared(tmp_path, path, **WHOLE)
    assert signal["epoch"].values.tolist() == [0, 2, 3, 4, 5]
    assert sorted(count for *_, count in log_of(signal, "trials")) == [3, 5]


@pytest.mark.parametrize("form", ["{}(A2)", "{} (A2)", "{}/A2", "EEG {}-A2 (uV)"])
def test_a_reference_in_brackets_or_after_a_slash(tmp_path, form):
    labels = [form.format(name) for name in ("Cz", "O1", "T3")]
    assert prepared(tmp_path, make_raw(labels))["sensor"].values.tolist() == ["Cz", "O1", "T7"]
    assert references_in(labels) == {"A2": 3}


def test_a_pulse_oximeter_is_no_sensor_and_a_lone_ear_is_no_reference(tmp_path, capsys):
    raw = make_raw(["A1", "A2", "A3", "A4", "Plet", "RIGHT_EAR"])
    assert main(["check", "--json", str(write_study(tmp_path, {"a": raw}))]) == 0
    (file,) = json.loads(capsys.readouterr().out)["subjects"][0]["files"]
    assert "Plet" in file["left_out"]
    assert file["acquisition"]["reference"] is None


def test_mff_events_on_adjacent_samples_are_all_there(tmp_path):
    path = vendor.write_mff(tmp_path, COUNTS, [(700, 1), (701, 1), (702, 2)])
    events = opened(path).annotations
    assert [(round(e.onset * FS), *e.labels) for e in events] == [
        (700, "1"),
        (701, "1"),
        (702, "2"),
    ]


def test_what_a_reader_prints_stays_out_of_the_json(tmp_path, capsys, monkeypatch):
    read = mne.io.read_raw_egi
    monkeypatch.setattr(mne.io, "read_raw_egi", lambda path: print("Reading…") or read(path))
    study = write_study(tmp_path, {"a": vendor.write_egi(tmp_path, COUNTS, EVENTS)})
    main(["check", "--json", str(study)])
    assert json.loads(capsys.readouterr().out)["ok"]


def test_fieldtrip_without_a_header_goes_by_the_labels(tmp_path):
    def written(*labels):
        return vendor.write_fieldtrip(tmp_path, [COUNTS], label=np.array(labels, object))

    kinds = opened(written("MEG0111", "MEG0112", "MEG0113", "STI101")).info.get_channel_types()
    assert kinds == ["mag", "grad", "grad", "stim"]
    assert "nothing says of which type" in vendor.refused(written("AG001", "AG002", "x", "y"))


def test_a_fif_file_whose_tags_point_backwards_is_a_recording(tmp_path):
    """Its first tag points to a copy of the second at the end, which points back to the third."""
    path = saved(make_raw(), tmp_path / "a_raw.fif")
    content = bytearray(path.read_bytes())
    second, third = 36, 56
    moved = content[second:third]
    struct.pack_into(">i", moved, 12, third)
    struct.pack_into(">i", content, 12, len(content))
    path.write_bytes(content + moved)
    assert identify(path).role == "recording"
    assert prepared(tmp_path, path).sizes["trial"] == 6


def test_a_paused_blackrock_file_has_a_gap(tmp_path):
    path = vendor.write_nsx(tmp_path, COUNTS[:, : 4 * FS], [])
    packet = struct.pack("<B2I", 1, 6 * 30000, 4 * FS) + vendor.frames(COUNTS[:, -4 * FS :], "<i2")
    path.write_bytes(path.read_bytes() + packet)
    signal = prepared(tmp_path, path, epoch={"start": 0, "stop": 2, "every": 2}, conditions=None)
    expected = expected_trials(COUNTS * 1e-7, [0, 2, 12, 14], FS)
    assert np.allclose(signal["signal"], expected, rtol=0, atol=1e-10)


def test_a_neuroscan_event_without_a_code_on_the_last_sample_is_no_gap(tmp_path):
    path = vendor.write_neuroscan(tmp_path, COUNTS, EVENTS, pauses=[16 * FS - 1])
    assert len(opened(path).pieces) == 1
    assert_planted_trials(prepared(tmp_path, path))


@pytest.mark.parametrize("fault", ["bad", "flat", "one sample"])
def test_a_file_without_a_signal_is_refused_by_name(tmp_path, fault):
    raw = make_raw(data=np.zeros((3, 26 * 256)) if fault == "flat" else None)
    raw.info["bads"] = raw.ch_names if fault == "bad" else []
    path = saved(raw, tmp_path / "x_raw.fif")
    if fault == "one sample":
        path = tmp_path / "x-ave.fif"
        mne.EvokedArray(noise(3, 1), raw.info).save(path)
    said = refusal(write_study(tmp_path, {"a": path.name}, **WHOLE))
    assert f"{path.name}: {'holds a single' if fault == 'one sample' else 'has no usable'}" in said


def test_a_label_that_just_misses_a_condition_is_warned_of(tmp_path):
    notes = [(2, 0, "green"), (6, 0, "green,"), (10, 0, "gren"), (14, 0, "blue")]
    signal = prepared(tmp_path, make_raw(notes=notes), conditions={"a": {"event": "green"}})
    ((text, *_),) = log_of(signal, "notes")
    assert "'green,' (1), 'gren' (1)" in text
    assert signal.sizes["trial"] == 1
