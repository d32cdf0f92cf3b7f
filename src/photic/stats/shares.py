"""Exact tests and intervals for a share."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy import special

from photic.stats.estimates import SIGNIFICANCE_LEVEL


@dataclass(frozen=True)
class Share:
    hits: int
    total: int

    @property
    def value(self) -> float:
        return self.hits / self.total

    def p_above(self, bound: float) -> float:
        """One-sided: small if the true share lies above `bound`."""
        if bound < 0:  # an open bound, which every share passes
            return 0.0
        return float(special.bdtrc(self.hits - 1, self.total, min(bound, 1)))

    def p_below(self, bound: float) -> float:
        return float(special.bdtr(self.hits, self.total, max(bound, 0))) if bound <= 1 else 0.0

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's."""
        hits, misses = self.hits, self.total - self.hits
        low = special.betaincinv(hits, misses + 1, SIGNIFICANCE_LEVEL / 2) if hits else 0
        high = special.betaincinv(hits + 1, misses, 1 - SIGNIFICANCE_LEVEL / 2) if misses else 1
        return float(low), float(high)


def overlap_tail(picked: int, pools: Iterable[int]) -> np.ndarray:
    """By k, the chance that two random picks from each pool share k or more members in all."""
    chances = np.ones(1)
    for pool in pools:
        ways = [comb(picked, k) * comb(pool - picked, picked - k) for k in range(picked + 1)]
        chances = np.convolve(chances, [count / comb(pool, picked) for count in ways])
    return np.minimum(chances[::-1].cumsum()[::-1], 1)
