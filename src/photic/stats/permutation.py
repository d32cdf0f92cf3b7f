"""Permutation tests of two samples, for many features at once."""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from photic.stats.estimates import counted_mean, moments, ratio

_BATCH = 500
# From how often each unit enters, as (draw, unit), to a sample's value, as (draw, feature).
Pooling = Callable[[np.ndarray], np.ndarray]


@lru_cache(4)
def _in_order(size: int, first: int, most: int, seed: int) -> np.ndarray:
    """The labellings of units whose first sample comes first."""
    if comb(size, first) > most + 1:
        every = np.tile(np.arange(size) < first, (most + 1, 1))
        np.random.default_rng(seed).permuted(every[1:], axis=1, out=every[1:])
        return every
    every = np.zeros((comb(size, first), size), bool)
    np.put_along_axis(every, np.array([*combinations(range(size), first)], int), True, axis=1)
    return every


def relabellings(is_first: np.ndarray, most: int, seed: int) -> np.ndarray:
    """(labelling, unit): who is in the first sample. Row 0 is the true labelling.

    Every labelling is there once, unless there are more than `most` besides the true one.
    """
    every = _in_order(len(is_first), int(is_first.sum()), most, seed)
    return every[:, np.argsort(~is_first, kind="stable").argsort()]


def in_batches(value_of: Pooling, counts: np.ndarray) -> np.ndarray:
    starts = range(0, len(counts), _BATCH)
    return np.concatenate([value_of(counts[k : k + _BATCH].astype(float)) for k in starts])


def permuted_p(value_of: Pooling, labellings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two-sided p for the difference of two samples' values in each feature: raw, and corrected
    for all features by the largest standardised difference."""
    first, second = (in_batches(value_of, side) for side in (labellings, ~labellings))
    size = np.abs(first - second)
    # Equal values leave rounding error, which standardising would blow up into a statistic.
    size[size <= 1e-12 * np.abs(first)] = 0
    size = ratio(size, np.sqrt(np.nansum(size**2, 0) / len(size)))
    observed = size[0] - 1e-9  # ties count, whatever the rounding
    raw = ratio((size >= observed).sum(0), np.isfinite(size).sum(0))
    corrected = (np.nan_to_num(size).max(1, keepdims=True) >= observed).mean(0)
    undefined = np.isnan(observed)
    return np.where(undefined, np.nan, raw), np.where(undefined, np.nan, np.maximum(raw, corrected))


def permutation_p(
    a: np.ndarray, b: np.ndarray, permutations: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """`permuted_p` of the means of (unit, feature)."""
    values = np.vstack([a, b])
    labellings = relabellings(np.arange(len(values)) < len(a), permutations, seed)
    return permuted_p(lambda counts: counted_mean(values, counts), labellings)


def bootstrap(value_of: Pooling, members: np.ndarray, draws: int, seed: int) -> np.ndarray:
    """The standard error of a sample's value. `members` is a mask of the units."""
    size = int(members.sum())
    counts = np.random.default_rng(seed).multinomial(size, members / size, draws)
    count, _, squares = moments(in_batches(value_of, counts))
    # Resampling gives the spread of a population of these units, which is too small.
    return np.sqrt(ratio(squares * size, (count - 1) * (size - 1)))
