"""Spearman's correlation, with other things held equal."""

import numpy as np
from scipy import special, stats

from photic.stats.estimates import SIGNIFICANCE_LEVEL, Estimate
from photic.stats.regression import projection

_ROUNDING = 1e-9


def correlation_at(t: np.ndarray | float, df: np.ndarray | float) -> np.ndarray:
    return t / np.sqrt(np.square(t) + df)


class Correlation(Estimate):
    """Its t test is carried to other values than zero on Fisher's z, so that the interval agrees
    with p."""

    def _t_against(self, bound: float) -> np.ndarray:
        if abs(bound) >= 1:
            return np.copysign(np.inf, -bound) * np.sign(self.df)
        # sinh(artanh r) is r / sqrt(1 - r²).
        return np.sqrt(self.df) * np.sinh(np.arctanh(self.value) - np.arctanh(bound))

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        critical = special.stdtrit(self.df, 1 - SIGNIFICANCE_LEVEL / 2)
        z, half = np.arctanh(self.value), np.arctanh(correlation_at(critical, self.df))
        return np.tanh(z - half), np.tanh(z + half)


def rank_residuals(x: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """The ranks of (unit, ...), less what the ranks of (unit, term) explain of them."""
    others, ranks = projection(stats.rankdata(covariates, axis=0)), stats.rankdata(x, axis=0)
    return ranks - others @ (others.T @ ranks)


def partial_spearman(x: np.ndarray, y: np.ndarray, covariates: np.ndarray) -> Correlation:
    """For units that all have a value. It is NaN if either has no variation left."""
    df = len(x) - 1.0 - projection(stats.rankdata(covariates, axis=0)).shape[1]
    u, v = rank_residuals(np.column_stack([x, y]), covariates).T
    if df < 1 or min(u @ u, v @ v) < _ROUNDING:
        return Correlation(*np.full(4, np.nan))
    rho = np.clip(u @ v / np.sqrt((u @ u) * (v @ v)), _ROUNDING - 1, 1 - _ROUNDING)
    return Correlation(*np.array([rho, df**-0.5, df, 1]))
