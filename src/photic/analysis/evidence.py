"""Testing one part of a claim, which says that some value lies in a range.

It holds if the 95% interval lies inside that range, and fails if the interval lies outside.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.quantity import Quantity, by_subject, by_trial, condition_for
from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.estimates import Estimate
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share
from photic.study.options import Options

_FEWEST_FOR_OWN_SPREAD = 3


class Part(Options):
    says: str
    test: Literal["groups", "level", "conditions", "anova", "share"]
    value: Quantity
    # Roles. Without `group`, every subject counts.
    group: str | None = None
    against: str = "controls"
    conditions: list[str] = []
    # `same` is within the study's margin of this name. Ranges of a log value are ratios.
    expect: Literal["higher", "lower", "same"] | tuple[float | None, float | None] = "higher"
    margin: str | None = None
    # A fold change counts in either direction.
    either_way: bool = False
    # The part holds if it does for any one label of this dimension, corrected for their number.
    any_of: str | None = None
    # For `share`: the range that a subject's value must lie in.
    inside: tuple[float, float] = (-math.inf, math.inf)


def _range(cohort: Cohort, part: Part) -> tuple[float, float]:
    """What the part expects, on the scale that is tested."""
    if part.expect in ("higher", "lower"):
        return (0, math.inf) if part.expect == "higher" else (-math.inf, 0)
    scale = math.log10 if part.value.log else math.atanh if part.value.agreement_with else float
    if isinstance(part.expect, str):
        margin = scale(getattr(cohort.design.statistics.margins, str(part.margin)))
        return -margin, margin
    low, high = part.expect
    return -math.inf if low is None else scale(low), math.inf if high is None else scale(high)


def _shown(part: Part, value: Any) -> float:
    if part.value.agreement_with:
        return math.tanh(value)
    return float(10.0 ** min(value, 300) if part.value.log and value != math.inf else value)


def _in_words(part: Part, low: float, high: float) -> str:
    lower, upper = (f"{_shown(part, bound):.3g}" for bound in (low, high))
    if math.isinf(low) or math.isinf(high):
        return f"below {upper}" if math.isinf(low) else f"above {lower}"
    return f"from {lower} to {upper}"


@dataclass(frozen=True)
class _Evidence:
    estimate: Estimate | Share
    test: str
    n: str
    # Two-sided and against zero, from a test that replaces Student's for that bound.
    permutation: float | None = None


def _sample(
    cohort: Cohort, part: Part, role: str | None, condition: str | None = None
) -> np.ndarray:
    members = cohort.members(cohort.role(role)) if role else cohort.subjects
    x = by_subject(cohort, part.value, condition, keep=part.any_of).sel(subject=members).values
    if not np.isfinite(x).any():
        raise NotPossibleError("no subject has a value for it")
    return x


def _count(x: np.ndarray) -> int:
    return int(np.isfinite(x).reshape(len(x), -1).any(1).sum())


def _between_trials(cohort: Cohort, part: Part, names: list[str]) -> _Evidence:
    a, b = (by_trial(cohort, part.value, cohort.subjects[0], name) for name in names)
    settings = cohort.design.statistics
    p = permutation_p(a[:, None], b[:, None], settings.permutations, settings.seed)[0].item()
    test = "TOST on trials" if part.expect == "same" else "permutation of trials"
    return _Evidence(estimates.welch(a, b), test, f"{_count(a)} + {_count(b)} trials", p)


def _evidence(cohort: Cohort, part: Part) -> _Evidence:
    if part.test == "conditions":
        names = [condition_for(cohort, role) for role in part.conditions]
        if len(cohort.subjects) == 1:
            return _between_trials(cohort, part, names)
        change = np.subtract(*(_sample(cohort, part, part.group, name) for name in names))
        return _Evidence(estimates.level(change), "paired t", str(_count(change)))
    x = _sample(cohort, part, part.group)
    if part.test == "share":
        inside = (x >= part.inside[0]) & (x <= part.inside[1])
        return _Evidence(Share(int(inside.sum()), _count(x)), "binomial", str(_count(x)))
    if part.test == "groups":
        other = _sample(cohort, part, part.against)
        few = part.against != "controls" and _count(x) + _count(other) <= _FEWEST_FOR_OWN_SPREAD + 1
        borrowed = [_sample(cohort, part, "controls")] if few else []
        test = "Crawford-Howell" if _count(x) == 1 and not few else "Student's t"
        estimate, n = estimates.difference(x, other, *borrowed), f"{_count(x)} + {_count(other)}"
    else:
        few = part.group != "controls" and _count(x) < _FEWEST_FOR_OWN_SPREAD
        borrowed = [_sample(cohort, part, "controls")] if few else []
        test, estimate, n = "one-sample t", estimates.level(x, *borrowed), str(_count(x))
    return _Evidence(estimate, f"{test}, with the controls' spread" if few else test, n)


def _anova_row(cohort: Cohort, part: Part) -> dict[str, Any]:
    names = [condition_for(cohort, role) for role in part.conditions]
    result = repeated_measures(
        np.column_stack([_sample(cohort, part, part.group, n) for n in names])
    )
    if not np.isfinite(result.p):
        raise NotPossibleError("too few subjects have every condition")
    test = "repeated-measures ANOVA, Greenhouse-Geisser"
    return {
        "estimate": result.f,
        "test": test,
        "n": str(result.n),
        "p_holds": result.p,
        "p_fails": 1.0,
    }


def weigh(cohort: Cohort, part: Part) -> dict[str, Any]:
    """The estimate and its test, with one p that the part holds and one that it fails."""
    if part.test == "anova":
        return _anova_row(cohort, part)
    evidence, (low, high) = _evidence(cohort, part), _range(cohort, part)
    estimate = evidence.estimate
    if part.either_way and estimate.value < 0:
        low, high = -high, -low
    # Each p is doubled, so that it agrees with the two-sided interval.
    above_low, below_high, below_low, above_high = (
        2 * np.atleast_1d(test(bound))
        for test, bound in [
            (estimate.p_above, low),
            (estimate.p_below, high),
            (estimate.p_below, low),
            (estimate.p_above, high),
        ]
    )
    holds, fails = np.maximum(above_low, below_high), np.minimum(below_low, above_high)
    if not np.isfinite(holds).any():
        raise NotPossibleError("too few subjects or trials, or no variation among them")
    if evidence.permutation is not None and part.expect in ("higher", "lower"):
        p, certain = np.array([evidence.permutation]), np.ones(1)
        holds, fails = (p, certain) if low < estimate.value < high else (certain, p)
    best = np.nanargmin(holds)
    value, lower, upper = (
        _shown(part, np.atleast_1d(v)[best]) for v in (estimate.value, *estimate.interval())
    )
    tried = np.isfinite(holds).sum()
    return {
        "estimate": value,
        "low": lower,
        "high": upper,
        "expected": _in_words(part, low, high),
        "test": f"{evidence.test}, best of {tried} {part.any_of}s"
        if part.any_of
        else evidence.test,
        "n": evidence.n,
        "p_holds": min(1.0, holds[best] * tried),
        "p_fails": min(1.0, np.nanmax(fails)),
    }
