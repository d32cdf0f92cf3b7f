"""The test that decides between a group and the controls."""

from dataclasses import replace

import numpy as np

from photic.stats import estimates
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate
from photic.stats.regression import adjusted_difference

# By the size of the smaller sample: one, two, more.
_PLAIN = ("Crawford-Howell", "Student's t", "Welch's t")
_ADJUSTED = ("prediction interval", "least squares", "least squares with HC3 errors")


def group_difference(
    a: np.ndarray,
    b: np.ndarray,
    covariates_a: np.ndarray | None = None,
    covariates_b: np.ndarray | None = None,
) -> tuple[Estimate, str]:
    """mean(a) - mean(b) for each feature, and the name of its test."""
    smaller = np.minimum(np.isfinite(a).sum(0), np.isfinite(b).sum(0))
    kind = int(np.clip(smaller.max(), 1, FEWEST_FOR_OWN_SPREAD)) - 1
    if covariates_a is not None and covariates_b is not None and covariates_a.shape[1]:
        adjusted = adjusted_difference(a, b, covariates_a, covariates_b)
        return adjusted, f"{_ADJUSTED[kind]}, with covariates"
    welch, enough = estimates.welch(a, b), smaller >= FEWEST_FOR_OWN_SPREAD
    assert welch.pooled is not None
    error = np.where(enough, welch.error, welch.pooled.error)
    df = np.where(enough, welch.df, welch.pooled.df)
    return replace(welch, error=error, df=df), _PLAIN[kind]
