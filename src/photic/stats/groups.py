"""The test that decides between a group and the controls."""

from dataclasses import replace

import numpy as np

from photic.stats import estimates
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate
from photic.stats.one_case import TransformedCase, in_own_unit
from photic.stats.regression import adjusted_difference
from photic.stats.transforms import Transform

# By the size of the smaller sample: one, two, more.
_PLAIN = {1: "Crawford-Howell", 2: "Student's t", 3: "Welch's t"}
_ADJUSTED = {1: "prediction interval", 2: "least squares", 3: "least squares with HC3 errors"}


def group_difference(
    a: np.ndarray,
    b: np.ndarray,
    covariates_a: np.ndarray | None = None,
    covariates_b: np.ndarray | None = None,
    transform: Transform | None = None,
) -> tuple[Estimate, str]:
    """mean(a) - mean(b) for each feature, and the name of its test.

    If `a` is one case, it is tested on the scale of `transform`.
    """
    if transform and (np.isfinite(a).sum(0) <= 1).all() and transform.fits(np.append(a, b)):
        plain, test = group_difference(a, b, covariates_a, covariates_b)
        forward, case = transform.forward, estimates.moments(a).mean
        on_scale, _ = group_difference(forward(a), forward(b), covariates_a, covariates_b)
        numbers = (
            in_own_unit(case, on_scale.value, transform),
            plain.error,
            on_scale.df,
            plain.spread,
        )
        estimate = TransformedCase(*numbers, case=case, transform=transform, on_scale=on_scale)
        return estimate, f"{test}, on {transform.name}"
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
