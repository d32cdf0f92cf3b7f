"""What a sample can detect, and how large one must be, for 80% power at the two-sided level."""

from functools import cache

import numpy as np
from scipy import optimize, special, stats
from statsmodels.stats.power import TTestIndPower, TTestPower, ttest_power

from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL

POWER = 0.8
# Only a result on the true side counts as found, so power is that of one tail.
_TAIL = SIGNIFICANCE_LEVEL / 2
_MOST_FOR_A_SHARE = 1000


def detectable_t(df: float) -> float:
    """The true effect, in standard errors, that a t test finds with that power."""

    def excess(effect: float) -> float:
        return float(ttest_power(effect, 1, _TAIL, df, "larger") - POWER)

    return optimize.brentq(excess, 0, 2 * stats.t.isf(_TAIL, df))


def units_needed(effect: float, samples: int, equivalence: bool = False) -> int:
    """Units in each of one or two samples, to find an effect of so many standard deviations.

    With `equivalence` there is no effect, and the interval must fall within that margin.
    """
    power = (1 + POWER) / 2 if equivalence else POWER  # an interval can pass either margin
    if_normal = samples * ((stats.norm.isf(_TAIL) + stats.norm.ppf(power)) / effect) ** 2
    # The normal approximation falls short of t by a few units, whatever the size.
    sizes = max(np.floor(if_normal), FEWEST_FOR_OWN_SPREAD) + np.arange(10)
    test = TTestPower() if samples == 1 else TTestIndPower()
    too_few = test.power(abs(effect), sizes, _TAIL, alternative="larger") < power
    return int(sizes[np.argmin(too_few)])


def detectable_share(total: int, null: float) -> float:
    """The true share that a binomial test tells from `null`; NaN if no outcome could."""
    fewest_hits = stats.binom.isf(_TAIL, total, null) + 1
    return float(stats.beta.ppf(POWER, fewest_hits, total - fewest_hits + 1))


@cache
def units_for_share(share: float, null: float) -> int:
    sizes = range(1, _MOST_FOR_A_SHARE)
    return next(total for total in sizes if detectable_share(total, null) <= share)


def detectable_f(df_effect: float, df_error: float, units: int) -> float:
    """The true effect, as Cohen's f, that an ANOVA finds with that power."""
    critical = stats.f.isf(SIGNIFICANCE_LEVEL, df_effect, df_error)
    return float(np.sqrt(special.ncfdtrinc(df_effect, df_error, 1 - POWER, critical) / units))
