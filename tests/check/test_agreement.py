"""`check` and the jobs agree, on small studies that are drawn at random."""

import random

import mne
import numpy as np
import pytest
from support import make_raw, noise, script, write_study

from photic import measures
from photic.check.findings import check
from photic.errors import InputError
from photic.measures.collect import collect
from photic.measures.run import take_measure
from photic.measures.train_response import train_responses
from photic.recordings.prepare import count_trials, prepare_surveyed
from photic.recordings.review.subject import review_files
from photic.recordings.survey import survey_subject
from photic.study.load import load_study

NAMES = ["O1", "O2", "Cz", "Pz", "Fz", "C3"]
EARLY, LATE = {"start": 0, "stop": 0.5}, {"start": 0.5, "stop": 1.0}
# The first value of each is the usual one. Limits on amplitude are left out, since `check` does
# not read the samples that they reject.
OPTIONS = {
    "epoch": [
        {"start": 0, "stop": 1},
        None,
        {"start": -0.3, "stop": 1.1},
        {"start": 0, "stop": 0.05},
        {"start": 0, "stop": 1, "every": 1},
        {"start": 0, "stop": 30},
    ],
    "conditions": [
        {"rest": {"event": 1}, "flicker": {"event": 2, "flicker_hz": 10}},
        None,
        {"flicker": {"event": 2, "flicker_hz": 70}},
        {"rest": {"event": 1}, "absent": {"event": 9}},
    ],
    "signal": ["trials", "evoked"],
    "min_trials": [1, 2, 50],
    "segments": [
        None,
        {"early": EARLY, "late": LATE},
        {"early": {"start": 0, "stop": 0.03}},
        {"early": EARLY | {"conditions": ["rest"]}},
        {"early": {"start": -0.5, "stop": 0, "anchor": "ppr"}},
    ],
    "channels": [None, {"include": ["O1"]}, {"bad": ["O2"]}, {"include": ["O2", "Fz"]}],
}
STEPS = {
    "band": [None, {"low": 2, "high": 30}, {"low": 0.1}, {"high": 63.9}, {"high": 90}],
    "notch": [None, 50, 63.5],
    "resample": [None, 100, 20],
    "reference": [None, "average", ["O2"], ["Fz"]],
    "interpolate": [False, True],
    "baseline": [None, {"start": 0, "stop": 0.2}, {"start": -0.2, "stop": 0}],
    "equalise_trials": [False, True, 2, 40],
}
MEASURES = [
    {"spectrum": {}},
    {"spectrum": {"sensors": ["O2"]}},
    {"memory": {}},
    {"memory": {"span": "early"}},
    {"memory": {"span": LATE}},
    {"wavelet": {}},
    {"phase_clustering": {}},
    {"coherence": {"pairs": [["O1", "O2"]], "order": 4, "surrogates": 19, "resolution": 4}},
]
TRAINS = [
    [],
    [(2.5, 2, "IPS 10 Hz"), (6.5, 0, "IPS 70 Hz"), (7, 0, "PPR?")],
    [(0, 5, "IPS 3 Hz"), (8.9, 0, "IPS 10 Hz"), (8.95, 0, "spikes")],
]


def mostly_first(draw, values):
    return values[0] if draw.random() < 0.85 else draw.choice(values[1:])


def recording(draw, path, kind, rate):
    names = NAMES[: mostly_first(draw, [6, 1, 2])]
    data = noise(len(names), round(9 * rate), seed=draw.randrange(10**6))
    spoilt = mostly_first(draw, [slice(0), slice(1, 2), slice(4, 5), slice(None)])
    data[spoilt] = draw.choice([0, np.nan])
    notes = [(0.5, 0, "1"), (2.5, 0, "2"), (4.5, 0, "1"), (6.5, 0, "2")]
    notes += mostly_first(draw, [[], [(2.9, 0, "PPR")], [(3, 0, "boundary")], [(0, 9, "BAD")]])
    notes += draw.choice(TRAINS)
    raw = make_raw(names, data=data, rate=rate, notes=notes)
    raw.info["bads"] = mostly_first(draw, [[], names[:1], names[1:2], names])
    if kind == "raw":
        raw.save(path)
        return path.name
    events = np.array([[round(at * rate), 0, int(label)] for at, _, label in notes[:4]])
    span = mostly_first(draw, [(-0.4, 1.2), (0, 0), (0, 0.5)])
    epochs = mne.Epochs(raw, events, None, *span, None, reject_by_annotation=False, preload=True)
    if kind == "epo":
        epochs.save(path)
    else:
        mne.write_evokeds(path, epochs.average("all", by_event_type=True))
    return path.name


def drawn_study(folder, seed):
    draw = random.Random(seed)
    kind, rate = draw.choice(["raw", "raw", "epo", "ave"]), draw.choice([128, 250, 200.307])
    files = {
        subject: recording(draw, folder / f"{subject}-{kind}.fif", kind, own_rate)
        for subject in "ab"[: draw.choice([1, 2])]
        for own_rate in [mostly_first(draw, [rate, rate, rate * 1.000001, 160])]
    }
    options = {name: mostly_first(draw, values) for name, values in OPTIONS.items()}
    steps = {name: mostly_first(draw, values) for name, values in STEPS.items()}
    return write_study(folder, files, measures=draw.choice(MEASURES), preprocess=steps, **options)


def take_all_measures(study):
    """What the jobs do, up to each measure's result."""
    plans = [study.subject_plan(subject) for subject in study.rows_of]
    counts = list(map(count_trials, plans)) if study.options.preprocess.equalise_trials else []
    signals = {}
    for plan in plans:
        survey = survey_subject(plan)
        with prepare_surveyed(plan, survey, counts) as signal:
            signals[plan.subject] = signal.load()
        train_responses(review_files(plan, survey, signals[plan.subject])[1])
    for name, options in study.measures.items():
        measure = measures.get(name)
        outputs = {s: [take_measure(measure, signal, options)] for s, signal in signals.items()}
        result = collect(measure, study.groups, list(study.conditions), outputs.__getitem__)
        assert result["trials"].sum() > 0


def agreement(folder, seed):
    """Whether the study passed its check, and so was run."""
    path = drawn_study(folder, seed)
    try:
        study = load_study(path)
        check(study).faults.raise_any()
    except InputError:
        with pytest.raises(InputError):  # the rule on which every result waits
            script("check", {}, folder / "checked", {"downloads": []}, study=str(path))
        return False
    take_all_measures(study)
    return True


def test_what_check_passes_runs_and_what_it_refuses_does_not(tmp_path_factory):
    passed = [agreement(tmp_path_factory.mktemp(f"seed{seed}-"), seed) for seed in range(60)]
    assert 10 < sum(passed) < 50  # or the draws would test only one side
