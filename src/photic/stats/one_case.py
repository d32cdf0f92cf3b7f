"""One case against controls, whose values may be skewed."""

from dataclasses import dataclass, field

import numpy as np

from photic.stats.estimates import Estimate, ratio
from photic.stats.transforms import Transform


@dataclass(frozen=True, kw_only=True)
class TransformedCase(Estimate):
    """Tested on a transformed scale. The difference and its interval keep the value's own unit."""

    case: np.ndarray
    transform: Transform = field(repr=False)
    on_scale: Estimate

    def _t_against(self, bound: float) -> np.ndarray:
        """Were the case lower by `bound`."""
        if np.isinf(bound):
            return ratio(-bound, self.on_scale.error)
        shift = self.transform.forward(self.case - bound) - self.transform.forward(self.case)
        return ratio(self.on_scale.value + shift, self.on_scale.error)

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        low, high = (
            in_own_unit(self.case, end, self.transform) for end in self.on_scale.interval()
        )
        return low, high

    def single_case_effect(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.on_scale.single_case_effect()


def in_own_unit(case: np.ndarray, difference: np.ndarray, transform: Transform) -> np.ndarray:
    """A case's difference from the controls, given that on the transformed scale."""
    return case - transform.back(transform.forward(case) - difference)


def rank_p(case: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """Two-sided, from the case's place among (control, ...). It assumes no distribution, and so
    cannot fall under 2 / (n + 1)."""
    count = np.isfinite(controls).sum(0)
    beyond = np.minimum((controls >= case).sum(0), (controls <= case).sum(0))
    return np.where(np.isfinite(case), np.minimum(2 * (beyond + 1) / (count + 1), 1), np.nan)
