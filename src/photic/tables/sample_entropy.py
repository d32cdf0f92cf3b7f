"""Tables of sample and variance entropy, at one scale or at many."""

from contextlib import suppress
from itertools import compress

import pandas as pd

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.analysis.entropies import families, subject_entropies, trial_tests
from photic.errors import NotPossibleError
from photic.tables.captioned import Maker
from photic.tables.table import Table, Tables


def makers(measure: str) -> list[Maker]:
    def description(cohort: Cohort) -> Tables:
        """Entropies by group."""
        yield Table(
            "entropies",
            "Sample entropy, and variance entropy over windows and over trials (nats), averaged "
            "over sensors: mean and spread across subjects.",
            compare.describe_groups(cohort, subject_entropies(cohort, measure)),
        )

    def within_subject(cohort: Cohort) -> Tables:
        """Conditions within each subject."""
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

    def across_subjects(cohort: Cohort) -> Tables:
        """Conditions across subjects."""
        values = subject_entropies(cohort, measure)
        caption = f"Paired contrasts between conditions. {CORRECTIONS} contrasts and any scales."
        yield Table(
            "condition_contrasts",
            caption,
            compare.condition_contrasts(cohort, values, families(values)),
        )

    def between_groups(cohort: Cohort) -> Tables:
        """Groups against controls."""
        values = subject_entropies(cohort, measure)
        caption = f"Each group against the controls. {CORRECTIONS} conditions and any scales."
        yield Table("groups", caption, compare.against_controls(cohort, values, families(values)))

    return [description, within_subject, across_subjects, between_groups]


MAKERS = makers("sample_entropy")
