"""Exact sample entropy.

Matches are counted 64 pairs at a time. Once a series is sorted, the samples within r of
sample i are one run of ranks. The runs of a block of 64 samples have 128 ends, so "which of the
block match sample i" is one of 129 words, found by how many ends lie at or below i's rank.
Templates match where the words of samples i, i+1, ... agree after shifting. Memory is linear
in the length.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from photic.kernels.jit import compiled
from photic.kernels.reasons import Reason, screen

_ZERO, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)
_PAIRS, _NIBBLES = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
_BYTES, _SUM = np.uint64(0x0F0F0F0F0F0F0F0F), np.uint64(0x0101010101010101)


@compiled
def _ones(word: np.uint64) -> np.uint64:
    # LLVM recognises this and emits the processor's own bit count.
    word = word - ((word >> _ONE) & _PAIRS)
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    return (((word + (word >> np.uint64(4))) & _BYTES) * _SUM) >> np.uint64(56)


@compiled
def _runs(x: np.ndarray, order: np.ndarray, r: float, first: np.ndarray, stop: np.ndarray) -> None:
    """For each rank, the run of ranks whose values are within r of it."""
    n = x.size
    values = np.full(n + 4, np.inf)
    for rank in range(n):
        values[rank] = x[order[rank]]
    first[:] = 0
    high = _ZERO
    for rank in range(n):
        value = values[rank]
        while True:  # four at a time, so that the branch is nearly always predicted
            ahead = 0
            for offset in range(4):
                ahead += values[high + np.uint64(offset)] - value <= r
            high += np.uint64(ahead)
            if ahead < 4:
                break
        stop[rank] = high
        first[high] = rank + 1
    # Matching is symmetric: a run starts after the last rank whose own run ended before it.
    low = first[0]
    for rank in range(n):
        low = max(low, first[rank])
        first[rank] = low


@compiled
def _block_matches(
    ranks: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    block: int,
    packed: np.ndarray,
    table: np.ndarray,
    words: np.ndarray,
) -> None:
    """Bit b of words[i] says whether sample i matches sample 64 * block + b."""
    members = ranks[64 * block : 64 * block + 64]
    passed = packed.view(np.uint8)  # for each rank, the ends at or below it
    packed[:] = 0
    for rank in members:
        passed[first[rank]] += 1
        passed[stop[rank]] += 1
    carried = _ZERO
    for k in range(packed.size):  # one product gives the running sum of eight bytes
        sums = packed[k] * _SUM
        packed[k] = sums + carried * _SUM
        carried += sums >> np.uint64(56)
    table[:] = 0
    for bit in range(members.size):
        table[passed[first[members[bit]]]] ^= _ONE << np.uint64(bit)
        table[passed[stop[members[bit]]]] ^= _ONE << np.uint64(bit)
    word = _ZERO
    for k in range(table.size):
        word ^= table[k]
        table[k] = word
    for i in range(words.size):
        words[i] = table[passed[ranks[i]]]


@compiled
def _shifted(near: np.uint64, far: np.uint64, by: np.uint64) -> np.uint64:
    return (near >> by) | ((far << (np.uint64(63) - by)) << _ONE)


@compiled
def _count(x: np.ndarray, orders: np.ndarray, m: int, r: np.ndarray, counts: np.ndarray) -> None:
    n = x.shape[1]
    templates = n - m
    span = m // 64 + 2  # blocks that a block of templates reaches into
    ranks, first, stop = np.empty(n, np.uint32), np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
    packed, table = np.empty(n // 8 + 1, np.uint64), np.empty(129, np.uint64)
    words, scratch = np.zeros((span, n), np.uint64), np.empty(n, np.uint64)
    for series in range(x.shape[0]):
        order = orders[series]
        for rank in range(n):
            ranks[order[rank]] = rank
        _runs(x[series], order, r[series], first, stop)
        longer = shorter = _ZERO
        for block in range(1 - span, (templates + 63) // 64):
            newest = block + span - 1
            needed = words[newest % span, : min(n, 64 * (newest + 1) + m)]
            _block_matches(ranks, first, stop, newest, packed, table, needed)
            if block < 0:
                continue
            base = 64 * block
            alive = scratch[: min(templates, base + 64)]
            valid, own = _ALL >> np.uint64(base + 64 - alive.size), words[block % span]
            for i in range(alive.size):
                alive[i] = own[i] & valid
            for i in range(base, alive.size):  # each pair once, and no self-match
                alive[i] &= (_ALL << np.uint64(i - base)) << _ONE
            for k in range(1, m + 1):
                near = words[(block + k // 64) % span, k:]
                far, by = words[(block + k // 64 + 1) % span, k:], np.uint64(k % 64)
                if k < m:
                    for i in range(alive.size):
                        alive[i] &= _shifted(near[i], far[i], by)
                else:
                    for i in range(alive.size):
                        shorter += _ones(alive[i])
                        longer += _ones(alive[i] & _shifted(near[i], far[i], by))
        counts[series, 0], counts[series, 1] = longer, shorter


def match_counts(x: np.ndarray, m: int, tolerance: ArrayLike) -> np.ndarray:
    """(..., 2): pairs among the first N - m templates that match for m + 1 and for m samples.

    `x` must be finite. Distance is Chebyshev's, and a distance equal to `tolerance` matches.
    """
    rows = np.require(x.reshape(-1, x.shape[-1]), np.float64, ["C", "W"])
    r = np.array(np.broadcast_to(tolerance, x.shape[:-1]), np.float64, order="C").ravel()
    counts = np.zeros((len(rows), 2), np.int64)
    if rows.shape[1] > m + 1:
        _count(rows, rows.argsort().view(np.uint64), int(m), r, counts)
    return counts.reshape(*x.shape[:-1], 2)


def entropy_and_reason(
    x: np.ndarray, m: int, r: float, deviation: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Sample entropy along the last axis, and why it is NaN where it is.

    The tolerance is r times `deviation`, by default each series' own standard deviation.
    """
    reason = screen(x, m + 2)
    usable = reason == Reason.DEFINED
    entropy = np.full(reason.shape, np.nan)
    if usable.any():
        rows = x.reshape(-1, x.shape[-1]) if usable.all() else x[usable]
        spread = rows.std(-1) if deviation is None else deviation[usable]
        longer, shorter = match_counts(rows, m, r * spread).T
        entropy[usable] = np.log(np.where(longer, shorter, np.nan) / np.maximum(longer, 1))
        reason[usable] = (longer == 0) * Reason.NO_MATCHES
    return entropy, reason


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> np.ndarray:
    """Sample entropy, -ln(A/B), along the last axis (Richman and Moorman 2000).

    B counts the pairs among the first N - m templates whose m samples all lie within r
    population standard deviations of each other; A counts those that still do at m + 1.
    The result is NaN for a series that is flat, too short, not finite, or has no match.
    Long Gaussian white noise gives 2.1851.
    """
    series = np.asarray(x, np.float64)
    if series.ndim == 0:
        raise ValueError("x must have at least one axis")
    if m != int(m) or m < 1 or not 0 <= r < np.inf:
        raise ValueError(f"m must be a whole number from 1 and r at least 0, not {m} and {r}")
    return entropy_and_reason(series, int(m), r)[0][()]


def sliding_windows(x: np.ndarray, window: int, step: int) -> np.ndarray:
    """(..., window, time). A series shorter than one window has none."""
    if x.shape[-1] < window:
        return np.empty((*x.shape[:-1], 0, window))
    return sliding_window_view(x, window, -1)[..., ::step, :]
