"""The samples behind a subclaim, and the test that their design calls for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from photic.analysis.cohort import Cohort
from photic.analysis.outstanding import (
    distance_from_controls,
    most_outstanding,
    offset_where_outstanding,
)
from photic.analysis.quantity import by_subject, by_trial, transform_of
from photic.analysis.regions import OUTSTANDING
from photic.errors import NotPossibleError
from photic.hypotheses.hypothesis import Subclaim
from photic.hypotheses.needs import FEWEST_RANKED, TOO_FEW_TO_RANK
from photic.options.quantity import Quantity
from photic.stats import estimates
from photic.stats.anova import Anova, repeated_measures
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL, Estimate
from photic.stats.groups import group_difference
from photic.stats.one_case import rank_p
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share, overlap_tail
from photic.stats.standardised import bootstrap_gap, effect_gap
from photic.stats.transforms import Transform

Unit = Literal["subject", "trial"]
_BORROWED = ", with the controls' spread"


@dataclass(frozen=True)
class Evidence:
    estimate: Estimate | Share
    test: str
    sizes: tuple[int, ...]
    unit: Unit = "subject"
    # The value if there is no effect.
    null: float = 0.0
    # The standard deviation of the controls, or of the reference condition's trials.
    control_sd: float = np.nan
    # From an exact test against `null`, which replaces the estimate's own.
    exact_p: float | None = None
    # The least value that the exact test would accept.
    least_significant: float = np.nan
    # For one case: its p against no effect by its rank alone.
    p_rank: float = np.nan


def _count(x: np.ndarray) -> int:
    return int(np.isfinite(x).reshape(len(x), -1).any(1).sum())


def _sd(x: np.ndarray) -> float:
    count, _, squares = estimates.moments(x)
    return float(np.sqrt(estimates.ratio(squares, count - 1))) if x.ndim == 1 else np.nan


def _sample(cohort: Cohort, group: str | None, x: np.ndarray) -> np.ndarray:
    """A group's rows of `x`, which has one for every subject."""
    sample = x[cohort.is_in(group)] if group else x
    if not np.isfinite(sample).any():
        nobody = f"no subject of '{group}'" if group else "no subject"
        raise NotPossibleError(f"{nobody} has a value for it")
    return sample


def subject_values(cohort: Cohort, subclaim: Subclaim, quantity: Quantity) -> np.ndarray:
    """What is tested, for every subject. Of two conditions, it is the change between them."""

    def in_condition(condition: str | None, compared_with: str | None = None) -> np.ndarray:
        if subclaim.ranked_by:
            values = by_subject(cohort, quantity, condition, keep="sensor")
            ranked_by = by_subject(cohort, subclaim.ranked_by, condition, keep="sensor")
            return offset_where_outstanding(cohort, values, ranked_by)
        values = by_subject(cohort, quantity, condition, compared_with, subclaim.any_of)
        if subclaim.minus:
            values = values - by_subject(cohort, subclaim.minus, condition, keep=subclaim.any_of)
        return values.values

    if subclaim.test != "conditions":
        return in_condition(None)
    first, second = subclaim.conditions
    return in_condition(first, second) - in_condition(second, first)


def _with_controls_spread(
    cohort: Cohort, subclaim: Subclaim, a: np.ndarray, b: np.ndarray, controls: np.ndarray
) -> tuple[Estimate, str]:
    """For two groups that are both too small to show their own spread."""
    if not cohort.design.covariates:
        return estimates.student_t(a, b, controls), f"Student's t{_BORROWED}"
    of_a, of_b, of_controls = (
        cohort.covariates(cohort.members(group)) for group in (*subclaim.groups, cohort.controls)
    )
    # The controls join the second group, with one more covariate that tells them apart from it.
    is_control = np.repeat([0, 1], [len(b), len(controls)])
    of_a = np.column_stack([of_a, np.zeros(len(a))])
    of_b = np.column_stack([np.vstack([of_b, of_controls]), is_control])
    estimate, _ = group_difference(a, np.concatenate([b, controls]), of_a, of_b)
    return estimate, f"least squares, with covariates{_BORROWED}"


def _transform(cohort: Cohort, subclaim: Subclaim) -> Transform | None:
    """None for a difference of two values, which is no longer of their kind."""
    is_plain = len(subclaim.quantities) == 1 and not (subclaim.ranked_by or subclaim.conditions)
    return transform_of(cohort, subclaim.value) if is_plain else None


def _between_groups(cohort: Cohort, subclaim: Subclaim, x: np.ndarray) -> Evidence:
    a, b, controls = (_sample(cohort, group, x) for group in (*subclaim.groups, cohort.controls))
    sizes = (_count(a), _count(b))
    if subclaim.against == cohort.controls or max(sizes) >= FEWEST_FOR_OWN_SPREAD:
        covariates = (cohort.covariates(cohort.members(group)) for group in subclaim.groups)
        estimate, test = group_difference(a, b, *covariates, transform=_transform(cohort, subclaim))
    else:
        estimate, test = _with_controls_spread(cohort, subclaim, a, b, controls)
    if subclaim.step:
        rounding = subclaim.step / np.sqrt(12)  # the standard deviation of a rounding error
        if np.fmax(_sd(a), _sd(b)) < rounding:
            error = rounding * np.sqrt(1 / sizes[0] + 1 / sizes[1])
            estimate = replace(estimates.student_t(a, b), error=error, spread=rounding)
    by_rank = float(rank_p(np.nansum(a), b)) if sizes[0] == 1 and a.ndim == 1 else np.nan
    return Evidence(estimate, test, sizes, control_sd=_sd(controls), p_rank=by_rank)


def _within_group(cohort: Cohort, subclaim: Subclaim, x: np.ndarray) -> Evidence:
    sample = _sample(cohort, subclaim.group, x)
    controls = _sample(cohort, cohort.controls, x) if subclaim.group else sample
    test = "paired t" if subclaim.test == "conditions" else "one-sample t"
    if subclaim.group in (None, cohort.controls) or _count(sample) >= FEWEST_FOR_OWN_SPREAD:
        estimate = estimates.one_sample_t(sample)
    else:
        estimate, test = estimates.one_sample_t(sample, controls), test + _BORROWED
    return Evidence(estimate, test, (_count(sample),), control_sd=_sd(controls))


def _standardised(
    cohort: Cohort, subclaim: Subclaim, test: Callable[[Cohort, Subclaim, np.ndarray], Evidence]
) -> Evidence:
    both = np.column_stack([subject_values(cohort, subclaim, q) for q in subclaim.quantities])

    def effect(weights: np.ndarray) -> Estimate:
        estimate = test(cohort, subclaim, both @ weights).estimate
        assert isinstance(estimate, Estimate)
        return estimate

    plain = test(cohort, subclaim, both.sum(1))
    gap = effect_gap(_sample(cohort, subclaim.against or subclaim.group, both), effect)
    return Evidence(gap, f"{plain.test}, of standardised effects", plain.sizes)


def _share(cohort: Cohort, subclaim: Subclaim) -> Evidence:
    """Whether more than half of the group lie inside the range."""
    x = _sample(cohort, subclaim.group, subject_values(cohort, subclaim, subclaim.value))
    assert subclaim.inside is not None
    low, high = subclaim.inside
    share = Share(int(((x >= low) & (x <= high)).sum()), _count(x))
    return Evidence(share, "binomial", (share.total,), null=0.5)


def _overlap(cohort: Cohort, subclaim: Subclaim) -> Evidence:
    """How many of their most outstanding sensors two conditions share."""
    maps = [by_subject(cohort, subclaim.value, name, keep="sensor") for name in subclaim.conditions]
    distances = [distance_from_controls(cohort, values).values for values in maps]
    z = np.array([_sample(cohort, subclaim.group, values) for values in distances])
    z[:, ~np.isfinite(z).all(0)] = np.nan  # a sensor must have a value in both
    pools = np.isfinite(z[0]).sum(1)
    ranked = pools >= FEWEST_RANKED
    if not ranked.any():
        raise NotPossibleError(TOO_FEW_TO_RANK)
    shared = (most_outstanding(z[0]) & most_outstanding(z[1]))[ranked].sum()
    tail = overlap_tail(OUTSTANDING, pools[ranked].tolist())
    picks = len(tail) - 1
    return Evidence(
        Share(int(shared), picks),
        "hypergeometric",
        (int(ranked.sum()),),
        null=(OUTSTANDING / pools[ranked]).mean(),
        exact_p=tail[shared],
        least_significant=np.argmax(tail < SIGNIFICANCE_LEVEL) / picks,
    )


def _from_trials(cohort: Cohort, subclaim: Subclaim, subject: str) -> Evidence:
    """Two conditions in one subject."""
    a, b = (
        np.column_stack([by_trial(cohort, q, subject, *side) for q in subclaim.quantities])
        for side in (subclaim.conditions, subclaim.conditions[::-1])
    )
    settings, sizes = cohort.design.statistics, (_count(a), _count(b))
    if subclaim.beside:
        test = "bootstrap of trials, of standardised effects"
        return Evidence(bootstrap_gap(a, b, settings.seed), test, sizes, "trial")
    p, _ = permutation_p(a, b, settings.permutations, settings.seed)
    estimate, test = estimates.welch_t(a[:, 0], b[:, 0]), "permutation of trials"
    return Evidence(estimate, test, sizes, "trial", control_sd=_sd(b[:, 0]), exact_p=p.item())


def anova(cohort: Cohort, subclaim: Subclaim) -> Anova:
    values = [by_subject(cohort, subclaim.value, name).values for name in subclaim.conditions]
    result = repeated_measures(_sample(cohort, subclaim.group, np.column_stack(values)))
    if not np.isfinite(result.p):
        raise NotPossibleError("too few subjects have every condition")
    return result


def most_have_a_value(cohort: Cohort, subclaim: Subclaim) -> bool:
    """Whether at least half of each group do."""
    defined = np.isfinite(subject_values(cohort, subclaim, subclaim.value))
    return all(defined[cohort.is_in(group)].mean() >= 0.5 for group in subclaim.groups)


def evidence_for(cohort: Cohort, subclaim: Subclaim, subject: str | None = None) -> Evidence:
    """The units are subjects, or else the trials of `subject` or of the study's only one."""
    if subclaim.test == "conditions" and (subject or len(cohort.subjects) == 1):
        return _from_trials(cohort, subclaim, subject or cohort.subjects[0])
    if subclaim.test == "share":
        return _share(cohort, subclaim)
    if subclaim.test == "overlap":
        return _overlap(cohort, subclaim)
    test = _between_groups if subclaim.test == "groups" else _within_group
    if subclaim.beside:
        return _standardised(cohort, subclaim, test)
    return test(cohort, subclaim, subject_values(cohort, subclaim, subclaim.value))
