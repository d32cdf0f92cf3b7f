import csv
import re
import struct

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
from support import (
    BASIC,
    DATA,
    RATE,
    expected_trials,
    log_of,
    make_raw,
    needs_data,
    noise,
    prepared,
    refusal,
    saved,
    write_bids,
    write_study,
)
from vendor_files import write_ctf, write_nihon_kohden

from photic import measures
from photic.measures.run import take_measure
from photic.recordings.formats.text_table import read_numbers
from photic.recordings.prepare import prepare
from photic.study.load import load_study

NAMES = ["Cz", "O1", "O2"]
ONE_TRIAL = {"epoch": None, "conditions": None}


@pytest.mark.parametrize(
    ("name", "precision"),
    [("a.edf", 1e-3), ("a.bdf", 1e-5), ("a.vhdr", 1e-5), ("a.set", 1e-5), ("bids", 1e-5)],
)
def test_one_signal_gives_the_same_measures_in_every_format(tmp_path, name, precision):
    reference = prepared(tmp_path, make_raw(NAMES))
    if name == "bids":
        write_bids(tmp_path / name, {"01": "control"})
        study = load_study(write_study(tmp_path, [], recordings=name))
        assert study.design.groups == {"01": "control"}
        signal = prepare(study.subject_plan("01"))
    else:
        signal = prepared(tmp_path, saved(make_raw(NAMES), tmp_path / name))
    for measure, variable, options in (
        ("wavelet", "entropy", {}),
        ("memory", "memory", {}),
        ("coherence", "limit", {"order": 6, "surrogates": 19}),
        ("phase_clustering", "pci", {"fundamentals": [10]}),
    ):
        chosen = measures.get(measure)
        ours, theirs = (
            take_measure(chosen, s, chosen.options(**options))[variable]
            for s in (signal, reference)
        )
        assert ours.values == pytest.approx(theirs.values, abs=precision)


def test_a_bids_set_with_two_tasks_asks_for_one(tmp_path):
    write_bids(tmp_path / "bids", {"01": "a"})
    saved(make_raw(), tmp_path / "bids/sub-01/eeg/sub-01_task-rest_eeg.edf")
    assert "one of flicker, rest" in refusal(write_study(tmp_path, [], recordings="bids"))
    assert (
        len(load_study(write_study(tmp_path, [], recordings="bids", bids={"task": "rest"})).rows)
        == 1
    )


def test_gdf(tmp_path):
    """A version 1 file, written from the format's description."""
    counts = np.round(noise(3, 2560) * 1e7).astype("<i2")
    head = (
        b"GDF 1.25" + b"X X".ljust(80) + b" " * 80 + b"2020010100000000" + struct.pack("<q", 1024)
    )
    head += bytes(44) + struct.pack("<q3I", 10, 1, 1, 3)
    head += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 240 + b"uV".ljust(8) * 3
    head += struct.pack("<6d6q", *[-100] * 3, *[100] * 3, *[-1000] * 3, *[1000] * 3) + b" " * 240
    head += struct.pack("<6I", *[256] * 3, *[3] * 3) + bytes(96)
    events = b"\x01\x00\x01\x00" + struct.pack("<3I2H", 2, 513, 1537, 1, 2)
    (tmp_path / "a.gdf").write_bytes(
        head + counts.reshape(3, 10, 256).swapaxes(0, 1).tobytes() + events
    )
    assert prepared(tmp_path, "a.gdf")["signal"].values == pytest.approx(
        expected_trials(counts * 1e-7, [2, 6]), abs=1e-12
    )


def test_nihon_kohden_keeps_its_midline_and_its_pauses(tmp_path):
    counts = np.round(noise(3, 6656) * 1e7).astype(int)
    write_nihon_kohden(tmp_path / "a.EEG", np.split(counts, [11 * 256], axis=1))
    (tmp_path / "e.tsv").write_text("onset\tvalue\n2\t1\n10\t1\n14\t2\n")
    signal = prepared(tmp_path, "a.EEG", {"events": "e.tsv"})
    assert signal["sensor"].values.tolist() == NAMES
    volts = counts[[2, 0, 1]] * 6400e-6 / 65536
    assert signal["signal"].values == pytest.approx(expected_trials(volts, [2, 14]), abs=1e-9)
    assert ("rest", "spans a gap", 1) in log_of(signal, "trials")


def ctf_counts():
    counts = np.round(noise(4, 6656) * 1e7)
    counts[3] = 0
    counts[3, [2 * 256, 12 * 256, 20 * 256]] = 1, 1, 2
    return counts


@pytest.mark.parametrize(("pretrigger", "kept"), [(0, [2, 12, 20]), (64, [2, 20])])
def test_ctf_blocks_are_joined_only_if_recorded_without_a_pause(tmp_path, pretrigger, kept):
    write_ctf(tmp_path / "a.ds", ctf_counts(), trials=2, pretrigger=pretrigger)
    signal = prepared(tmp_path, "a.ds")
    assert signal["sensor"].values.tolist() == ["MLO11", "MRO11"]
    assert signal.attrs["signal_unit"] == "T"
    assert signal["signal"].values * 1e15 == pytest.approx(expected_trials(ctf_counts()[:2], kept))
    assert {name for name, _ in log_of(signal, "inputs")} == {"a.res4", "a.meg4"}


@pytest.mark.parametrize("lost", [100, 4 * 4 * 3328])
def test_a_ctf_folder_cut_within_or_between_blocks_is_refused(tmp_path, lost):
    write_ctf(tmp_path / "a.ds", ctf_counts(), trials=2)
    samples = tmp_path / "a.ds/a.meg4"
    samples.write_bytes(samples.read_bytes()[:-lost])
    assert re.search(r"a\.ds: .*truncated", refusal(write_study(tmp_path, {"a": "a.ds"})))


@needs_data
@pytest.mark.parametrize(("name", "sensors"), [("test.bdf", 64), ("test.vhdr", 26)])
def test_real_files_give_their_scalp_channels(tmp_path, name, sensors):
    signal = prepared(tmp_path, DATA / "formats" / name, **ONE_TRIAL)
    assert signal.sizes["sensor"] == sensors
    assert np.array_equal(
        signal["signal"].sel(sensor="O1"), mne.io.read_raw(DATA / "formats" / name).get_data("O1")
    )


@needs_data
def test_channels_of_different_rates_are_refused_until_one_is_chosen(tmp_path):
    path = DATA / "formats" / "test_uneven_samp.edf"
    assert "different sampling rates" in refusal(write_study(tmp_path, {"a": path}, **ONE_TRIAL))
    assert (
        prepared(tmp_path, path, channels={"include": "3Hz +5/-5 V"}, **ONE_TRIAL).attrs[
            "sampling_rate"
        ]
        == 100
    )


def write_edf(path, unit="uV", more=(), notes=()):
    signals = [
        edfio.EdfSignal(x * 1e6, RATE, label=n, physical_dimension=unit)
        for n, x in zip(NAMES, noise(3, 6656), strict=True)
    ]
    edfio.Edf(
        [*signals, *more], annotations=[edfio.EdfAnnotation(at, None, text) for at, text in notes]
    ).write(path)
    return path


def test_a_faster_photic_channel_does_not_stretch_the_eeg(tmp_path):
    pulses = np.zeros(26 * 1024)
    pulses[2048 : 6 * 1024 : 128] = 1
    path = write_edf(tmp_path / "a.edf", more=[edfio.EdfSignal(pulses, 1024, label="Photic")])
    signal = prepared(tmp_path, path, conditions={"8": {"flicker_hz": 8}})
    assert signal["signal"].values == pytest.approx(expected_trials(noise(3, 6656), [2]), abs=1e-8)


def test_a_blank_edf_unit_warns(tmp_path):
    assert (
        "implausible"
        in log_of(prepared(tmp_path, write_edf(tmp_path / "a.edf", unit=""), **ONE_TRIAL), "notes")[
            0
        ][0]
    )


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_edf_annotations_keep_their_accents(tmp_path, encoding):
    path = write_edf(tmp_path / "a.edf", notes=[(2, "lumière")])
    path.write_bytes(
        path.read_bytes().replace(
            "lumière\x14".encode(), "lumière\x14".encode(encoding).ljust(9, b"\0")
        )
    )
    assert prepared(tmp_path, path, conditions={"a": {"event": "Lumière"}}).sizes["trial"] == 1


TRIALS = noise(4, 3, 300)
WRITERS = {
    "a.npy": (lambda path: np.save(path, TRIALS.T), ["time", "sensor", "trial"], TRIALS),
    "a.mat": (
        lambda path: scipy.io.savemat(path, {"x": TRIALS, "fs": 256}),
        ["trial", "sensor", "time"],
        TRIALS,
    ),
    "one.mat": (
        lambda path: scipy.io.savemat(path, {"x": TRIALS[:, :1]}),
        ["trial", "sensor", "time"],
        TRIALS[:, :1],
    ),
    "a.csv": (
        lambda path: np.savetxt(path, TRIALS[:, 0], delimiter=","),
        ["trial", "time"],
        TRIALS[:, :1],
    ),
    "a.txt": (lambda path: np.savetxt(path, TRIALS[0, 0]), [], TRIALS[:1, :1]),
    "header.csv": (
        lambda path: np.savetxt(path, TRIALS[0].T, delimiter=", ", header="Cz,O1,O2", comments=""),
        [],
        TRIALS[:1],
    ),
    "commas.csv": (
        lambda path: path.write_text(
            "\n".join(";".join(map(str, row)) for row in TRIALS[0]).replace(".", ",")
        ),
        ["sensor", "time"],
        TRIALS[:1],
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_arrays_of_trials(tmp_path, name):
    write, axes, expected = WRITERS[name]
    write(tmp_path / name)
    arrays = {
        "sampling_rate": 256,
        "axes": axes,
        "start": -0.25,
        "sensors": [] if "header" in name else NAMES[: expected.shape[1]],
    }
    signal = prepared(tmp_path, name, {"condition": "c"}, arrays=arrays, **ONE_TRIAL)
    assert np.array_equal(signal["signal"], expected)
    assert signal["time"][0] == -0.25


def test_an_array_without_its_rate_or_axes_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", TRIALS[:, 0])
    assert "sampling_rate" in refusal(write_study(tmp_path, {"a": "a.npy"}, **ONE_TRIAL))
    study = write_study(tmp_path, {"a": "a.npy"}, **BASIC, arrays={"sampling_rate": 256})
    assert "axis order of shape (4, 300) is ambiguous" in refusal(study)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,2.5\n#DIV/0!,1.0\n3.5,1.0", "line 2: a cell is not a number"),
        ("O1,O2", "no row of numbers"),
        ("1,5\n2,25", "one number or two"),
    ],
)
def test_a_doubtful_text_array_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    assert message in refusal(write_study(tmp_path, {"a": "a.csv"}, arrays={"sampling_rate": 256}))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pandas.csv.gz", {}),
        ("r.csv", {"quoting": csv.QUOTE_NONNUMERIC}),
        ("r.txt", {"sep": " ", "index_label": False}),
        ("named.tsv.gz", {"sep": "\t", "index_label": "n"}),
        ("german.csv", {"sep": ";", "decimal": ","}),
        ("bare.csv", {"header": False}),
    ],
)
def test_a_first_column_of_row_numbers_is_no_sensor(tmp_path, name, options):
    pd.DataFrame(TRIALS[0].T, range(1, 301), NAMES).to_csv(tmp_path / name, **options)
    arrays = {"sampling_rate": 256}
    if "header" in options:
        arrays |= {"axes": ["time", "sensor"], "sensors": NAMES}
    signal = prepared(tmp_path, name, arrays=arrays, **ONE_TRIAL)
    assert signal["sensor"].values.tolist() == NAMES
    assert np.array_equal(signal["signal"], TRIALS[:1])


@pytest.mark.parametrize("index", [True, False])
def test_the_numbers_that_pandas_puts_over_columns_are_no_samples(tmp_path, index):
    pd.DataFrame(TRIALS[:, 0]).to_csv(tmp_path / "a.csv", index=index)
    arrays = {"sampling_rate": 256, "axes": ["trial", "time"]}
    signal = prepared(tmp_path, "a.csv", arrays=arrays, **ONE_TRIAL)
    assert np.array_equal(signal["signal"], TRIALS[:, :1])


@pytest.mark.parametrize(("rate", "warnings"), [(250, 0), (256, 1)])
def test_a_column_of_times_is_no_sensor_and_checks_the_rate(tmp_path, rate, warnings):
    frame = pd.DataFrame(TRIALS[0].T, 4 * np.arange(300), ["left", "mid", "right"])
    frame.to_csv(tmp_path / "a.csv", index_label="ms")
    signal = prepared(tmp_path, "a.csv", arrays={"sampling_rate": rate}, **ONE_TRIAL)
    assert signal["sensor"].values.tolist() == ["left", "mid", "right"]
    assert len(log_of(signal, "notes")) == warnings


def test_titles_units_and_columns_of_text_are_no_samples(tmp_path):
    rows = [f'12:00:0{k},{k % 2}.5,NA,"ok, fine",-{k}.25' for k in range(4)]
    lines = ["Session 3,,,,", "clock,O1,Pz,note,O2", "h,uV,uV,,uV", *rows]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    signal = prepared(tmp_path, "a.csv", arrays={"sampling_rate": 4}, **ONE_TRIAL)["signal"]
    assert signal["sensor"].values.tolist() == ["O1", "O2"]
    assert signal[0].values.tolist() == [[0.5, 1.5, 0.5, 1.5], [-0.25, -1.25, -2.25, -3.25]]


@needs_data
def test_a_real_headsets_table_gives_its_fourteen_electrodes(tmp_path):
    path = DATA / "epilepsy-rest/EEGs_Guinea-Bissau/signal-2.csv.gz"
    options = {"arrays": {"sampling_rate": 128}, "preprocess": {"reference": "average"}}
    signal = prepared(tmp_path, path, **options, **ONE_TRIAL)["signal"]
    scalp = pd.read_csv(path).iloc[:, 1:15]
    assert signal.sizes["sensor"] == 14
    assert np.allclose(signal.sel(sensor="O1")[0], scalp["O1"] - scalp.mean(axis=1))


@pytest.mark.parametrize("form", ["%.15g", "%.17g", "%.9f", "%.4e"])
def test_numbers_in_text_are_read_to_the_last_bit(tmp_path, form):
    np.savetxt(tmp_path / "a.csv", 4200 + 1e6 * noise(500, 2), form, ",")
    lines = (tmp_path / "a.csv").read_text().split()
    exact = [[float(cell) for cell in line.split(",")] for line in lines]
    assert read_numbers(tmp_path / "a.csv").values.tolist() == exact
