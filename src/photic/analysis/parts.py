"""Weighing one part of a claim, which says that some value lies in a range.

It holds if the 95% interval lies inside that range, and fails if the interval lies outside.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.declared import Part
from photic.analysis.evidence import Evidence, anova, evidence_for, from_trials
from photic.stats import power
from photic.stats.estimates import SIGNIFICANCE_LEVEL, Estimate
from photic.stats.shares import Share

Row = dict[str, Any]
PUBLISHED, MARGIN, UNSTATED = "the published effect", "the margin", "one standard deviation"
_NEARLY_ALL = 0.9  # the share of subjects that a study should be able to tell from half


class _Range(NamedTuple):
    low: float
    high: float

    def mirrored(self) -> "_Range":
        return _Range(-self.high, -self.low)


def _tested(part: Part, value: float) -> float:
    """A value as it is tested, from the value as it is shown."""
    return math.log10(value) if part.is_ratio else value


def _shown(part: Part, value: Any) -> float:
    if not np.isfinite(value):
        return np.nan
    return float(10.0 ** min(value, 300) if part.is_ratio else value)


def _margin(cohort: Cohort, part: Part) -> float:
    margins = cohort.design.statistics.margins
    return _tested(part, getattr(margins, part.margin)) if part.margin else np.nan


def _either_way(cohort: Cohort, part: Part) -> bool:
    if part.either_way == "vector sums":
        return bool(cohort.result(part.value.measure).attrs["signal_unit"] == "T/m")
    return part.either_way


def _ranges(cohort: Cohort, part: Part, evidence: Evidence) -> tuple[_Range, _Range]:
    """Where the interval must lie, and what the paper gives."""
    margin, null = _margin(cohort, part), evidence.null
    bounds = {"higher": (null, math.inf), "lower": (-math.inf, null), "same": (-margin, margin)}
    needed = _Range(*bounds[part.expect])
    published = _Range(*(_tested(part, bound) for bound in part.published or (np.nan, np.nan)))
    if _either_way(cohort, part) and evidence.estimate.value < 0:
        return needed.mirrored(), published.mirrored()
    return needed, published


def _in_words(part: Part, needed: _Range, published: _Range) -> str:
    low, high, least, most = (f"{_shown(part, bound):.3g}" for bound in (*needed, *published))
    words = f"from {low} to {high}"
    if math.isinf(needed.low) or math.isinf(needed.high):
        words = f"below {high}" if math.isinf(needed.low) else f"above {low}"
    if part.must_overlap:
        words += f", reaching {least}" + f" to {most}" * (least != most)
    elif part.any_of:
        words += f" in one {part.any_of}; it fails if none reaches {least}"
    return words


def _p_outside(estimate: Estimate | Share, bounds: _Range) -> np.ndarray:
    """Each p here is doubled, so that it agrees with the two-sided interval."""
    return 2 * np.atleast_1d(
        np.minimum(estimate.p_below(bounds.low), estimate.p_above(bounds.high))
    )


def _p_inside(estimate: Estimate | Share, bounds: _Range) -> np.ndarray:
    return 2 * np.atleast_1d(
        np.maximum(estimate.p_above(bounds.low), estimate.p_below(bounds.high))
    )


def _decided(
    part: Part, evidence: Evidence, needed: _Range, published: _Range
) -> tuple[int, float, float]:
    """Which of several labels decides, the p that the part holds, and the p that it fails."""
    estimate = evidence.estimate
    holds, fails = _p_inside(estimate, needed), _p_outside(estimate, needed)
    if not (tried := np.isfinite(holds).sum()):
        raise NotPossibleError("too few subjects or trials, or no variation among them")
    if evidence.exact_p is not None:
        exact, certain = np.array([evidence.exact_p]), np.ones(1)
        holds, fails = (
            (exact, certain) if needed.low < estimate.value < needed.high else (certain, exact)
        )
    best = int(np.nanargmin(holds))
    p_holds, p_fails = holds[best] * tried, np.nanmax(fails)
    if part.must_overlap:
        # An overlap cannot be too large.
        reach = published._replace(high=math.inf) if part.test == "overlap" else published
        misses = _p_outside(estimate, reach).item()
        p_holds, p_fails = 1.0 if misses < SIGNIFICANCE_LEVEL else p_holds, min(p_fails, misses)
    elif part.any_of and p_holds >= SIGNIFICANCE_LEVEL:
        p_fails = np.nanmax(_p_outside(estimate, published._replace(high=math.inf)))
    return best, min(p_holds, 1.0), min(p_fails, 1.0)


def _power_of_share(part: Part, evidence: Evidence) -> Row:
    if part.test == "overlap":
        return {"detectable": evidence.least, "subjects_needed": 1, "needed_for": PUBLISHED}
    return {
        "detectable": power.detectable_share(evidence.sizes[0], evidence.null),
        "subjects_needed": power.units_for_share(_NEARLY_ALL, evidence.null),
        "needed_for": f"a share of {_NEARLY_ALL:g}",
    }


def _power(cohort: Cohort, part: Part, evidence: Evidence, best: int) -> Row:
    """From the cohort's spread and size, and never from the effect that it shows."""
    if isinstance(estimate := evidence.estimate, Share):
        return _power_of_share(part, evidence)
    error, df, spread = (
        float(np.atleast_1d(v)[best]) for v in (estimate.error, estimate.df, estimate.spread)
    )
    # Sizes that were published for one animal's trials say nothing of the spread of subjects.
    same_unit = part.test != "conditions" or evidence.unit == "trial"
    if part.published_in_sd and same_unit:
        target, effect = PUBLISHED, part.published_in_sd
    elif part.published and same_unit:
        target, effect = PUBLISHED, abs(_tested(part, part.published[0])) / spread
    elif part.margin:
        target, effect = MARGIN, _margin(cohort, part) / spread
    else:
        target, effect = UNSTATED, 1.0
    detectable = power.detectable_t(df) * error
    return {
        "detectable": _shown(part, detectable),
        "detectable_in_sd": detectable / spread,
        "subjects_needed": power.units_needed(effect, len(evidence.sizes), part.expect == "same"),
        "needed_for": target,
    }


def _margin_columns(cohort: Cohort, part: Part, evidence: Evidence) -> Row:
    if part.expect != "same":
        return {}
    margin, spread = _margin(cohort, part), evidence.control_sd
    return {"margin": _shown(part, margin), "margin_in_sd": margin / spread if spread else np.nan}


def _anova_row(cohort: Cohort, part: Part) -> Row:
    result = anova(cohort, part)
    test = "repeated-measures ANOVA, Greenhouse-Geisser"
    row = {"estimate": result.f, "test": test, "n": str(result.n)}
    return row | {"p_holds": result.p, "p_fails": 1.0}


def weigh(cohort: Cohort, part: Part, subject: str | None = None) -> Row:
    """The estimate and its test, with one p that the part holds and one that it fails.

    With `subject`, the evidence is that subject's trials.
    """
    if part.test == "anova":
        return _anova_row(cohort, part)
    evidence = from_trials(cohort, part, subject) if subject else evidence_for(cohort, part)
    estimate, test = evidence.estimate, evidence.test
    needed, published = _ranges(cohort, part, evidence)
    best, p_holds, p_fails = _decided(part, evidence, needed, published)
    if part.any_of:
        test += f", best of {np.isfinite(estimate.interval()[0]).sum()} {part.any_of}s"
    value, low, high = (np.atleast_1d(v)[best] for v in (estimate.value, *estimate.interval()))
    numbers = {
        "estimate": value,
        "low": low,
        "high": high,
        "null": evidence.null,
        "need_low": needed.low,
        "need_high": needed.high,
        "published_low": published.low,
        "published_high": published.high,
        "control_sd": evidence.control_sd,
    }
    return {
        **{name: _shown(part, number) for name, number in numbers.items()},
        "scale": "log" if part.is_ratio else "linear",
        "must_overlap": part.must_overlap,
        "expected": _in_words(part, needed, published),
        "test": test,
        "unit": evidence.unit,
        "n": " + ".join(map(str, evidence.sizes)) + " trials" * (evidence.unit == "trial"),
        "p_holds": p_holds,
        "p_fails": p_fails,
        **_margin_columns(cohort, part, evidence),
        **_power(cohort, part, evidence, best),
    }
