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
    write_study,
)

from photic.recordings.channels.names import standard_names
from photic.recordings.channels.positions import neuromag_122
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
    theirs = mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 0.095))
    assert signal["signal"].values == pytest.approx(
        expected_trials(theirs.get_data(["O1", "O2"])), abs=1e-5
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
