"""Tables of sample and variance entropy, at one scale or at many."""

from contextlib import suppress

import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.compare import CORRECTIONS
from photic.tables.captioned import Maker
from photic.tables.table import Table, Tables

ENTROPIES = ["sample_entropy", "variance_entropy", "trial_variance_entropy"]


def subject_entropies(cohort: Cohort, measure: str) -> xr.DataArray:
    return cohort.result(measure)[ENTROPIES].mean("sensor").to_dataarray("entropy").compute()


def _families(values: xr.DataArray) -> list[str]:
    return [dim for dim in ("entropy", "direction") if dim in values.dims]


def trial_tests(cohort: Cohort, measure: str, subject: str) -> pd.DataFrame:
    trials = cohort.trials(measure, subject).mean("sensor")
    values = trials.assign(trial_variance_entropy=trials["sample_entropy"])[ENTROPIES].to_dataarray(
        "entropy"
    )
    inverse = 1 / trials["variance"].where(trials["variance"] > 0)
    weights = xr.where(values["entropy"] == "trial_variance_entropy", inverse, 1.0).broadcast_like(
        values
    )
    table = compare.trial_contrasts(cohort, values, _families(values), weights)
    table.insert(0, "subject", subject)
    return table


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
        for subject in (s for s, enough in zip(cohort.subjects, replicated, strict=True) if enough):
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
            compare.condition_contrasts(cohort, values, _families(values)),
        )

    def between_groups(cohort: Cohort) -> Tables:
        """Groups against controls."""
        values = subject_entropies(cohort, measure)
        caption = f"Each group against the controls. {CORRECTIONS} conditions and any scales."
        yield Table("groups", caption, compare.against_controls(cohort, values, _families(values)))

    return [description, within_subject, across_subjects, between_groups]


MAKERS = makers("sample_entropy")
