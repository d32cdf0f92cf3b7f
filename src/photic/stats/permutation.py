"""Permutation tests of two samples, for many features at once."""

from itertools import combinations
from math import comb

import numpy as np

from photic.stats.estimates import moments, ratio

_BATCH = 500


def _relabellings(size: int, first: int, most: int, seed: int) -> np.ndarray:
    """(labelling, unit): who is in the first sample. Row 0 is the true labelling."""
    true = np.arange(size) < first
    if comb(size, first) > most + 1:
        shuffled = np.random.default_rng(seed).permuted(np.tile(true, (most, 1)), axis=1)
        return np.vstack([true, shuffled])
    every = np.zeros((comb(size, first), size), bool)
    np.put_along_axis(every, np.array(list(combinations(range(size), first))), True, axis=1)
    return every


def permutation_p(
    a: np.ndarray, b: np.ndarray, permutations: int, seed: int, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Two-sided p for a difference of means in each feature of (unit, feature): raw, and
    corrected for all features by the largest standardised statistic.

    Every labelling is used if there are no more than `permutations`. `weights`, for `a` then
    `b`, make the means weighted ones.
    """
    values = np.vstack([a, b])
    weights = np.where(np.isfinite(values), 1.0 if weights is None else weights, 0)
    centre = np.nan_to_num(ratio(np.nansum(values * weights, 0), weights.sum(0)))
    # Equal values would leave rounding error, which standardising would blow up into a statistic.
    varies = moments(values).squares > 0
    weighted = np.where(varies, np.nan_to_num(values - centre) * weights, 0)
    labellings = _relabellings(len(values), len(a), permutations, seed)
    differences = []
    for start in range(0, len(labellings), _BATCH):
        first = labellings[start : start + _BATCH].astype(float)
        means = [ratio(side @ weighted, side @ weights) for side in (first, 1 - first)]
        differences.append(np.abs(means[0] - means[1]))
    size = np.vstack(differences)
    size = ratio(size, np.sqrt(np.nansum(size**2, 0) / len(size)))
    observed = size[0] - 1e-9  # ties count, whatever the rounding
    raw = ratio((size >= observed).sum(0), np.isfinite(size).sum(0))
    corrected = (np.nan_to_num(size).max(1, keepdims=True) >= observed).mean(0)
    undefined = np.isnan(observed)
    return np.where(undefined, np.nan, raw), np.where(undefined, np.nan, np.maximum(raw, corrected))
