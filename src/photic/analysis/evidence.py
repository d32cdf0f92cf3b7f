"""The samples behind one part of a claim, and the test that their design calls for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from photic.analysis import needs
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.declared import Part, Quantity
from photic.analysis.quantity import (
    by_subject,
    by_trial,
    distance_from_controls,
    most_outstanding,
)
from photic.stats import estimates
from photic.stats.anova import Anova, repeated_measures
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate
from photic.stats.groups import group_difference
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share, overlap_tail
from photic.stats.standardised import bootstrap_gap, effect_gap

_BORROWED = ", with the controls' spread"


@dataclass(frozen=True)
class Evidence:
    estimate: Estimate | Share
    test: str
    sizes: tuple[int, ...]
    unit: str = "subject"
    # The value if there is no effect.
    null: float = 0.0
    # The standard deviation of the controls, or of the reference condition's trials.
    control_sd: float = np.nan
    # From an exact test against `null`, which replaces the estimate's own.
    exact_p: float | None = None
    # The least value that the exact test would accept.
    least: float = np.nan


def _count(x: np.ndarray) -> int:
    return int(np.isfinite(x).reshape(len(x), -1).any(1).sum())


def _sd(x: np.ndarray) -> float:
    count, _, squares = estimates.moments(x)
    return float(np.sqrt(estimates.ratio(squares, count - 1))) if x.ndim == 1 else np.nan


def _members(cohort: Cohort, role: str | None) -> list[str]:
    return cohort.members(cohort.role(role)) if role else cohort.subjects


def _of(cohort: Cohort, role: str | None, x: np.ndarray) -> np.ndarray:
    own = x[np.isin(cohort.subjects, _members(cohort, role))]
    if not np.isfinite(own).any():
        raise NotPossibleError(f"none of the {role or 'subjects'} has a value for it")
    return own


def _values(cohort: Cohort, part: Part, quantity: Quantity) -> np.ndarray:
    """For every subject. In a test of two conditions, it is the change between them."""
    if part.test != "conditions":
        return by_subject(cohort, quantity, keep=part.any_of).values
    first, second = (by_subject(cohort, quantity, cohort.role(r)).values for r in part.conditions)
    return first - second


def _between_groups(cohort: Cohort, part: Part, x: np.ndarray) -> Evidence:
    a, b = _of(cohort, part.group, x), _of(cohort, part.against, x)
    sizes = (_count(a), _count(b))
    own, other = (cohort.covariates(_members(cohort, r)) for r in (part.group, part.against))
    controls = _of(cohort, "controls", x)
    if part.against == "controls" or max(sizes) >= FEWEST_FOR_OWN_SPREAD:
        estimate, test = group_difference(a, b, own, other)
    elif not own.shape[1]:
        estimate, test = estimates.student_t(a, b, controls), f"Student's t{_BORROWED}"
    else:  # the controls join in as one more category
        other = np.vstack([other, cohort.covariates(_members(cohort, "controls"))])
        other = np.column_stack([other, np.arange(len(other)) >= len(b)])
        own = np.column_stack([own, np.zeros(len(own))])
        estimate = group_difference(a, np.concatenate([b, controls]), own, other)[0]
        test = f"least squares, with covariates{_BORROWED}"
    if part.step:
        spread = part.step / np.sqrt(12)  # that of rounding
        if max(_sd(a), _sd(b), key=np.nan_to_num) < spread:
            error = spread * np.sqrt(1 / sizes[0] + 1 / sizes[1])
            plain = estimates.student_t(a, b)
            estimate = replace(plain, error=error, spread=spread)
    return Evidence(estimate, test, sizes, control_sd=_sd(controls))


def _within_group(cohort: Cohort, part: Part, x: np.ndarray) -> Evidence:
    own = _of(cohort, part.group, x)
    test, sizes = "paired t" if part.test == "conditions" else "one-sample t", (_count(own),)
    controls = _of(cohort, "controls", x) if part.group else own
    if part.group in (None, "controls") or _count(own) >= FEWEST_FOR_OWN_SPREAD:
        return Evidence(estimates.one_sample_t(own), test, sizes, control_sd=_sd(controls))
    estimate = estimates.one_sample_t(own, controls)
    return Evidence(estimate, test + _BORROWED, sizes, control_sd=_sd(controls))


def _standardised(
    cohort: Cohort, part: Part, test: Callable[[Cohort, Part, np.ndarray], Evidence]
) -> Evidence:
    both = np.column_stack([_values(cohort, part, q) for q in part.quantities])

    def effect(weights: np.ndarray) -> Estimate:
        estimate = test(cohort, part, both @ weights).estimate
        assert isinstance(estimate, Estimate)
        return estimate

    plain = test(cohort, part, both.sum(1))
    gap = effect_gap(
        _of(cohort, part.against if part.test == "groups" else part.group, both), effect
    )
    return Evidence(gap, f"{plain.test}, of standardised effects", plain.sizes)


def _share(cohort: Cohort, part: Part) -> Evidence:
    x = _of(cohort, part.group, _values(cohort, part, part.value))
    inside = (x >= part.inside[0]) & (x <= part.inside[1])
    return Evidence(Share(int(inside.sum()), _count(x)), "binomial", (_count(x),), null=0.5)


def _overlap(cohort: Cohort, part: Part) -> Evidence:
    """How many of their most outstanding sensors two conditions share."""
    maps = [by_subject(cohort, part.value, cohort.role(r), keep="sensor") for r in part.conditions]
    z = np.array([_of(cohort, part.group, distance_from_controls(cohort, m).values) for m in maps])
    z[:, ~np.isfinite(z).all(0)] = np.nan
    pools = np.isfinite(z[0]).sum(1)
    if not (enough := pools >= needs.FEWEST_RANKED).any():
        raise NotPossibleError(f"it needs {needs.FEWEST_RANKED} or more sensors")
    shared = (most_outstanding(z[0]) & most_outstanding(z[1]))[enough].sum()
    tail = overlap_tail(needs.OUTSTANDING, pools[enough].tolist())
    picks = len(tail) - 1
    return Evidence(
        Share(int(shared), picks),
        "hypergeometric",
        (int(enough.sum()),),
        null=(needs.OUTSTANDING / pools[enough]).mean(),
        exact_p=tail[shared],
        least=np.argmax(tail < estimates.SIGNIFICANCE_LEVEL) / picks,
    )


def from_trials(cohort: Cohort, part: Part, subject: str) -> Evidence:
    """Two conditions in one subject."""
    a, b = (
        np.column_stack([by_trial(cohort, q, subject, cohort.role(r)) for q in part.quantities])
        for r in part.conditions
    )
    settings, sizes = cohort.design.statistics, (_count(a), _count(b))
    if part.beside:
        test = "bootstrap of trials, of standardised effects"
        return Evidence(bootstrap_gap(a, b, settings.seed), test, sizes, "trial")
    p = permutation_p(a, b, settings.permutations, settings.seed)[0].item()
    estimate = estimates.welch_t(a[:, 0], b[:, 0])
    return Evidence(estimate, "permutation of trials", sizes, "trial", 0, _sd(b[:, 0]), p)


def anova(cohort: Cohort, part: Part) -> Anova:
    values = [by_subject(cohort, part.value, cohort.role(r)).values for r in part.conditions]
    result = repeated_measures(_of(cohort, part.group, np.column_stack(values)))
    if not np.isfinite(result.p):
        raise NotPossibleError("too few subjects have every condition")
    return result


def is_defined(cohort: Cohort, part: Part) -> bool:
    """Whether at least half of each group has the value."""
    finite = np.isfinite(_values(cohort, part, part.value))
    return all(_of(cohort, role, finite).mean() >= 0.5 for role in part.groups)


def evidence_for(cohort: Cohort, part: Part) -> Evidence:
    if part.test == "conditions" and len(cohort.subjects) == 1:
        return from_trials(cohort, part, cohort.subjects[0])
    if part.test in ("share", "overlap"):
        return (_share if part.test == "share" else _overlap)(cohort, part)
    test = _between_groups if part.test == "groups" else _within_group
    if part.beside:
        return _standardised(cohort, part, test)
    return test(cohort, part, _values(cohort, part, part.value))
