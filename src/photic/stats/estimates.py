"""Means and their differences, with Student's t. NaN marks a unit without a value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

SIGNIFICANCE_LEVEL = 0.05
# Two units say too little about their own spread, so theirs is pooled with the controls'.
FEWEST_FOR_OWN_SPREAD = 3
_BISECTIONS = 40


class Moments(NamedTuple):
    n: np.ndarray
    mean: np.ndarray
    squares: np.ndarray


def ratio(top: ArrayLike, bottom: ArrayLike) -> np.ndarray:
    """The quotient, or NaN where the divisor is not positive."""
    return np.asarray(top) / np.where(np.asarray(bottom) > 0, bottom, np.nan)


def moments(x: np.ndarray) -> Moments:
    known = np.isfinite(x)
    count = known.sum(0)
    total = np.sum if known.all() else np.nansum  # which takes twice as long
    mean = ratio(total(x, 0), count)
    squares = total((x - mean) ** 2, 0)
    # Equal values leave rounding error, which must not pass for a tiny variance.
    return Moments(count, mean, np.where(squares > (1e-13 * mean) ** 2 * count, squares, 0))


def joined_moments(a: Moments, b: Moments) -> Moments:
    """Of two samples together (Chan, Golub and LeVeque 1979)."""
    step, share = np.nan_to_num(b.mean - a.mean), b.n / np.maximum(a.n + b.n, 1)
    mean = np.where(a.n, a.mean + step * share, b.mean)
    return Moments(a.n + b.n, mean, a.squares + b.squares + step**2 * a.n * share)


def standard_deviation(x: np.ndarray) -> np.ndarray:
    count, _, squares = moments(x)
    return np.sqrt(ratio(squares, count - 1))


def counted_mean(x: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(draw, ...): the mean of (unit, ...), with each unit as often as (draw, unit) says."""
    if np.isfinite(x).all():  # which saves over half the time
        return np.tensordot(ratio(counts, counts.sum(1, keepdims=True)), x, 1)
    return ratio(np.tensordot(counts, np.nan_to_num(x), 1), np.tensordot(counts, np.isfinite(x), 1))


def standard_error(x: np.ndarray) -> np.ndarray:
    count, _, squares = moments(x)
    return np.sqrt(ratio(squares, count * (count - 1)))


@dataclass(frozen=True)
class Estimate:
    """A value whose error is t-distributed. `spread` is the standard deviation between units."""

    value: np.ndarray
    error: np.ndarray
    df: np.ndarray
    spread: np.ndarray
    # Student's test of the same difference, if this one does not pool the spreads.
    pooled: "Estimate | None" = None

    @property
    def tested(self) -> "Estimate":
        """Itself on the scale of its test, to which `error` and `spread` belong."""
        return self

    def to_scale(self, difference: np.ndarray | float) -> np.ndarray:
        """A difference in the value's unit, on the scale of the test."""
        return difference + np.zeros_like(self.value)

    def from_scale(self, difference: np.ndarray | float) -> np.ndarray:
        return self.to_scale(difference)

    def _t_against(self, bound: float) -> np.ndarray:
        return ratio(self.tested.value - self.to_scale(bound), self.error)

    @property
    def t(self) -> np.ndarray:
        return self._t_against(0)

    @property
    def p(self) -> np.ndarray:
        """Two-sided, against zero."""
        return 2 * scipy.special.stdtr(self.df, -np.abs(self.t))

    def p_above(self, bound: float) -> np.ndarray:
        """One-sided: small if the true value lies above `bound`."""
        return scipy.special.stdtr(self.df, -self._t_against(bound))

    def p_below(self, bound: float) -> np.ndarray:
        return scipy.special.stdtr(self.df, self._t_against(bound))

    def interval(self, alpha: float = SIGNIFICANCE_LEVEL) -> tuple[np.ndarray, np.ndarray]:
        critical = scipy.special.stdtrit(self.df, 1 - alpha / 2)
        half = critical * np.where(self.error > 0, self.error, np.nan)
        return self.from_scale(self.tested.value - half), self.from_scale(self.tested.value + half)

    def single_case_effect(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Crawford's z, with its interval. The case is fixed; only the controls are a sample."""
        return _with_interval(ratio(self.value, self.spread), 1 / np.sqrt(self.df + 1), self.df)

    def hedges_g(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The value in standard deviations, without bias, and the true value's interval.

        The interval is exact as it stands; shrinking it along with the estimate would spoil that.
        """
        pooled = self.pooled or self
        df = np.where(pooled.df > 1, pooled.df, np.nan)
        unbiased = np.exp(
            scipy.special.gammaln(df / 2) - scipy.special.gammaln((df - 1) / 2)
        ) / np.sqrt(df / 2)
        d = ratio(self.value, self.spread)
        _, low, high = _with_interval(d, ratio(pooled.error, self.spread), df)
        # Pooling understates the error if the smaller group has the larger spread.
        understated = self.error > pooled.error * (1 + 1e-9)
        if understated.any():
            _, lower, higher = _with_interval(d, ratio(self.error, self.spread), self.df)
            low, high = np.where(understated, lower, low), np.where(understated, higher, high)
        return d * unbiased, low, high


def _end_to_end(estimates: Sequence[Estimate]) -> Estimate:
    fields = [np.broadcast_arrays(e.value, e.error, e.df, e.spread) for e in estimates]
    return Estimate(*np.hstack([np.reshape(own, (4, -1)) for own in fields]))


def effect_sizes(estimates: Sequence[Estimate], is_case: np.ndarray) -> np.ndarray:
    """(3, feature) for all their features: Hedges' g, or z for one case, and its interval.

    They are found together, since the search for an interval costs little more for many.
    """
    tested = [estimate.tested for estimate in estimates]
    joined = replace(_end_to_end(tested), pooled=_end_to_end([e.pooled or e for e in tested]))
    z = joined.single_case_effect() if is_case.any() else np.nan
    return np.where(is_case, z, np.nan if is_case.all() else joined.hedges_g())


def _with_interval(
    effect: np.ndarray, scale: np.ndarray, df: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For an effect that is `scale` times a noncentral t."""
    tail = SIGNIFICANCE_LEVEL / 2
    low, high = (_noncentrality(effect / scale, df, p) for p in (1 - tail, tail))
    return effect, low * scale, high * scale


def _noncentrality(t: np.ndarray, df: np.ndarray, probability: float) -> np.ndarray:
    """The noncentrality at which `t` is that quantile, by bisection on every element at once."""
    low, high = t - 3 * np.abs(t) - 10, t + 3 * np.abs(t) + 10
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        below = scipy.special.nctdtr(df, middle, t)
        # SciPy gives NaN far in the tails, where the side is not in doubt.
        too_small = np.where(np.isnan(below), middle < t, below > probability)
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return (low + high) / 2


def _pooled(value: np.ndarray, weight: np.ndarray, samples: list[Moments]) -> Estimate:
    df = sum((np.maximum(sample.n - 1, 0) for sample in samples), np.zeros(()))
    spread = np.sqrt(ratio(sum(sample.squares for sample in samples), df))
    return Estimate(value, spread * np.sqrt(weight), np.where(df > 0, df, np.nan), spread)


def student_t(a: np.ndarray, b: np.ndarray, *more: np.ndarray) -> Estimate:
    """Student's test of mean(a) - mean(b). With one unit in `a` it is Crawford and Howell's.

    Any `more` samples add to the pooled variance only.
    """
    return student_t_of_moments(*map(moments, (a, b, *more)))


def student_t_of_moments(first: Moments, second: Moments, *more: Moments) -> Estimate:
    weight = ratio(1, first.n) + ratio(1, second.n)
    return _pooled(first.mean - second.mean, weight, [first, second, *more])


def one_sample_t(a: np.ndarray, *more: np.ndarray) -> Estimate:
    """The one-sample test of mean(a). Any `more` samples add to the pooled variance only."""
    sample = moments(a)
    return _pooled(sample.mean, ratio(1, sample.n), [sample, *map(moments, more)])


def welch_t(a: np.ndarray, b: np.ndarray) -> Estimate:
    """Welch's test of mean(a) - mean(b)."""
    error, pooled = np.hypot(standard_error(a), standard_error(b)), student_t(a, b)
    shares = [ratio(ratio(standard_error(x), error) ** 4, moments(x).n - 1) for x in (a, b)]
    return Estimate(pooled.value, error, ratio(1, np.add(*shares)), pooled.spread, pooled)
