"""How well a marker tells two classes apart."""

from collections.abc import Sequence

import numpy as np
import scipy

from photic.stats.estimates import SIGNIFICANCE_LEVEL, Moments, moments, ratio, student_t_of_moments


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
    under, up_to = (np.sort(controls).searchsorted(cases, side) for side in ("left", "right"))
    area = float((under + up_to).mean() / (2 * controls.size))
    subjects = cases.size + controls.size
    return area, *score_interval(area, subjects, (subjects + 1) / (12 * cases.size * controls.size))


def _without_each(values: np.ndarray, subjects: np.ndarray, count: int) -> Moments:
    """Moments as (subject, marker), each without that subject's observations."""

    def of_others(x: np.ndarray) -> np.ndarray:
        own = np.zeros((count, values.shape[1]))
        np.add.at(own, subjects, np.nan_to_num(x))
        return np.asarray(own.sum(0) - own)

    whole, n = moments(values), of_others(np.isfinite(values))
    mean = ratio(of_others(values), n)
    squares = of_others((values - whole.mean) ** 2) - n * (mean - whole.mean) ** 2
    varies = (whole.squares > 0) & (squares > 1e-12 * whole.squares)  # by more than rounding
    return Moments(n, mean, np.where(varies, squares, 0))


def held_out_accuracy(values: np.ndarray, is_case: np.ndarray, subjects: np.ndarray) -> float:
    """Balanced accuracy for (observation, marker), leaving out one subject at a time.

    The other subjects alone choose the marker (the largest standardised difference), its
    direction, and its threshold (midway between the class means).
    """
    names, subjects = np.unique(subjects, return_inverse=True)
    cases, controls = (
        _without_each(values[c], subjects[c], names.size) for c in (is_case, ~is_case)
    )
    estimate = student_t_of_moments(cases, controls)
    best = np.nan_to_num(abs(estimate.t), nan=-1).argmax(1)[subjects]
    difference = estimate.value[subjects, best]
    threshold = controls.mean[subjects, best] + difference / 2
    side = (values[np.arange(len(values)), best] - threshold) * np.sign(difference)
    is_decided = np.isfinite(side) & np.isfinite(estimate.t[subjects, best])
    correct = np.where(is_decided, (side > 0) == is_case, np.nan)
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
