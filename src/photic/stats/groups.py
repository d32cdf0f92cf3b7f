"""The test that decides between a group and the controls."""

from dataclasses import replace

import numpy as np

from photic.stats import estimates
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate
from photic.stats.regression import adjusted_difference

# By the size of the smaller sample: one, two, more.
_PLAIN = {1: "Crawford-Howell", 2: "Student's t", 3: "Welch's t"}
_ADJUSTED = {1: "prediction interval", 2: "least squares", 3: "least squares with HC3 errors"}


def group_difference(
    a: np.ndarray,
    b: np.ndarray,
    covariates_a: np.ndarray | None = None,
    covariates_b: np.ndarray | None = None,
) -> tuple[Estimate, str]:
    """mean(a) - mean(b) for each feature, and the name of its test."""
    smaller = np.minimum(np.isfinite(a).sum(0), np.isfinite(b).sum(0))
    size = int(np.clip(smaller.max(), 1, FEWEST_FOR_OWN_SPREAD))
    if covariates_a is not None and covariates_b is not None and covariates_a.shape[1]:
        adjusted = adjusted_difference(a, b, covariates_a, covariates_b)
        return adjusted, f"{_ADJUSTED[size]}, with covariates"
    student, enough = estimates.student_t(a, b), smaller >= FEWEST_FOR_OWN_SPREAD
    if not enough.any():
        return student, _PLAIN[size]
    welch = estimates.welch_t(a, b)
    error = np.where(enough, welch.error, student.error)
    return replace(welch, error=error, df=np.where(enough, welch.df, student.df)), _PLAIN[size]
