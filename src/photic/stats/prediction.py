"""How well a linear model tells two classes apart in subjects that it has not seen.

The model is ridge regression of the class on standardised markers. Its scores are linear in the
classes, so one fit serves every permutation of them. Splits never depend on the classes.

Only subjects who were held out together are compared. Scores of different fits have different
levels, and pooling them would put the area below a half where there is nothing to learn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from photic.errors import NotPossibleError
from photic.stats.classification import score_interval
from photic.stats.estimates import SIGNIFICANCE_LEVEL, moments, ratio

# As strong as the penalty of logistic regression at scikit-learn's default, where the classes
# overlap: each subject then has a quarter of the weight that it has in least squares.
SHRINKAGE = 4.0
FOLDS = 5
FEWEST_IN_A_GROUP = 8
MOST_PERMUTATIONS = 999
_FEWEST_REPEATS, _LEAST_HELD_OUT = 20, 2000  # a small cohort is split more often


class Splits(NamedTuple):
    held_out: list[np.ndarray]  # the subjects of each split, by number
    # (subject, labelling): whether each is a case. The first is the truth, and the rest permute it.
    labels: np.ndarray


class Performance(NamedTuple):
    area: float
    p: float
    by_chance: np.ndarray  # its area less a half, in each permutation
    is_case: np.ndarray
    # By subject: its mean score; with how many of the other class it was compared, repeats
    # included; and the share of those comparisons that put the case higher.
    scores: np.ndarray
    pairs: np.ndarray
    right: np.ndarray

    def interval(self, alpha: float = SIGNIFICANCE_LEVEL) -> tuple[float, float]:
        """For new subjects. Each subject both trains and tests, so the area varies more than that
        of a fixed marker would. The permutations show by how much."""
        subjects, variance = int((self.pairs > 0).sum()), float(np.mean(self.by_chance**2))
        return score_interval(self.area, subjects, variance, alpha)


def require_enough(is_case: np.ndarray, levels: np.ndarray | None, names: Sequence[str]) -> None:
    """`names` are those of the cases and the others."""
    compared, where = np.ones(len(is_case), bool), ""
    if levels is not None:
        compared = np.isin(levels, levels[is_case]) & np.isin(levels, levels[~is_case])
        where = ", in levels of `hold_out` that have both groups"
    cases, others = (compared & is_case).sum(), (compared & ~is_case).sum()
    if min(cases, others) < FEWEST_IN_A_GROUP:
        raise NotPossibleError(
            f"{cases} {names[0]} and {others} {names[1]} subjects are too few{where}; it needs "
            f"{FEWEST_IN_A_GROUP} of each"
        )
    if levels is not None and len(set(levels[compared].tolist())) < 2:
        raise NotPossibleError("too few levels of `hold_out` have both groups; it needs two")


def make_splits(
    is_case: np.ndarray, levels: np.ndarray | None, permutations: int, seed: int
) -> Splits:
    """Repeated folds; or else each of the `levels` in turn, within which classes are permuted."""
    rng, count = np.random.default_rng(seed), len(is_case)
    if levels is None:
        repeats, blocks = max(_FEWEST_REPEATS, _LEAST_HELD_OUT // count), [np.arange(count)]
        orders = (rng.permutation(count) for _ in range(repeats))
        held_out = [fold for order in orders for fold in np.array_split(order, FOLDS)]
    else:
        held_out = blocks = [np.flatnonzero(levels == level) for level in np.unique(levels)]
    labels = np.tile(is_case[:, None], 1 + min(permutations, MOST_PERMUTATIONS))
    for block in blocks:
        labels[block, 1:] = rng.permuted(labels[block, 1:], axis=0)
    return Splits(held_out, labels)


def held_out_scores(x: np.ndarray, labels: np.ndarray, held_out: np.ndarray) -> np.ndarray:
    """(held-out subject, labelling), from (subject, marker). The other subjects alone give each
    marker's mean, which also fills its gaps, its scale and its weight."""
    trains = np.ones(len(x), bool)
    trains[held_out] = False
    _, mean, squares = moments(x[trains])
    z = np.nan_to_num(ratio(x - mean, np.sqrt(squares / trains.sum())))
    training = z * trains[:, None]
    penalised = training.T @ training + SHRINKAGE * np.eye(x.shape[1])
    return np.asarray(z[held_out] @ np.linalg.solve(penalised, training.T) @ (2.0 * labels - 1))


def cross_validate(x: np.ndarray, splits: Splits) -> Performance:
    labels, is_case = splits.labels, splits.labels[:, 0]
    won, compared = np.zeros((2, labels.shape[1]))  # pairs, by labelling
    scores, times, pairs, right = np.zeros((4, len(x)))
    for held_out in splits.held_out:
        # Rounded, so that subjects with the same markers tie.
        own, cases = held_out_scores(x, labels, held_out).round(10), labels[held_out]
        count = cases.sum(0)
        won += (scipy.stats.rankdata(own, axis=0) * cases).sum(0) - count * (count + 1) / 2
        compared += count * (len(held_out) - count)
        scores[held_out] += own[:, 0]
        times[held_out] += 1
        first = cases[:, 0]
        higher = (np.sign(own[first, :1] - own[~first, 0]) + 1) / 2
        for side, axis in ((first, 1), (~first, 0)):
            right[held_out[side]] += higher.sum(axis)
            pairs[held_out[side]] += higher.shape[axis]
    areas = won / compared
    p = float((areas >= areas[0] - 1e-12).mean())
    by_subject = is_case, scores / times, pairs, ratio(right, pairs)
    return Performance(areas[0], p, areas[1:] - 0.5, *by_subject)


def _influence(model: Performance) -> np.ndarray:
    """Of each subject on the area, as in DeLong's variance."""
    return np.nan_to_num(model.pairs * (model.right - model.area))


def _cosine(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.nan_to_num(ratio(a @ b, np.linalg.norm(a) * np.linalg.norm(b))))


def gain(
    model: Performance, baseline: Performance, alpha: float = SIGNIFICANCE_LEVEL
) -> tuple[float, float, float]:
    """The difference in area on the same splits, with an interval that is recovered from each
    one's own, and from their correlation (Newcombe's square-and-add)."""
    a, b = _influence(model), _influence(baseline)
    if model.area == baseline.area and np.array_equal(a, b):
        return 0.0, 0.0, 0.0
    # Subjects show what testing adds to it, and permutations what training does. The lower holds.
    alike = min(_cosine(a, b), _cosine(model.by_chance, baseline.by_chance))

    def added(first: float, second: float) -> float:
        return float(np.sqrt(max(first**2 + second**2 - 2 * alike * first * second, 0)))

    (low, high), (base_low, base_high) = model.interval(alpha), baseline.interval(alpha)
    size = model.area - baseline.area
    below = added(model.area - low, base_high - baseline.area)
    above = added(high - model.area, baseline.area - base_low)
    return size, size - below, size + above


def roc_curve(model: Performance) -> tuple[np.ndarray, np.ndarray]:
    """The shares of false and of true positives, as steps whose area is the model's."""
    cases = model.is_case & (model.pairs > 0)
    order = np.argsort(-model.right[cases], kind="stable")
    false, weights = 1 - model.right[cases][order], model.pairs[cases][order]
    return np.r_[0, false, 1], np.r_[0, weights.cumsum() / weights.sum(), 1]
