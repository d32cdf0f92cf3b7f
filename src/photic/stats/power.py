"""What a sample can detect, and how large one must be, for 80% power at the two-sided level."""

from functools import cache

import numpy as np
from scipy import special

from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL, noncentrality

POWER = 0.8
_MOST_FOR_A_SHARE = 1000


def detectable_t(df: float) -> float:
    """The true effect, in standard errors, that a t test finds with that power."""
    critical = special.stdtrit(df, 1 - SIGNIFICANCE_LEVEL / 2)
    return float(noncentrality(critical, np.asarray(df), 1 - POWER))


def units_needed(effect: float, samples: int, equivalence: bool = False) -> int:
    """Units in each of one or two samples, to find an effect of so many standard deviations.

    With `equivalence` there is no effect, and the interval must fall within that margin.
    """
    miss = (1 - POWER) / (2 if equivalence else 1)  # an interval can pass either margin
    normal = (
        samples * ((special.ndtri(1 - SIGNIFICANCE_LEVEL / 2) - special.ndtri(miss)) / effect) ** 2
    )
    # The normal approximation falls short of t by a few units, whatever the size.
    sizes = max(np.floor(normal), FEWEST_FOR_OWN_SPREAD) + np.arange(10)
    df = samples * (sizes - 1)
    missed = special.nctdtr(
        df, abs(effect) * np.sqrt(sizes / samples), special.stdtrit(df, 1 - SIGNIFICANCE_LEVEL / 2)
    )
    return int(sizes[np.argmin(missed > miss)])


def detectable_share(total: int, null: float) -> float:
    """The true share that a binomial test tells from `null`; NaN if no outcome could."""
    hits = np.arange(1, total + 1)
    decisive = hits[2 * special.bdtrc(hits - 1, total, null) < SIGNIFICANCE_LEVEL]
    if not decisive.size:
        return np.nan
    return float(special.betaincinv(decisive[0], total - decisive[0] + 1, POWER))


@cache
def units_for_share(share: float, null: float) -> int:
    sizes = range(1, _MOST_FOR_A_SHARE)
    return next(total for total in sizes if detectable_share(total, null) <= share)
