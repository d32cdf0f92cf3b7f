"""The test that decides between a group and the controls."""

from dataclasses import replace

import numpy as np

from photic.stats import estimates
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate
from photic.stats.naming import name_of_test
from photic.stats.one_case import TransformedCase, in_own_unit
from photic.stats.regression import adjusted_difference
from photic.stats.transforms import Transform


def group_difference(
    a: np.ndarray,
    b: np.ndarray,
    covariates_a: np.ndarray | None = None,
    covariates_b: np.ndarray | None = None,
    transform: Transform | None = None,
) -> tuple[Estimate, str]:
    """mean(a) - mean(b) for each feature, and the name of its test.

    If either is one case, it is tested on the scale of `transform`.
    """
    if transform and transform.fits(np.append(a, b)):
        if _is_one_case(a):
            return _on_scale(a, b, covariates_a, covariates_b, transform)
        if _is_one_case(b):
            return _on_scale(-b, -a, covariates_b, covariates_a, transform.mirrored())
    smaller = np.minimum(np.isfinite(a).sum(0), np.isfinite(b).sum(0))
    if covariates_a is not None and covariates_b is not None and covariates_a.shape[1]:
        return adjusted_difference(a, b, covariates_a, covariates_b), name_of_test(
            smaller.max(), True
        )
    student, enough = estimates.student_t(a, b), smaller >= FEWEST_FOR_OWN_SPREAD
    if not enough.any():
        return student, name_of_test(smaller.max())
    welch = estimates.welch_t(a, b)
    error, df = np.where(enough, welch.error, student.error), np.where(enough, welch.df, student.df)
    return replace(welch, error=error, df=df), name_of_test(smaller.max())


def _is_one_case(sample: np.ndarray) -> bool:
    return bool((np.isfinite(sample).sum(0) <= 1).all())


def _on_scale(
    case: np.ndarray,
    controls: np.ndarray,
    of_case: np.ndarray | None,
    of_controls: np.ndarray | None,
    transform: Transform,
) -> tuple[Estimate, str]:
    plain, test = group_difference(case, controls, of_case, of_controls)
    scaled = transform.forward(case), transform.forward(controls)
    on_scale, _ = group_difference(*scaled, of_case, of_controls)
    widening = np.fmax(estimates.ratio(transform.least_spread, on_scale.spread), 1)
    on_scale = replace(on_scale, error=on_scale.error * widening, spread=on_scale.spread * widening)
    value = estimates.moments(case).mean
    estimate = TransformedCase(
        in_own_unit(value, on_scale.value, transform),
        plain.error * widening,
        on_scale.df,
        plain.spread * widening,
        case=value,
        transform=transform,
        on_scale=on_scale,
    )
    return estimate, f"{test}, on {transform.name}"
