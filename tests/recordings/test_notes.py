"""What is typed during photic stimulation is sorted coarsely, and the rest is quoted."""

from pathlib import Path

import pytest
from support import log_of, make_raw, prepared

from photic.options.preparation import Events
from photic.recordings.events.timeline import read_timeline
from photic.recordings.formats.from_mne import from_mne

TRAIN = (2, 6, "IPS 12 Hz")
NOTES = {
    "PPR": "ppr|PPR 12 Hz|PPR @ 12Hz|PPR grade III|PPR (type 4)|Photo Paroxysmal Response|P.P.R."
    "|photo-paroxysmal response, grade 2|generalised PPR with eyelid myoclonia|PPR+|Comment/PPR"
    "|PPR_start",
    None: "No PPR.|no clear PPR at 12 Hz|PPR was not observed|PPR: none|PPR (-)|without PPRs"
    "|no evidence of a PPR|no photo-paroxysmal response seen|PPR negative|PPRなし|нет PPR"
    "|eyes closed|Swallowing|photic driving at 12 Hz|Stimulus/S  4|17|BAD_muscle",
    "doubtful": "?PPR|PPR??|possible PPR|rule out PPR|PPR unlikely|PPR vs artefact|PPR +/-|PPR-"
    "|cannot exclude PPR|no generalised PPR|PPR, no jerks|V.a. PPR|history of PPR|no PPR?"
    "|query photoparoxysmal response|not sure if PPR",
    "remark": "polyspikes|3 Hz spike-wave|eyes flutter with spikes|feels odd|photoconvulsive",
}


def timeline(notes, **options):
    raw = make_raw(notes=[TRAIN, *notes])
    return read_timeline(from_mne(Path("a.fif"), raw), Events(**options))


def kinds(found):
    return [note.kind for note in found.notes]


@pytest.mark.parametrize("kind", NOTES)
def test_notes_during_a_train_are_sorted_and_the_unclear_ones_quoted(kind):
    for text in NOTES[kind].split("|"):
        found = timeline([(4, 0, text)])
        assert [(n.kind, n.text) for n in found.notes] == ([(kind, text)] if kind else []), text
        quoted = [g for g in found.guesses if g.warning and f"'{text}'" in g.text]
        assert len(quoted) == (kind in ("doubtful", "remark")), text
        assert all("`events.ppr`" in g.text and "`events.not_ppr`" in g.text for g in quoted)


@pytest.mark.parametrize("text", ["?PPR", "rule out PPR", "polyspikes", "feels odd"])
def test_the_study_settles_a_note_either_way(text):
    notes = [(4, 0, text), (6, 0, "PPR")]
    assert kinds(timeline(notes, ppr=["PPR", text])) == ["PPR", "PPR"]
    assert kinds(timeline(notes, not_ppr=[text])) == ["PPR"]


def test_a_studys_own_word_can_be_denied_and_its_code_is_no_word():
    notes = [(3, 0, "GSW 3 Hz"), (5, 0, "no GSW"), (7, 0, "12")]
    assert [ppr.onset for ppr in timeline(notes, ppr=["GSW", "12"]).pprs] == [3, 7]


def test_far_from_the_trains_only_a_note_of_a_discharge_is_quoted():
    assert kinds(timeline([(22, 0, "polyspikes"), (23, 0, "feels odd")])) == ["remark"]


@pytest.mark.parametrize(("text", "trials"), [("PPR maybe", 1), ("polyspikes", 2), ("no PPR", 2)])
def test_only_a_doubtful_note_costs_its_whole_trial(tmp_path, text, trials):
    signal = prepared(
        tmp_path,
        make_raw(notes=[TRAIN, (12, 6, "IPS 12 Hz"), (15, 0, text)]),
        conditions={"a": {"flicker_hz": 12}},
        epoch={"start": 0, "stop": 5},
        segments={"onset": {"start": 0, "stop": 1}},
    )
    assert ("a", "kept", trials) in log_of(signal, "trials")
    assert signal["ppr_onset"].isnull().all()
