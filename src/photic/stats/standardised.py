"""Whether an effect is larger in one measure than in another, each in its own spread.

Arrays are (unit, 2): the two measures of the same units.
"""

from collections.abc import Callable

import numpy as np

from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate, moments, ratio

_DRAWS = 2000


def _complete(x: np.ndarray) -> np.ndarray:
    return x[np.isfinite(x).all(1)]


def effect_gap(reference: np.ndarray, effect: Callable[[np.ndarray], Estimate]) -> Estimate:
    """The first effect less the second, in standard deviations of `reference`.

    `effect` tests a weighted sum of the two measures, given the weights. Its error is widened by
    that of the ratio of the two standard deviations (the delta method), which dominates for large
    effects. An error that is common to both cannot change their order.
    """
    reference = _complete(reference)
    count, mean, squares = moments(reference)
    df = count[0] - 1
    scale = np.nan_to_num(ratio(1, np.sqrt(ratio(squares, df))))
    if count[0] < FEWEST_FOR_OWN_SPREAD or not scale.all():
        return Estimate(*np.full(4, np.nan))
    correlation = ((reference - mean) * scale).prod(1).sum() / df
    gap = effect(scale * [1, -1])
    first, second = (effect(scale * weights).value for weights in np.eye(2))
    # The second term is Crawford and Garthwaite's (2005), for effects that are themselves noise.
    squared = abs(first * second) + 2 * ratio(gap.error, gap.spread) ** 2
    spreads = squared * (1 - min(correlation**2, 1)) / (df - 1)
    variance = gap.error**2 + spreads
    error = np.sqrt(variance)
    # The spread that would give this error, so that power is reckoned with it too.
    spread = gap.spread * ratio(error, gap.error)
    return Estimate(gap.value, np.where(spread > 0, error, np.nan), np.minimum(df, gap.df), spread)


def _gap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For (unit, draw, 2)."""
    first, second = moments(a), moments(b)
    spread = np.sqrt(ratio(first.squares + second.squares, len(a) + len(b) - 2))
    effects = ratio(first.mean - second.mean, spread)
    return effects[..., 0] - effects[..., 1]


def bootstrap_gap(a: np.ndarray, b: np.ndarray, seed: int) -> Estimate:
    """Cohen's d of the first measure less that of the second, with a bootstrap error."""
    a, b, rng = _complete(a), _complete(b), np.random.default_rng(seed)
    if min(len(a), len(b)) < 2:
        return Estimate(*np.full(4, np.nan))
    draws = moments(_gap(*(x[rng.integers(len(x), size=(len(x), _DRAWS))] for x in (a, b))))
    error = np.sqrt(ratio(draws.squares, draws.n - 1))
    spread = error / np.sqrt(1 / len(a) + 1 / len(b))
    return Estimate(_gap(a, b), error, np.asarray(len(a) + len(b) - 2.0), spread)
