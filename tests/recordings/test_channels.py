import json
from pathlib import Path

import mne
import numpy as np
import pytest
from support import (
    CAP,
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
    write_study,
)

from photic import measures
from photic.measures.run import take_measure
from photic.options.preparation import Channels, Preparation
from photic.recordings.channels.inspection import inspect_samples
from photic.recordings.channels.montage import choose_channels
from photic.recordings.channels.names import standard_names
from photic.recordings.channels.positions import neuromag_122
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.trials.cleaning import unusable_channels
from photic.sensors import default_regions, site_name


@pytest.mark.parametrize(
    "labels",
    [
        ["EEG O1-Ref", "EEG T3-Ref"],
        ["O1-A1", "T7-A2"],
        ["o1", "t3"],
        ["O1.", "T7.."],
        ["EEG O1-LE", "POL T3"],
        ["O1-Cz", "T3-Cz"],
        ["O1:M2", "EEG T7 Avg"],
    ],
)
def test_labels_map_to_standard_names(labels):
    assert standard_names(labels) == ["O1", "T7"]


def test_a_bipolar_chain_is_not_taken_for_its_first_electrodes():
    assert standard_names(["Fp1-F7", "F7-T3", "EEG 001"]) == ["Fp1-F7", "F7-T7", "EEG 001"]


def test_order_and_spelling_do_not_change_the_signal(tmp_path):
    data = noise(3, 6656)
    clean = prepared(tmp_path, make_raw(["O1", "O2", "T7"], data=data))
    other = prepared(tmp_path, make_raw(["T3", "EEG O1-Ref", "o2."], data=data[[2, 0, 1]]))
    assert other["signal"].equals(clean["signal"])
    assert np.array_equal(clean["signal"], expected_trials(data))


@pytest.mark.parametrize("scalp", [["O1", "O2"], ["EEG 001", "EEG 002"]])
def test_other_signals_typed_as_eeg_are_never_sensors(tmp_path, scalp):
    others = ["SaO2", "SpO2", "ECG", "EEG EKG1-REF", "PHOTIC-REF", "EOG left", "EMG chin"]
    signal = prepared(tmp_path, make_raw(others + scalp))
    assert signal["sensor"].values.tolist() == scalp


def test_two_channels_for_one_electrode_are_refused_until_one_is_chosen(tmp_path):
    raw = make_raw(["O1-A1", "EEG O1-Ref", "O2"])
    assert "O1-A1, EEG O1-Ref all map to O1" in refusal(write_study(tmp_path, {"a": raw}))
    signal = prepared(tmp_path, raw, channels={"bad": "O1-A1"})
    assert np.array_equal(signal["signal"], expected_trials(raw.get_data()[1:]))


@needs_data
def test_repeated_labels_in_a_real_edf_are_refused(tmp_path):
    study = write_study(
        tmp_path,
        {"a": DATA / "formats" / "duplicate_channel_labels.edf"},
        conditions=None,
        epoch=None,
    )
    assert "all map to F1" in refusal(study)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["Fp1-F7", "F7-T3", "T5-O1"], "F7-T7, Fp1-F7, P7-O1 are bipolar"),
        (CAP[:8], "needs 16 good EEG electrodes"),
    ],
)
def test_the_laplacian_refuses_what_it_cannot_use(tmp_path, names, message):
    assert message in refusal(
        write_study(tmp_path, {"a": make_raw(names)}, preprocess={"laplacian": True})
    )


def test_the_laplacian_equals_mnes_on_the_good_channels(tmp_path):
    raw = make_raw(CAP)
    raw.info["bads"] = ["Fz"]
    signal = prepared(
        tmp_path, raw, preprocess={"laplacian": True}, channels={"include": ["o1", "O2"]}
    )
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    raw.drop_channels("Fz").set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    by_mne = mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 0.095))
    assert signal["signal"].values == pytest.approx(
        expected_trials(by_mne.get_data(["O1", "O2"])), abs=1e-5
    )
    assert signal["signal"].attrs["units"] == "V/m2"


@pytest.mark.parametrize("fault", ["flat", "clipped", "no samples", "marked bad"])
@pytest.mark.parametrize("reference", [[], "average"])
def test_a_faulty_channel_is_left_out_and_changes_no_other(tmp_path, fault, reference):
    data, steps = noise(4, 6656), {"reference": reference, "band": {"high": 40}}
    clean = prepared(tmp_path, make_raw(data=data[:3]), preprocess=steps)
    data[3] = {"flat": 1e-5, "clipped": data[3].clip(None, 3e-5), "no samples": np.nan}.get(
        fault, data[3]
    )
    raw = make_raw(["O1", "O2", "Cz", "Pz"], data=data)
    raw.info["bads"] = ["Pz"] * (fault == "marked bad")
    signal = prepared(tmp_path, raw, preprocess=steps)
    assert signal["signal"].values == pytest.approx(clean["signal"].values, abs=1e-18)
    assert log_of(signal, "channels") == [("0_raw.fif", "Pz", fault, 6)]


def test_tones_and_coarse_samples_are_not_taken_for_clipping():
    t = np.arange(2048) / RATE
    tones = [
        np.sin(2 * np.pi * hertz * t + phase) for hertz in (1, 8, 10, 16, 32) for phase in (0, 0.3)
    ]
    assert unusable_channels(np.array([*tones, *np.round(noise(50, 2048) * 1e5)])) == {}


def test_implausible_amplitudes_warn_until_they_are_scaled(tmp_path):
    raw = make_raw(data=noise(3, 6656) * 1e6)
    assert "channels: {scale" in log_of(prepared(tmp_path, raw), "notes")[0][0]
    scaled = prepared(tmp_path, raw, channels={"scale": 1e-6})
    assert log_of(scaled, "notes") == []
    assert scaled["signal"].std() == pytest.approx(2e-5, rel=0.05)
    unknown = prepared(tmp_path, raw, channels={"calibrated": False})
    assert (log_of(unknown, "notes"), unknown.attrs["signal_unit"]) == ([], "1")


def test_a_sensor_that_nobody_has_is_refused(tmp_path):
    study = write_study(
        tmp_path, {"a": make_raw()}, measures={"coherence": {"pairs": [["O1", "Oz"]]}}
    )
    assert "measures.coherence: no recording has a usable channel 'Oz'" in refusal(study)


def test_the_helmets_regions_have_the_papers_counts_and_lie_where_named():
    places = {site_name(k + 1): place for k, place in enumerate(neuromag_122())}
    regions = default_regions(places)
    assert [len(members) for members in regions.values()] == [13, 14, 14, 12, 12, 11, 11]
    assert {site for members in regions.values() for site in members} == set(places)
    centres = {name: np.mean([places[s] for s in members], 0) for name, members in regions.items()}
    assert centres["frontal"][1] > 0.4 > -0.4 > centres["occipital"][1]
    assert centres["left temporal"] == pytest.approx(centres["right temporal"] * [-1, 1], abs=0.08)
    assert centres["left temporal"][0] < -0.5


def test_a_standard_cap_gets_regions_from_its_names(tmp_path):
    signal = prepared(tmp_path, make_raw(CAP))
    regions = default_regions({s.item(): (s["x"].item(), s["y"].item()) for s in signal["sensor"]})
    assert regions["occipital"] == ["O1", "O2"]
    assert regions["left temporal"] == ["P7", "T7"]
    assert regions["right parietal"] == ["P4"]


def montage_of(names, kinds="eeg", sidecar=None, data=None, **options):
    raw = make_raw(names, seconds=2, notes=[], kinds=kinds, data=data)
    recording = from_mne(Path("a.fif"), raw)
    montage = choose_channels(recording, Preparation(**options), sidecar)
    warnings = [
        g.text
        for g in montage.guesses + inspect_samples(recording, montage, Channels())[1]
        if g.warning
    ]
    return montage, warnings


def series(prefix, last, first=1):
    return [f"{prefix}{k}" for k in range(first, last + 1)]


HEADSET = ["AF3", "F7", "O1", "O2", "F8", "AF4"]
STATES = ["COUNTER", "GYROX", "GyroY", "Accel Z", "RAW_CQ", "Battery", "Timestamp", "ACC_X"]
BIOSEMI = [name for bundle in "ABCD" for name in series(bundle, 32)]


@pytest.mark.parametrize(
    ("scalp", "extras", "warned"),
    [
        (HEADSET, STATES + [f"CQ_{name}" for name in HEADSET], False),
        (HEADSET, [f"{name} link" for name in HEADSET] + ["Roll", "Pitch", "Yaw"], True),
        (CAP, [f"POL X{k}" for k in range(1, 40)] + ["POL $A1"], False),
        (CAP, series("Ch", 64, 20), True),
        (CAP, series("E", 30), True),
        (["O1", "O2"], series("BIP", 24), False),
        (["Oz"], series("X", 6), False),
        (series("E", 16), series("X", 24) + STATES, False),
        (["left", "right"], STATES, False),
        (BIOSEMI, [*series("EXG", 8), "Erg1", "GSR1"], False),
        ([*series("E", 128), "Cz"], [], False),
        ([f"EEG {k:03d}" for k in range(1, 61)], [], False),
        ([{70: "O1", 75: "Oz", 83: "O2"}.get(k, f"E{k}") for k in range(1, 129)], [], True),
    ],
)
def test_only_the_scalp_enters_the_average_reference(scalp, extras, warned):
    order = np.random.default_rng(len(extras)).permutation(scalp + extras).tolist()
    montage, warnings = montage_of(order, preprocess={"reference": "average"})
    assert {order[k] for k in montage.picks} == set(scalp)
    assert set(montage.left_out) == set(extras)
    assert bool(warnings) == warned
    assert {guess.option for guess in montage.guesses} <= {"channels.scalp"}


def test_the_study_can_name_the_scalp():
    names = ["O1", "O2", *series("E", 8), "ECG", "Marker1", "T9"]
    montage, warnings = montage_of(names, channels={"scalp": ["E*", "o1", "Marker1", "Qz"]})
    assert montage.names == [*series("E", 8), "Marker1", "O1"]
    assert (set(montage.left_out), montage.unknown, warnings) == ({"O2", "ECG", "T9"}, ["Qz"], [])


def test_renaming_some_of_a_numbered_cap_keeps_the_others():
    montage, _ = montage_of(series("E", 12), channels={"rename": {"E1": "O1", "E2": "t5"}})
    assert montage.names == [*series("E", 12, 3), "O1", "P7"]


def test_nameless_counters_are_pointed_out():
    data = np.vstack([noise(2, 512), np.arange(512) % 128 * 1e-6, np.arange(512) // 99 * 1e-6])
    assert "s3, s4 look like counters" in montage_of(series("s", 4), data=data)[1][0]


def test_every_channel_that_is_no_sensor_has_a_reason():
    names = ["O1", "O2", "Oz", "A1", "VEOG", "ECG", "STI 014", "MEG 0111", "knob"]
    kinds = ["eeg"] * 6 + ["stim", "mag", "misc"]
    montage, _ = montage_of(names, kinds, channels={"type": "eeg", "include": "o1", "bad": "OZ"})
    assert [*montage.sensors] == ["O1"]
    assert sorted([*montage.left_out, *montage.unused]) == sorted(names[1:])


@pytest.mark.parametrize(
    ("labels", "reference"),
    [
        (["EEG O1-LE", "EEG T3-LE", "EKG-REF"], "LE (A1+A2)"),
        (["O1-A1A2", "O2-A1+A2"], "LE (A1+A2)"),
        (["O1-CZ", "O2-Cz"], "Cz"),
        (["O1-AVG", "O2-avg"], "average"),
        (["EEG O1-REF", "EEG O2-Ref"], "Ref"),
        (["O1-M2", "O2-M1"], "M1 and M2, by side"),
        (["P3-O1", "P4-O2"], "none (bipolar)"),
        (["E1-AVG", "E2-AVG"], "average"),
        (["O1", "O2"], None),
    ],
)
def test_labels_name_the_reference(labels, reference):
    montage, warnings = montage_of(labels)
    assert (montage.reference, warnings) == (reference, [])


def test_labels_that_name_several_references_warn():
    assert "different references" in montage_of(["O1-AVG", "O2-Cz", "P3-Cz"])[1][0]


def test_samples_show_the_reference():
    data = noise(19, 512)
    assert montage_of(CAP, data=data - data.mean(0))[0].reference == "average"
    assert montage_of(CAP, data=data - data[CAP.index("Cz")])[0].reference == "Cz"
    data[CAP.index("P3")] = 0  # more likely broken
    assert montage_of(CAP, data=data)[0].reference is None


def test_a_bids_sidecar_names_the_reference(tmp_path):
    (tmp_path / "sub-1_eeg.json").write_text('{"EEGReference": "linked mastoids"}')
    signal = prepared(tmp_path, saved(make_raw(), tmp_path / "sub-1_eeg.edf"))
    assert json.loads(signal.attrs["log"])["acquisition"][0]["reference"] == "M1+M2"


@pytest.mark.parametrize(("flat", "warned"), [(4, False), (10, True), (19, True)])
def test_mostly_flat_channels_warn(flat, warned):
    data = noise(19, 512)
    data[:flat] = 3e-6
    warnings = montage_of(CAP, data=data)[1]
    assert [f"{flat} of its 19 channels are flat" in text for text in warnings] == [True] * warned


@pytest.mark.parametrize(
    ("kinds", "options"), [("seeg", {}), ("ecog", {}), ("eeg", {"type": "seeg"}), ("eeg", {})]
)
def test_depth_contacts_keep_their_names(kinds, options):
    names = series("FP", 4) + series("T", 8)
    assert montage_of(names, kinds, channels=options)[0].names == names
    chosen = options | {"include": ["T3", "t4", "T5"], "bad": "T5"}
    montage, _ = montage_of(names, kinds, channels=chosen, preprocess={"reference": "T6"})
    assert (montage.names, montage.auxiliary, montage.reference_rows) == (["T3", "T4"], ["T6"], [2])


def test_old_names_of_the_scalp_stand_for_the_new_ones():
    names = ["Cz", *series("T", 6)]
    montage, _ = montage_of(names, channels={"include": ["T3", "P8", "t5"], "bad": "P7"})
    assert montage.names == ["P8", "T7"]


@pytest.mark.parametrize(("stored", "marked"), [("", "-2908"), ("-2908", ""), ("-2908", "-2908")])
def test_ctf_channels_are_marked_bad_with_or_without_the_scanners_number(tmp_path, stored, marked):
    sidecar = tmp_path / "channels.tsv"
    sidecar.write_text(f"name\ttype\tstatus\nMRO22{marked}\tMEGGRADAXIAL\tbad\n")
    names = [f"{name}{stored}" for name in ("MLO22", "MRO22", "MZO01")]
    montage, _ = montage_of(names, "mag", sidecar, channels={"bad": f"MZO01{marked}"})
    assert montage.names == names[:1]


def test_a_bad_mark_that_matches_no_channel_warns(tmp_path):
    (tmp_path / "channels.tsv").write_text("name\tstatus\nT5\tbad\nQ7\tbad\n")
    montage, warnings = montage_of(["EEG T5-Ref", "EEG O1-Ref"], "eeg", tmp_path / "channels.tsv")
    assert montage.names == ["O1"]
    assert "marks Q7 bad" in warnings[0]


def test_bad_channels_stay_only_to_be_interpolated():
    options = {"channels": {"bad": "Pz", "include": "Pz"}, "preprocess": {"interpolate": True}}
    montage, _ = montage_of(CAP, **options)
    assert (len(montage.names), [*montage.sensors], montage.left_out) == (19, ["Pz"], {})
    assert montage.bad_rows == [montage.names.index("Pz")]


@pytest.mark.parametrize(("kind", "pair"), [("seeg", "T3-T5"), ("eeg", "T7-P7")])
def test_a_measures_sensors_are_named_as_the_recording_has_them(tmp_path, kind, pair):
    names = series("T", 6) + (["T7"] if kind == "seeg" else ["Cz"])
    data = noise(7, 6656)
    data[4] += 3 * data[2]
    signal, coherence = (
        prepared(tmp_path, make_raw(names, data=data, kinds=kind)),
        measures.get("coherence"),
    )
    options = coherence.options(pairs=[["t3", "T5"]], order=2, surrogates=19, resolution=2)
    assert take_measure(coherence, signal, options)["coherence"].sel(pair=pair).mean() > 0.9


@pytest.mark.parametrize("reference", ["G19", "Nose", "LM", "LinkedEars"])
def test_whatever_follows_every_electrode_is_their_reference(tmp_path, reference):
    signal = prepared(tmp_path, make_raw([f"EEG {n}-{reference}" for n in ("O1", "T3", "Cz")]))
    assert signal["sensor"].values.tolist() == ["Cz", "O1", "T7"]
    stated = json.loads(signal.attrs["log"])["acquisition"][0]["reference"]
    assert stated == {"LinkedEars": "LE (A1+A2)"}.get(reference, reference)


def test_numbered_inputs_that_begin_like_electrodes_are_not_on_the_scalp(tmp_path):
    signal = prepared(tmp_path, make_raw([*CAP, *(f"I{k}" for k in range(1, 17))]))
    assert signal["sensor"].values.tolist() == sorted(CAP)


@pytest.mark.parametrize(("flat", "warning"), [(1, False), (6, True)])
def test_flat_channels_are_shown_and_many_are_warned_of(tmp_path, flat, warning):
    data = noise(19, 6656)
    data[:flat] = 0
    guesses = log_of(prepared(tmp_path, make_raw(CAP, data=data)), "guesses")
    assert [g[3] for g in guesses if f"{flat} of its 19 channels are flat" in g[1]] == [warning]
