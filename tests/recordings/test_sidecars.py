"""What a BIDS data set says of its recordings is used."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from support import DATA, make_raw, needs_data, refusal, saved, write_study

from photic.check.findings import check
from photic.recordings.prepare import prepare
from photic.recordings.survey import survey_subject
from photic.study.load import load_study

EVEN_CUTS = {"epoch": {"start": 0, "stop": 2, "every": 2}, "conditions": None}


def add_recording(root, name="sub-1_task-a", raw=None, datatype="eeg"):
    """Returns the start of its sidecars' paths."""
    folders = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
    start = root.joinpath("set", *folders, datatype, name)
    raw = raw or make_raw(seed=list(name.encode()), seconds=6, notes=[])
    saved(raw, start.with_name(f"{name}_{datatype}.fif"))
    return start


def add_table(start, ending, **columns):
    pd.DataFrame(columns).to_csv(f"{start}_{ending}.tsv", sep="\t", index=False)


def study_of(root, **options):
    (root / "set/dataset_description.json").write_text("{}")
    return write_study(root, [], recordings="set", **(EVEN_CUTS | options))


def first_file(root, **options):
    return survey_subject(load_study(study_of(root, **options)).subject_plan("1")).files[0]


def test_filters_in_the_table_of_channels_limit_the_pass_band(tmp_path):
    filters = {"low_cutoff": 0.5, "high_cutoff": 35, "notch": "[60, 120]"}
    add_table(add_recording(tmp_path), "channels", name=["O1", "O2", "Cz"], type="EEG", **filters)
    signal = prepare(load_study(study_of(tmp_path)).subject_plan("1"))
    assert signal.attrs["pass_band"].tolist() == [0.5, 35]
    assert signal.attrs["mains"].tolist() == [60]


@pytest.mark.parametrize(
    ("stated", "edges"),
    [
        ({"Highpass RC filter": {"Half amplitude cutoff (Hz)": 0.3, "Roll-off": 6}}, (0.3, None)),
        ({"Anti-aliasing filter": {"half-amplitude cutoff (Hz)": "45 Hz"}}, (None, 45)),
        ({"Bandpass": {"cutoff": [2, 40], "order": 4}}, (2, 40)),
        ({"SSS": {"frame": "head", "cutoff": 8}}, (None, None)),
        ("n/a", (None, None)),
    ],
)
def test_filters_in_a_description_are_read_only_under_a_plain_name(tmp_path, stated, edges):
    add_recording(tmp_path)
    (tmp_path / "set/task-a_eeg.json").write_text(json.dumps({"SoftwareFilters": stated}))
    acquisition = first_file(tmp_path).acquisition
    assert (acquisition.highpass, acquisition.lowpass) == edges


def test_a_nearer_description_overrides_key_by_key(tmp_path):
    add_recording(tmp_path)
    for name, content in {
        "task-a_eeg.json": {"EEGReference": "FCz", "PowerLineFrequency": 60},
        "task-b_eeg.json": {"PowerLineFrequency": 50},
        "sub-1/sub-1_eeg.json": {"EEGReference": "A2"},
    }.items():
        (tmp_path / "set" / name).write_text(json.dumps(content))
    acquisition = first_file(tmp_path).acquisition
    assert (acquisition.reference, acquisition.mains) == ("A2", 60)
    assert prepare(load_study(study_of(tmp_path)).subject_plan("1")).attrs["mains"].tolist() == [60]


def test_a_broken_description_is_warned_of(tmp_path):
    add_recording(tmp_path)
    (tmp_path / "set/task-a_eeg.json").write_text('{"EEGReference": ')
    assert "eeg.json is not valid JSON" in first_file(tmp_path).guesses[0].text


@pytest.mark.parametrize(("system", "nose"), [("CapTrak", "y"), ("EEGLAB", "x")])
def test_positions_come_from_the_table_of_electrodes(tmp_path, system, nose):
    places = mne.channels.make_standard_montage("biosemi32").get_positions()["ch_pos"]
    names = [f"E{number}" for number in range(1, 33)]
    start = add_recording(tmp_path, raw=make_raw(names, seconds=4, notes=[])).with_name("sub-1")
    right, front, up = 1000 * np.array(list(places.values())).T
    x, y = (right, front) if nose == "y" else (front, -right)
    add_table(start, "electrodes", name=names, x=x, y=y, z=up)
    start.with_name("sub-1_coordsystem.json").write_text(
        json.dumps({"EEGCoordinateSystem": system})
    )
    found = first_file(tmp_path).montage.flat_positions
    assert np.corrcoef(found[:, 0], right)[0, 1] > 0.9
    assert np.corrcoef(found[:, 1], front)[0, 1] > 0.9


def test_a_channel_that_is_declared_a_trigger_gives_events(tmp_path):
    raw = make_raw(["O1", "O2", "X9"], seconds=8, notes=[])
    raw[2, :] = 7 * np.isin(raw.times, [1, 4.5])
    add_table(add_recording(tmp_path, raw=raw), "channels", name=["X9"], type="TRIG")
    file = first_file(tmp_path)
    assert [(e.onset, *e.labels) for e in file.timeline.events] == [(1, "7"), (4.5, "7")]
    assert list(file.montage.sensors) == ["O1", "O2"]


def test_declared_depth_contacts_may_be_named_like_other_inputs(tmp_path):
    names = ["ROC 2", "DC3", "MARK1", "ECG"]
    start = add_recording(tmp_path, raw=make_raw(names, seconds=4, notes=[]), datatype="ieeg")
    add_table(start, "channels", name=names, type="SEEG")
    assert set(first_file(tmp_path).montage.sensors) == {"ROC 2", "DC3", "MARK1"}


@needs_data
def test_a_bti_folder_is_a_recording(tmp_path):
    shutil.copytree(DATA / "formats/bti", tmp_path / "set/sub-1/meg/sub-1_task-a_meg.pdf")
    assert len(first_file(tmp_path, epoch=None).montage.sensors) == 248


@pytest.mark.parametrize("names", [{}, {"trial_type": "n/a"}, {"trial_type": ""}])
def test_events_without_names_are_a_fault_only_if_a_condition_needs_them(tmp_path, names):
    add_table(add_recording(tmp_path), "events", onset=[1, 3], duration=0, **names)
    assert len(first_file(tmp_path).trials) == 3
    study = study_of(tmp_path, conditions={"go": {"event": "go"}})
    assert "sub-1_task-a_events.tsv names no event" in refusal(study)


@pytest.mark.parametrize(
    ("key", "name", "warned"),
    [
        ("ses", "sub-1_ses-{}_task-a", True),
        ("acq", "sub-1_task-a_acq-{}", True),
        ("run", "sub-1_task-a_run-{}", False),
    ],
)
def test_states_are_pooled_with_a_warning_or_made_conditions(tmp_path, key, name, warned):
    for label in ("01", "02"):
        add_recording(tmp_path, name.format(label))
    pooled = check(load_study(study_of(tmp_path)))
    assert pooled.readings[0].trials == {"all": 6}
    assert any("01, 02 are pooled" in text for text in pooled.warnings) == warned
    apart = check(load_study(study_of(tmp_path, bids={"conditions_from": key})))
    assert (apart.readings[0].trials, apart.warnings) == ({"01": 3, "02": 3}, [])


def test_tasks_as_conditions_and_an_entity_that_the_names_lack(tmp_path):
    for task in ("dark", "light"):
        add_recording(tmp_path, f"sub-1_task-{task}")
    study = load_study(study_of(tmp_path, bids={"conditions_from": "task"}))
    assert check(study).readings[0].trials == {"dark": 3, "light": 3}
    said = refusal(study_of(tmp_path, bids={"task": "dark", "conditions_from": "ses"}))
    assert "no `ses-` in the name of sub-1_task-dark_eeg.fif" in said


def test_a_participant_may_have_two_rows_only_if_they_agree(tmp_path):
    add_recording(tmp_path)
    people = tmp_path / "set/participants.tsv"
    people.write_text("participant_id\tage\tsex\nsub-1\t31\tn/a\nsub-1\t31\tF\n")
    assert load_study(study_of(tmp_path)).rows[0].columns == {"age": "31", "sex": "F"}
    people.write_text("participant_id\tage\nsub-1\t31\nsub-1\t47\n")
    assert "line 3: sub-1 has both '31' and '47' as its age" in refusal(study_of(tmp_path))


def test_a_subjects_sessions_give_its_other_columns(tmp_path):
    add_recording(tmp_path, "sub-1_ses-b_task-a")
    add_table(tmp_path / "set/sub-1/sub-1", "sessions", session_id=["ses-a", "ses-b"], age=[8, 11])
    assert load_study(study_of(tmp_path)).rows[0].columns == {"age": "11"}
