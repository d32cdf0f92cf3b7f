"""Tables of sample and variance entropy, at one scale or at many."""

from contextlib import suppress
from itertools import compress

import pandas as pd

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.analysis.entropies import families, subject_entropies, trial_tests
from photic.errors import NotPossibleError
from photic.tables.captioned import Table, Tables, titled


@titled("Entropies by group")
def description(cohort: Cohort, measure: str) -> Tables:
    yield Table(
        "entropies",
        "Sample entropy, and variance entropy over windows and over trials (nats), averaged "
        "over sensors: mean and spread across subjects.",
        compare.describe_groups(cohort, subject_entropies(cohort, measure)),
    )


@titled("Conditions within each subject")
def within_subject(cohort: Cohort, measure: str) -> Tables:
    tables = []
    replicated = (cohort.result(measure)["trials"] > 1).sum("condition").values > 1
    for subject in compress(cohort.subjects, replicated):
        with suppress(NotPossibleError):
            tables.append(trial_tests(cohort, measure, subject))
    if not tables:
        raise NotPossibleError("it needs two or more trials in each of two conditions")
    yield Table(
        "trial_tests",
        "Conditions compared within each subject by permuting trials, after averaging over "
        "sensors. p is two-sided, and p_max corrects it across scales.",
        pd.concat(tables),
    )


@titled("Conditions across subjects")
def across_subjects(cohort: Cohort, measure: str) -> Tables:
    values = subject_entropies(cohort, measure)
    caption = f"Paired contrasts between conditions. {CORRECTIONS} contrasts and any scales."
    yield Table(
        "condition_contrasts",
        caption,
        compare.condition_contrasts(cohort, values, families(values)),
    )


@titled("Groups against controls")
def between_groups(cohort: Cohort, measure: str) -> Tables:
    values = subject_entropies(cohort, measure)
    caption = f"Each group against the controls. {CORRECTIONS} conditions and any scales."
    yield Table("groups", caption, compare.against_controls(cohort, values, families(values)))
