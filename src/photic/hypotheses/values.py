"""The values that a subclaim tests, for every subject."""

from collections.abc import Sequence

import numpy as np

from photic.analysis.cohort import Cohort
from photic.analysis.outstanding import (
    distance_from_controls,
    most_outstanding,
    offset_where_outstanding,
)
from photic.analysis.quantity import by_subject, by_trial
from photic.hypotheses.hypothesis import Subclaim
from photic.options.quantity import Quantity
from photic.stats.regression import coded


def in_condition(
    cohort: Cohort, subclaim: Subclaim, quantity: Quantity, condition: str | None = None
) -> np.ndarray:
    """(subject, ...), with any dimensions that are searched."""
    if subclaim.ranked_by:
        values = by_subject(cohort, quantity, condition, keep="sensor")
        ranked_by = by_subject(cohort, subclaim.ranked_by, condition, keep="sensor")
        return offset_where_outstanding(cohort, values, ranked_by)
    keep, others = subclaim.any_of or subclaim.search, set(subclaim.conditions) - {condition}
    compared_with = others.pop() if len(others) == 1 else None
    values = by_subject(cohort, quantity, condition, compared_with, keep)
    if subclaim.minus:
        values = values - by_subject(cohort, subclaim.minus, condition, compared_with, keep)
    return values.values


def picked_sensors(cohort: Cohort, subclaim: Subclaim) -> dict[str, list[str]]:
    """By subject, the sensors to which `ranked_by` limits its value."""
    if not subclaim.ranked_by:
        return {}
    z = distance_from_controls(cohort, by_subject(cohort, subclaim.ranked_by, keep="sensor"))
    masks = zip(cohort.subjects, most_outstanding(z.values), strict=True)
    return {subject: z["sensor"].values[mask].tolist() for subject, mask in masks}


def by_condition(cohort: Cohort, subclaim: Subclaim, quantity: Quantity) -> np.ndarray:
    """(subject, condition, ...), with a single column if it compares no conditions."""
    names: Sequence[str | None] = subclaim.conditions or (None,)
    values = np.stack([in_condition(cohort, subclaim, quantity, name) for name in names], 1)
    if subclaim.shuffled_by is None:
        return values
    order = np.random.default_rng(subclaim.shuffled_by).random(values.shape[:2]).argsort()
    return values[np.arange(len(values))[:, None], order]


def subject_values(cohort: Cohort, subclaim: Subclaim, quantity: Quantity) -> np.ndarray:
    """Of two conditions, it is the change between them."""
    values = by_condition(cohort, subclaim, quantity)
    return values[:, 0] - values[:, 1] if subclaim.conditions else values[:, 0]


def trial_values(cohort: Cohort, subclaim: Subclaim, subject: str) -> list[np.ndarray]:
    """(trial, quantity) for each of its two conditions."""
    return [
        np.column_stack([by_trial(cohort, q, subject, *side) for q in subclaim.quantities])
        for side in (subclaim.conditions, subclaim.conditions[::-1])
    ]


def taking_part(cohort: Cohort, subclaim: Subclaim) -> np.ndarray:
    """A mask of the subjects: those of its groups who have any score that it needs."""
    members = np.isin(list(cohort.design.groups.values()), subclaim.groups or cohort.groups)
    return members & np.isfinite(scores(cohort, subclaim)) if subclaim.score else members


def scores(cohort: Cohort, subclaim: Subclaim) -> np.ndarray:
    known = cohort.design.scores[subclaim.score or ""]
    return np.array([known.get(subject, np.nan) for subject in cohort.subjects])


def other_covariates(cohort: Cohort, subclaim: Subclaim) -> list[str]:
    """The study's covariates, less the score that a correlation is with."""
    score = (subclaim.score or "").casefold()
    return [name for name in cohort.design.covariates if name.casefold() != score]


def held_equal(cohort: Cohort, subclaim: Subclaim) -> np.ndarray:
    """(subject, term) for a correlation: group, and the other covariates."""
    design = cohort.design
    others = [design.covariates[name] for name in other_covariates(cohort, subclaim)]
    columns = [[column[s] for s in cohort.subjects] for column in (design.groups, *others)]
    return coded(columns, len(cohort.subjects))
