"""Exact tests and intervals for a share."""

from dataclasses import dataclass

from scipy import special

from photic.stats.estimates import LEVEL


@dataclass(frozen=True)
class Share:
    hits: int
    total: int

    @property
    def value(self) -> float:
        return self.hits / self.total

    def p_above(self, bound: float) -> float:
        """One-sided: small if the true share lies above `bound`."""
        return float(special.bdtrc(self.hits - 1, self.total, min(max(bound, 0), 1)))

    def p_below(self, bound: float) -> float:
        return float(special.bdtr(self.hits, self.total, min(max(bound, 0), 1)))

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's."""
        hits, misses = self.hits, self.total - self.hits
        low = special.betaincinv(hits, misses + 1, LEVEL / 2) if hits else 0
        high = special.betaincinv(hits + 1, misses, 1 - LEVEL / 2) if misses else 1
        return float(low), float(high)
