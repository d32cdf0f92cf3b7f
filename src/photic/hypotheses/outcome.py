"""Testing one subclaim, which says that some value lies in a range.

It holds if the 95% interval lies inside that range, and fails if the interval lies outside.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from photic.analysis.cohort import Cohort
from photic.analysis.derived import BandCut, band_cut
from photic.analysis.quantity import by_subject
from photic.errors import NotPossibleError
from photic.hypotheses.evidence import Evidence, Unit, anova_of, evidence_for
from photic.hypotheses.hypothesis import Subclaim
from photic.hypotheses.samples import Sample
from photic.hypotheses.search import Search
from photic.stats import power
from photic.stats.anova import Anova
from photic.stats.correlation import Correlation, correlation_at
from photic.stats.estimates import SIGNIFICANCE_LEVEL, Estimate
from photic.stats.shares import Share

# The effects for which a study's size is worked out.
PUBLISHED, MARGIN, UNSTATED = "the published effect", "the margin", "one standard deviation"
_NEARLY_ALL = 0.9  # the share of subjects that a study should be able to tell from half


class Range(NamedTuple):
    low: float = np.nan
    high: float = np.nan


_NO_RANGE = Range()


class Power(NamedTuple):
    """From the cohort's spread and size, and never from the effect that it shows."""

    detectable: float
    detectable_in_sd: float | None  # None for a share
    units_needed: int
    needed_for: str


@dataclass(frozen=True)
class Outcome:
    """Numbers are as a reader sees them: ratios for a log value, and NaN for an open end."""

    subclaim: Subclaim
    test: str
    sizes: tuple[int, ...]
    estimate: float
    p_holds: float
    p_fails: float
    samples: Sequence[Sample]
    anova: Anova | None = None
    # An ANOVA has none of the rest.
    unit: Unit = "subject"
    interval: Range | None = None
    null: float = np.nan
    needed: Range = _NO_RANGE
    published: Range = _NO_RANGE
    control_sd: float = np.nan
    margin_in_sd: float = np.nan
    power: Power | None = None
    band_cut: BandCut | None = None
    p_rank: float = np.nan
    # Of the estimate against no effect, if a t test decides.
    t: float = np.nan
    df: float = np.nan
    search: Search | None = None

    @property
    def p(self) -> float:
        """Two-sided, against the edge of the range that the subclaim needs."""
        return min(self.p_holds, self.p_fails)


def _as_tested(subclaim: Subclaim, value: float | None) -> float:
    if value is None:
        return np.nan
    return math.log10(value) if subclaim.is_ratio else value


def _as_shown(subclaim: Subclaim, value: float) -> float:
    if not np.isfinite(value):
        return np.nan
    return float(10.0 ** min(value, 300) if subclaim.is_ratio else value)


def _ranges(subclaim: Subclaim, evidence: Evidence) -> tuple[Range, Range]:
    """Where the interval must lie, and what the paper gives."""
    published = Range(*(_as_tested(subclaim, bound) for bound in subclaim.published or ()))
    expect = subclaim.expect
    if expect == "same":
        margin = _as_tested(subclaim, subclaim.margin)
        return Range(-margin, margin), published
    if expect == "lower":
        return Range(-math.inf, evidence.null), published
    if expect == "different" and evidence.estimate.value < evidence.null:
        return Range(-math.inf, evidence.null), Range(-published.high, -published.low)
    return Range(evidence.null, math.inf), published


def _p_outside(estimate: Estimate | Share, bounds: Range) -> np.ndarray:
    """Each p here is doubled, so that it agrees with the two-sided interval."""
    one_sided = np.minimum(estimate.p_below(bounds.low), estimate.p_above(bounds.high))
    return 2 * np.atleast_1d(one_sided)


def _p_inside(estimate: Estimate | Share, bounds: Range) -> np.ndarray:
    one_sided = np.maximum(estimate.p_above(bounds.low), estimate.p_below(bounds.high))
    return 2 * np.atleast_1d(one_sided)


def _p_values(
    subclaim: Subclaim, evidence: Evidence, needed: Range, published: Range
) -> tuple[int, float, float]:
    """Which label of `any_of` decides, the p that the subclaim holds, and the p that it fails."""
    estimate = evidence.estimate
    holds, fails = _p_inside(estimate, needed), _p_outside(estimate, needed)
    tried = np.isfinite(holds).sum()
    if not tried:
        raise NotPossibleError("too few subjects or trials, or no variation among them")
    best = int(np.nanargmin(holds))
    if evidence.exact_p is None:
        p_holds, p_fails = holds[best] * tried, np.nanmax(fails)
    elif needed.low < estimate.value < needed.high:
        p_holds, p_fails = evidence.exact_p, 1.0
    else:
        p_holds, p_fails = 1.0, evidence.exact_p
    at_least_published = Range(published.low, math.inf)
    if subclaim.must_overlap:
        # An overlap of sensors cannot be too large.
        target = at_least_published if subclaim.test == "overlap" else published
        p_misses = _p_outside(estimate, target).item()
        p_fails = min(p_fails, p_misses)
        if p_misses < SIGNIFICANCE_LEVEL:
            p_holds = 1.0
    elif subclaim.any_of and p_holds >= SIGNIFICANCE_LEVEL:
        p_fails = np.nanmax(_p_outside(estimate, at_least_published))
    return best, min(p_holds, 1.0), min(p_fails, 1.0)


def _power(subclaim: Subclaim, evidence: Evidence, best: int) -> Power:
    estimate = evidence.estimate
    if subclaim.test == "overlap":
        return Power(evidence.least_significant, None, 1, PUBLISHED)
    if isinstance(estimate, Share):
        detectable = power.detectable_share(estimate.total, evidence.null)
        needed = power.units_for_share(_NEARLY_ALL, evidence.null)
        return Power(detectable, None, needed, f"a share of {_NEARLY_ALL:g}")
    error, df, spread = (
        float(np.atleast_1d(each)[best]) for each in (estimate.error, estimate.df, estimate.spread)
    )
    # Sizes that were published for one animal's trials say nothing of the spread of subjects.
    same_unit = subclaim.test != "conditions" or evidence.unit == "trial"
    if subclaim.published_in_sd and same_unit:
        target, effect = PUBLISHED, subclaim.published_in_sd
    elif subclaim.published and same_unit:
        target, effect = PUBLISHED, abs(_as_tested(subclaim, subclaim.published[0])) / spread
    elif subclaim.margin:
        target, effect = MARGIN, _as_tested(subclaim, subclaim.margin) / spread
    else:
        target, effect = UNSTATED, 1.0
    detectable = power.detectable_t(df) * error
    if isinstance(estimate, Correlation):
        detectable = float(correlation_at(power.detectable_t(df), df))
    needed = power.units_needed(effect, len(evidence.sizes), subclaim.expect == "same")
    return Power(_as_shown(subclaim, detectable), detectable / spread, needed, target)


def outcome_of(cohort: Cohort, subclaim: Subclaim, subject: str | None = None) -> Outcome:
    """With `subject`, the evidence is that subject's trials."""
    if subclaim.test == "anova":
        result, test, sizes, samples = anova_of(cohort, subclaim)
        return Outcome(subclaim, test, sizes, result.f, result.p, 1.0, samples, anova=result)

    def shown(value: float) -> float:
        return _as_shown(subclaim, value)

    cut = band_cut(cohort, subclaim.value)
    evidence = evidence_for(cohort, subclaim, subject)
    needed, published = _ranges(subclaim, evidence)
    best, p_holds, p_fails = _p_values(subclaim, evidence, needed, published)
    values, lows, highs = np.atleast_1d(evidence.estimate.value, *evidence.estimate.interval())
    test, samples, margin_in_sd = evidence.test, evidence.samples, np.nan
    if subclaim.any_of:
        labels = by_subject(cohort, subclaim.value, keep=subclaim.any_of)[subclaim.any_of].values
        test += f", best of {np.isfinite(lows).sum()} {subclaim.any_of}s ({labels[best]})"
        samples = [Sample(samples[0].name, labels.tolist(), values)]  # the estimate for each
    if subclaim.is_ratio:
        samples = [sample._replace(values=10**sample.values) for sample in samples]
    if subclaim.expect == "same" and evidence.control_sd:
        margin_in_sd = needed.high / evidence.control_sd
    t = df = np.nan
    if isinstance(evidence.estimate, Estimate) and evidence.exact_p is None:
        t, df = (np.atleast_1d(each)[best] for each in (evidence.estimate.t, evidence.estimate.df))
    return Outcome(
        subclaim,
        test,
        evidence.sizes,
        shown(values[best]),
        p_holds,
        p_fails,
        samples,
        unit=evidence.unit,
        interval=Range(shown(lows[best]), shown(highs[best])),
        null=shown(evidence.null),
        needed=Range(*map(shown, needed)),
        published=Range(*map(shown, published)),
        control_sd=shown(evidence.control_sd),
        margin_in_sd=margin_in_sd,
        power=_power(subclaim, evidence, best),
        band_cut=cut,
        p_rank=evidence.p_rank,
        t=t,
        df=df,
        search=evidence.search,
    )
