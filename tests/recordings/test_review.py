"""A subject's trains and PPRs, the excerpts around them, and the response to each train."""

import json

import mne
import numpy as np
import pytest
import scipy.signal
import scipy.stats
import xarray as xr
from support import CAP, RATE, make_raw, noise, write_study

from photic.measures.train_response import train_responses
from photic.recordings.log import read_log
from photic.recordings.prepare import prepare_surveyed
from photic.recordings.review.subject import review_files
from photic.recordings.stimulation import read_stimulation
from photic.recordings.survey import survey_subject
from photic.study.load import load_study

TIME = np.arange(round(40 * RATE)) / RATE
TRAINS = [(2, 8, "IPS 7 Hz"), (14, 8, "IPS 18 Hz"), (28, 8, "IPS 7 Hz")]


def stimulation_of(*lines):
    blank = {"file": "a.edf", "kind": "continuous", "seconds": 99, "span": [0, 99]}
    log = json.dumps({"timeline": [blank | line for line in lines]})
    return read_stimulation(
        read_log(xr.Dataset(attrs={"log": log})), {"rest": None, "fast": 14}, -1
    )


def test_a_train_with_no_marked_end_stops_at_the_next_and_takes_its_nominal_rate():
    trains = [[10, None, 5], [14, None, 13.93], [50, 5, 20]]
    pprs, trials = [[14.5, 14.5], [30, 31], [49.5, 52]], [[13, 18, "fast", "kept"]]
    found = stimulation_of({"trains": trains, "pprs": pprs, "trials": trials})
    assert found.ppr_hertz == [14]
    assert [ppr.start for ppr in found.outside] == [30, 49.5]


def test_trials_stand_for_trains_that_only_a_code_marks():
    trials = [[4, 9, "rest", "kept"], [19, 24, "fast", "flat"], [39, 44, "fast", "kept"]]
    found = stimulation_of({"trials": trials, "pprs": [[6, 7], [41, 42]]})
    assert [train.onset for train in found.trains] == [20, 40]
    assert [ppr.train for ppr in found.pprs] == [None, found.trains[1]]


def test_a_file_in_several_rows_counts_each_train_once_and_only_in_their_spans():
    file = {"trains": [[10, 5, 5], [30, 5, 14], [70, 5, 20]], "pprs": [[32, 33], [72, 73]]}
    found = stimulation_of(file | {"span": [0, 40]}, file | {"span": [20, 60]})
    assert (found.tested_hertz, [ppr.flicker_hz for ppr in found.pprs]) == ([5, 14], [14])
    assert len(stimulation_of(file, file | {"row": 1}).trains) == 6  # two files of one name


def test_outlasting_is_known_only_if_both_ends_are_marked():
    trains = [[10, 5, 8], [30, 5, 8], [50, 5, 8], [70, None, 8]]
    found = stimulation_of({"trains": trains, "pprs": [[12, 17], [31, 32], [52, 52], [72, 95]]})
    assert [ppr.outlasts for ppr in found.pprs] == pytest.approx(
        [2, 0, np.nan, np.nan], nan_ok=True
    )


def test_a_train_whose_lamp_did_not_fire_tested_nothing():
    assert stimulation_of({"trains": [[10, 5, 8], [30, 5, 25]], "unlit": [30]}).tested_hertz == [8]


def reviewed(folder, recording, **options):
    options = {"conditions": {"a": {"flicker_hz": 7}}} | options
    plan = load_study(write_study(folder, {"a": recording}, **options)).subject_plan("a")
    survey = survey_subject(plan)
    with prepare_surveyed(plan, survey, []) as signal:
        return review_files(plan, survey, signal)[:2]


def test_an_excerpt_is_untouched_by_the_study_and_stops_at_a_gap(tmp_path):
    data = noise(len(CAP) + 1, TIME.size) * 1e6
    notes = [*TRAINS, (4.25, 1, "PPR"), (9, 0, "boundary")]
    raw = make_raw([*CAP, "ECG"], data=data, notes=notes)
    raw.info["bads"] = ["F3"]
    steps = {"band": {"low": 3}, "reference": "average", "resample": 100}
    channels = {"include": ["O2"], "bad": ["C4"], "scale": 1e-6}
    excerpt = reviewed(tmp_path, raw, preprocess=steps, channels=channels)[0].isel(excerpt=0)
    assert excerpt["sensor"].values.tolist() == CAP
    assert excerpt["sensor"].values[excerpt["bad"] == 1].tolist() == ["F3", "C4"]
    assert np.array_equal(excerpt["signal"].dropna("time"), 1e-6 * data[:-1, 64 : 9 * 256])
    assert excerpt["time"][0] == -4


def test_an_excerpt_of_stored_epochs_comes_from_its_own_epoch(tmp_path):
    raw = make_raw(notes=[(11.5, 0.25, "PPR")])
    events = np.array([[256 * at, 0, 1] for at in (3, 11, 19)])
    epochs = mne.Epochs(raw, events, tmin=0.25, tmax=2, baseline=None, preload=True)
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    conditions = {"a": {"event": 1, "flicker_hz": 7}}
    excerpts, _ = reviewed(tmp_path, "a-epo.fif", epoch=None, conditions=conditions)
    signal = excerpts["signal"][0].dropna("time")
    assert np.array_equal(signal, epochs.get_data()[1])
    assert (signal["time"][0], excerpts["latency"].item()) == (-0.25, pytest.approx(0.5))


def test_recorded_flashes_are_marked_where_they_were(tmp_path):
    flashes = np.delete(2 + np.arange(32) / 8, 20)
    raw = make_raw(notes=[*((at, 0, "flash") for at in flashes), (5, 1, "PPR")])
    excerpt = reviewed(tmp_path, raw, conditions={"a": {"flicker_hz": 8}})[0].isel(excerpt=0)
    assert (5 + excerpt["time"].values[excerpt["flash"] == 2]).tolist() == flashes.tolist()


def test_the_response_is_read_on_each_side_over_the_whole_train_up_to_its_ppr(tmp_path):
    data = noise(len(CAP), TIME.size)
    data[CAP.index("O1")] += 8e-6 * np.sin(2 * np.pi * 7 * TIME)
    data[:, 33 * 256 :] *= 30
    _, trains = reviewed(tmp_path, make_raw(CAP, data=data, notes=[*TRAINS, (33, 0, "PPR")]))
    found = train_responses(trains)
    assert found["flicker_hz"].tolist() == [7, 7, 18, 18, 7, 7]
    assert found["sensor"].tolist() == ["O1", "O2"] * 3
    assert found["side"].tolist() == ["left", "right"] * 3
    assert found["seconds"].tolist() == [8, 8, 8, 8, 5, 5]
    for k, sensor in ((4, "O1"), (5, "O2")):
        power = scipy.signal.periodogram(data[CAP.index(sensor), 28 * 256 : 33 * 256])[1]
        beside = [(power[line - 5 : line + 6].sum() - power[line]) / 10 for line in (35, 70, 105)]
        ratios = power[[35, 70, 105]] / beside
        assert found["driven_power"][k] == pytest.approx(10 * np.log10(ratios.mean()))
        chi2 = -2 * scipy.stats.f.logsf(ratios, 2, 20).sum()
        assert found["chi2"][k] == pytest.approx(chi2)
    assert trains.attrs["to_review"] == 0


def test_in_a_short_train_an_alpha_rhythm_is_no_response(tmp_path):
    data = noise(2, TIME.size) / 4 + 2e-5 * np.sin(2 * np.pi * 10 * TIME)
    data[1, : 20 * 256] = noise(20 * 256) / 4  # on the right it starts with the flashes
    raw = make_raw(["O1", "O2"], data=data, notes=[(20, 3, "IPS 10 Hz")])
    _, trains = reviewed(tmp_path, raw, conditions={"a": {"flicker_hz": 10}})
    found = train_responses(trains)
    left, right = scipy.stats.chi2.sf(found["chi2"], found["df"])
    assert left > 0.01 > right


def test_only_large_stretches_in_a_train_with_no_note_are_pointed_out(tmp_path):
    data = noise(len(CAP), TIME.size) + 4e-4 * np.sin(TIME / 3)  # with a slow drift
    bursts = {"Fp1": (3, 4), "T7": (11, 12), "Pz": (15, 21), "O2": (31, 32)}
    for name, (start, stop) in bursts.items():
        data[CAP.index(name), start * 256 : stop * 256] += 6 * noise((stop - start) * 256)
    _, trains = reviewed(tmp_path, make_raw(CAP, data=data, notes=[*TRAINS, (31.5, 0, "spikes")]))
    assert trains["kind"].values.tolist() == ["remark", "unmarked", "example"]
    stretch = trains.isel(excerpt=1)
    assert (stretch["onset"], stretch["duration"], stretch["flicker_hz"]) == (15, 6, 18)
    assert stretch["size_ratio"].item() == pytest.approx(6, rel=0.25)


def test_files_of_one_flicker_each_are_one_visit_and_other_conditions_are_not():
    slow, fast = {"trains": [[10, 5, 5]]}, {"trains": [[10, 5, 14]], "row": 1}
    log = [
        {"file": "a", "kind": "continuous", "seconds": 99, "span": [0, 99]} | x
        for x in (slow, fast)
    ]
    log = [line | {"condition": name} for line, name in zip(log, "ab", strict=True)]
    log = read_log(xr.Dataset(attrs={"log": json.dumps({"timeline": log})}))
    assert list(read_stimulation(log, {"a": 5, "b": 14}, 0).visits) == [""]
    assert list(read_stimulation(log, {"a": 14, "b": 14}, 0).visits) == ["a", "b"]
    assert list(read_stimulation(log, {"a": None, "b": None}, 0).visits) == ["a", "b"]


@pytest.mark.parametrize(
    ("notes", "seconds", "remarks"),
    [
        ([(4, "PPR"), (5, "GSW"), (12, "PPR end")], 8, {"GSW": np.nan}),
        ([(4, "PPR"), (16, "GSW"), (19, "PPR end")], np.nan, {"GSW": 3}),
        ([(4, "PPR"), (19, "PPR end")], np.nan, {"PPR end": np.nan}),
        ([(30, "PPR"), (38, "spikes"), (39, "PPR end")], np.nan, {"spikes": 1}),
    ],
)
def test_an_end_belongs_to_its_own_discharge(tmp_path, notes, seconds, remarks):
    raw = make_raw(seconds=50, notes=[*TRAINS, *((at, 0, text) for at, text in notes)])
    pprs, others = reviewed(tmp_path, raw)
    assert pprs["duration"].item() == pytest.approx(seconds, nan_ok=True)
    found = dict(zip(others["note"].values, others["duration"].values, strict=True))
    assert found == pytest.approx(remarks, nan_ok=True)


def test_a_note_of_a_discharge_is_shown_wherever_it_is_and_any_other_soon_after_a_train(tmp_path):
    notes = [(0.5, "spikes"), (1, "tired"), (39, "staring"), (41, "cough"), (55, "asleep")]
    notes = [*TRAINS, *((at, 0, text) for at, text in [*notes, (58, "Anfall")])]
    _, others = reviewed(tmp_path, make_raw(seconds=60, notes=notes))
    assert others["note"].values.tolist() == ["spikes", "staring", "Anfall", ""]


def test_discharges_that_fill_every_train_stand_out_from_the_pauses(tmp_path):
    data = noise(2, TIME.size)
    for onset, seconds, _ in TRAINS:
        data[:, onset * 256 : (onset + seconds) * 256] *= 5
    _, others = reviewed(tmp_path, make_raw(["O1", "O2"], data=data, notes=TRAINS))
    assert others.attrs["to_review"] == 3


def test_a_bipolar_file_is_read_at_the_back_and_an_assumed_length_is_marked(tmp_path):
    names = ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "C3-P3", "Fp2-F4", "F4-C4", "C4-P4", "P4-O2"]
    raw = make_raw(names, seconds=40, notes=[(2, 8, "IPS 7 Hz"), (14, 0, "IPS 7 Hz")])
    found = train_responses(reviewed(tmp_path, raw)[1])
    assert found["sensor"].tolist() == ["P7-O1", "P4-O2"] * 2
    assert found["is_occipital"].all()
    assert found["has_end"].tolist() == [1, 1, 0, 0]
