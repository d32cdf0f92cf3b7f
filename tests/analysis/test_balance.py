from functools import cache
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from photic.options.preparation import SheetRow
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.prepare import prepare
from photic.study.loaded import LoadedStudy
from photic.study.model import Study
from photic.tables.claims import verdict_tables
from photic.validation.in_memory import measured_cohort

NAMES, RATE = ["F3", "F4", "O1", "O2"], 200
ASPECTS = {"trials", "epoch length", "sensors", "muscle-band power", "mains noise"}
ASPECTS |= {"reference", "filters"}


def epochs(seed, trials=9, seconds=2, muscle=0, mains=0, names=NAMES, lowpass=None, reference=None):
    rng, t = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE
    shape = (trials + seed % 2, len(names), t.size)
    x = lfilter([1], [1, -0.9], rng.standard_normal(shape)) + muscle * rng.standard_normal(shape)
    labels = [f"{name}-{reference}" if reference else name for name in names]
    x = 1e-5 * (x + mains * np.sin(2 * np.pi * 50 * t))
    made = mne.EpochsArray(x, mne.create_info(labels, RATE, "eeg"), verbose="error")
    with made.info._unlock():
        made.info["lowpass"] = lowpass or made.info["lowpass"]
    return made


def tables(patients=3, options=(), **nuisance):
    groups = ["control"] * 4 + ["patient"] * patients
    rows = [
        SheetRow(subject=f"{k}", group=group, condition="red/blue", file=Path(f"{k}-epo.fif"))
        for k, group in enumerate(groups)
    ]
    options = {"name": "t", "recordings": "r.tsv", "measures": {"memory": {}}} | dict(options)
    study = LoadedStudy(Path("study.yaml"), Study(**options), rows)

    @cache
    def prepared(subject):
        made = epochs(int(subject), **(nuisance if groups[int(subject)] == "patient" else {}))
        return prepare(study.subject_plan(subject), lambda row: from_mne(row.file, made))

    made = verdict_tables(
        measured_cohort(study.design, study.measures, prepared), study.cells_by_condition()
    )
    return made["balance"], made["claims"].set_index("claim")["caution"]


def test_balanced_groups_carry_no_caution():
    balance, cautions = tables()
    assert set(balance["aspect"]) == {*ASPECTS, "power under 1 Hz"}
    assert not balance["differs"].any()
    assert set(cautions) == {""}


@pytest.mark.parametrize(
    ("aspect", "nuisance"),
    [
        ("trials", {"trials": 4}),
        ("epoch length", {"seconds": 3}),
        ("sensors", {"names": NAMES[1:]}),
        ("sensors", {"names": NAMES[1:], "patients": 1}),
        ("muscle-band power", {"muscle": 1}),
        ("mains noise", {"mains": 0.5}),
        ("reference", {"reference": "A1"}),
        ("filters", {"lowpass": 35}),
    ],
)
def test_a_nuisance_in_one_group_qualifies_the_verdicts_that_compare_it(aspect, nuisance):
    balance, cautions = tables(**nuisance)
    assert balance.loc[balance["differs"], "aspect"].tolist() == [aspect]
    assert aspect in cautions["M4"]
    assert cautions["W3"] == ""  # not testable


@pytest.mark.parametrize(
    ("nuisance", "options"),
    [
        ({"trials": 4}, {"preprocess": {"equalise_trials": 4}}),
        ({"seconds": 3}, {"measures": {"memory": {"span": {"start": 0, "stop": 2}}}}),
        ({"reference": "A1"}, {"preprocess": {"reference": "average"}}),
        ({"lowpass": 35}, {"preprocess": {"band": {"high": 30}}}),
    ],
)
def test_the_remedy_lifts_the_caution(nuisance, options):
    assert tables(options=options, **nuisance)[1]["M4"] == ""


def test_a_span_does_not_lift_it_from_epochs_that_are_high_passed():
    span = {"measures": {"memory": {"span": {"start": 0, "stop": 2}}}}
    options = span | {"preprocess": {"band": {"low": 1}}}
    assert "epoch length" in tables(options=options, seconds=3)[1]["M4"]
