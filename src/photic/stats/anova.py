"""One-way repeated-measures ANOVA, with the Greenhouse-Geisser correction.

statsmodels' has no such correction, and is too slow for a test in each region and window; see
`benchmarks/library_statistics.py`.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from photic.stats.estimates import ratio


class Anova(NamedTuple):
    n: int
    f: float
    df_effect: float
    df_error: float
    epsilon: float
    p: float


def repeated_measures(x: np.ndarray) -> Anova:
    """For (subject, condition). Subjects who lack a condition are left out."""
    x = x[np.isfinite(x).all(1)]
    n, k = x.shape
    if n < 2 or k < 2:
        return Anova(n, *[np.nan] * 5)
    within = x - x.mean(1, keepdims=True)
    residual = within - within.mean(0)
    covariance = residual.T @ residual
    f = float(ratio(n * (n - 1) * (within.mean(0) ** 2).sum(), covariance.trace()))
    epsilon = float(ratio(covariance.trace() ** 2, (k - 1) * (covariance**2).sum()))
    df = epsilon * (k - 1)
    return Anova(n, f, df, df * (n - 1), epsilon, float(fdtrc(df, df * (n - 1), f)))
