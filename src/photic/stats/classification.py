"""How well a marker tells two classes apart."""

from collections.abc import Sequence

import numpy as np
import scipy

from photic.stats.estimates import SIGNIFICANCE_LEVEL, moments, ratio, student_t


def score_interval(
    area: float, subjects: int, null_variance: float, alpha: float = SIGNIFICANCE_LEVEL
) -> tuple[float, float]:
    """Newcombe's (2006), for an ROC area that would have this variance if it were truly a half.

    Unlike a bootstrap or DeLong's, it keeps a width when the classes do not overlap.
    """

    def shape(true: float) -> float:
        others = subjects / 2 - 1
        return true * (1 - true) * (1 + others * ((1 - true) / (2 - true) + true / (1 + true)))

    def excess(true: float) -> float:
        variance = null_variance * shape(true) / shape(0.5)
        return float((area - true) ** 2 - scipy.special.ndtri(1 - alpha / 2) ** 2 * variance)

    if not null_variance:  # every score is the same
        return area, area
    inside = min(max(area, 1e-9), 1 - 1e-9)
    low = scipy.optimize.brentq(excess, 0, inside) if area > 0 else 0.0
    return low, scipy.optimize.brentq(excess, inside, 1) if area < 1 else 1.0


def roc_area(cases: np.ndarray, controls: np.ndarray) -> tuple[float, float, float]:
    """The chance that a case exceeds a control, with its interval."""
    area = float((np.sign(cases[:, None] - controls).mean() + 1) / 2)
    subjects = cases.size + controls.size
    return area, *score_interval(area, subjects, (subjects + 1) / (12 * cases.size * controls.size))


def held_out_accuracy(values: np.ndarray, is_case: np.ndarray, subjects: np.ndarray) -> float:
    """Balanced accuracy for (observation, marker), leaving out one subject at a time.

    The other subjects alone choose the marker (the largest standardised difference), its
    direction, and its threshold (midway between the class means).
    """
    correct = np.full(len(values), np.nan)
    for subject in np.unique(subjects):
        held = subjects == subject
        cases, controls = values[~held & is_case], values[~held & ~is_case]
        estimate = student_t(cases, controls)
        if np.isfinite(estimate.t).any():
            best = np.nanargmax(np.abs(estimate.t))
            threshold = moments(controls).mean[best] + estimate.value[best] / 2
            side = (values[held, best] - threshold) * np.sign(estimate.value[best])
            correct[held] = np.where(np.isnan(side), np.nan, (side > 0) == is_case[held])
    return float((moments(correct[is_case]).mean + moments(correct[~is_case]).mean) / 2)


def separation(labels: Sequence[str], numbers: np.ndarray, is_first: np.ndarray) -> float:
    """How well one column tells two classes apart: the larger ROC area, as numbers or as labels.

    A label speaks for the class that has it more often among the other units, so that labels which
    are all different say nothing.
    """
    _, label_of = np.unique(labels, return_inverse=True)
    first, second = (
        (np.bincount(label_of, side)[label_of] - side) / side.sum()
        for side in (is_first, ~is_first)
    )
    leaning = ratio(first, first + second)
    leaning[np.isnan(leaning)] = 0.5
    area = roc_area(leaning[is_first], leaning[~is_first])[0]
    if np.isfinite(numbers).all():
        area = max(area, 0.5 + abs(roc_area(numbers[is_first], numbers[~is_first])[0] - 0.5))
    return area
