"""The test that decides between a group and the controls."""

from dataclasses import replace

import numpy as np

from photic.stats import estimates
from photic.stats.estimates import Estimate
from photic.stats.regression import adjusted_difference

FEWEST_FOR_OWN_SPREAD = 3


def group_difference(
    a: np.ndarray,
    b: np.ndarray,
    covariates_a: np.ndarray | None = None,
    covariates_b: np.ndarray | None = None,
) -> tuple[Estimate, str]:
    """mean(a) - mean(b) for each feature, and the name of its test.

    Two units say too little about their own spread for Welch's test, so theirs is pooled.
    """
    counts = [np.isfinite(x).sum(0) for x in (a, b)]
    single = counts[0].max() <= 1
    if covariates_a is not None and covariates_b is not None and covariates_a.shape[1]:
        test = "prediction interval, with covariates" if single else "HC3, with covariates"
        return adjusted_difference(a, b, covariates_a, covariates_b), test
    pooled, separate = estimates.difference(a, b), estimates.welch(a, b)
    enough = np.minimum(*counts) >= FEWEST_FOR_OWN_SPREAD
    error = np.where(enough, separate.error, pooled.error)
    df = np.where(enough, separate.df, pooled.df)
    test = "Welch's t" if enough.any() else "Crawford-Howell" if single else "Student's t"
    return replace(pooled, error=error, df=df), test
