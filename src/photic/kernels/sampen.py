"""Exact sample entropy.

Matches are found 64 lags at a time, on 15-bit stand-ins for the samples. Rounding gives stand-ins
that settle every pair but those within a step or two of the tolerance, which are compared in full.
Ranks settle all pairs, and repay their sort on a long series. Templates match where the words of
samples i, i+1, ... agree. Memory is linear in the length.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from photic.kernels.jit import compiled
from photic.kernels.reasons import Reason
from photic.kernels.simd import within

_ZERO, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)
_PAIRS, _NIBBLES = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
_BYTES, _SUM = np.uint64(0x0F0F0F0F0F0F0F0F), np.uint64(0x0101010101010101)
_STEPS = 32_000
_RANKED_LENGTHS = range(2**12, 2**14)  # twice a rank must fit in 15 bits


@compiled
def _ones(word: np.uint64) -> np.uint64:
    # LLVM recognises this and emits the processor's own bit count.
    word = word - ((word >> _ONE) & _PAIRS)
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    return (((word + (word >> np.uint64(4))) & _BYTES) * _SUM) >> np.uint64(56)


@compiled
def _round(x: np.ndarray, r: float, steps: np.ndarray) -> tuple[np.int16, np.int16]:
    """Fill `steps`. Return the distances in steps up to which a pair must match, and may."""
    low = high = x[0]
    for i in range(x.size):
        low, high = min(low, x[i]), max(high, x[i])
    scale = _STEPS / (high - low)
    if not 0 < scale < np.inf:  # every pair will be compared in full
        steps[:] = 0
        return np.int16(-1), np.int16(0)
    for i in range(x.size):
        steps[i] = np.int32((x[i] - low) * scale)
    reach = min(r * scale, _STEPS + 2)
    return np.int16(np.floor(reach - 1.01)), np.int16(reach + 1.01)


@compiled
def _matches(
    x: np.ndarray,
    r: float,
    steps: np.ndarray,
    limits: tuple[np.int16, np.int16],
    lag: int,
    words: np.ndarray,
) -> None:
    """Bit b of words[i] says whether sample i matches sample i + lag + b, if there is one."""
    for i in range(words.size):
        word = within(steps, i + lag, steps[i], limits[0])
        doubtful = within(steps, i + lag, steps[i], limits[1]) ^ word
        while doubtful:
            bit = doubtful & (_ZERO - doubtful)
            other = i + lag + np.int64(_ones(bit - _ONE))
            if other < x.size and abs(x[other] - x[i]) <= r:
                word |= bit
            doubtful ^= bit
        words[i] = word


@compiled
def _rank(x: np.ndarray, order: np.ndarray, r: float, steps: np.ndarray, runs: np.ndarray) -> None:
    """Fill `steps` with twice each sample's rank, and `runs` with the centre and half-width, on
    that scale, of the samples that it matches."""
    low = high = 0
    for rank in range(x.size):
        i = order[rank]
        while x[i] - x[order[low]] > r:
            low += 1
        while high + 1 < x.size and x[order[high + 1]] - x[i] <= r:
            high += 1
        steps[i], runs[0, i], runs[1, i] = 2 * rank, low + high, high - low


@compiled
def _tally(words: np.ndarray, m: int) -> tuple[np.uint64, np.uint64]:
    """The matches of m + 1 and of m samples in one block of lags. It overwrites `words`."""
    for _ in range(1, m):
        for i in range(words.size - 1):
            words[i] &= words[i + 1]
    templates = words.size - m
    longer = shorter = _ZERO
    clear = max(templates - 63, 0)  # up to here, every bit's partner is a template too
    for i in range(clear):
        shorter += _ones(words[i])
        longer += _ones(words[i] & words[i + 1])
    ends = words[clear:]
    for i in range(templates - clear):
        word = ends[i] & (_ALL >> np.uint64(64 + clear + i - templates))
        shorter += _ones(word)
        longer += _ones(word & ends[i + 1])
    return longer, shorter


@compiled
def _count(x: np.ndarray, orders: np.ndarray, m: int, r: np.ndarray, counts: np.ndarray) -> None:
    """`orders` sorts each series, or is empty."""
    n = x.shape[1]
    steps, runs = np.zeros(n + 64, np.int16), np.empty((2, n), np.int16)
    every_word, limits = np.empty(n, np.uint64), (np.int16(0), np.int16(0))
    for series in range(x.shape[0]):
        if not r[series] >= 0:
            continue
        if orders.size:
            _rank(x[series], orders[series], r[series], steps, runs)
        else:
            limits = _round(x[series], r[series], steps)
        for lag in range(1, n - m, 64):
            words = every_word[: n - lag]
            if orders.size:
                for i in range(words.size):
                    words[i] = within(steps, i + lag, runs[0, i], runs[1, i])
            else:
                _matches(x[series], r[series], steps, limits, lag, words)
            longer, shorter = _tally(words, m)
            counts[series, 0] += np.int64(longer)
            counts[series, 1] += np.int64(shorter)


@compiled
def _describe(x: np.ndarray, finite: np.ndarray, flat: np.ndarray, deviation: np.ndarray) -> None:
    """NumPy would take as long over these as the counting takes for a short series."""
    for series in range(x.shape[0]):
        row, total, squares, infinite, different = x[series], 0.0, 0.0, 0, 0
        for i in range(row.size):
            total += row[i]
            infinite += not abs(row[i]) < np.inf
            different += row[i] != row[0]
        mean = total / row.size
        for i in range(row.size):
            squares += (row[i] - mean) * (row[i] - mean)
        finite[series], flat[series] = infinite == 0, different == 0
        deviation[series] = np.sqrt(squares / row.size)


def _rows(x: np.ndarray) -> np.ndarray:
    return np.require(x.reshape(math.prod(x.shape[:-1]), x.shape[-1]), np.float64, ["C", "W"])


def match_counts(x: np.ndarray, m: int, tolerance: ArrayLike) -> np.ndarray:
    """(..., 2): pairs among the first N - m templates that match for m + 1 and for m samples.

    Distance is Chebyshev's, and a distance equal to `tolerance` matches. A series must be finite,
    unless its tolerance is NaN, which passes over it.
    """
    rows = _rows(x)
    r = np.array(np.broadcast_to(tolerance, x.shape[:-1]), np.float64, order="C").ravel()
    counts = np.zeros((len(rows), 2), np.int64)
    if rows.shape[1] > m + 1:
        ranked = rows.shape[1] in _RANKED_LENGTHS
        orders = rows.argsort() if ranked else np.empty((0, 0), np.intp)
        _count(rows, orders, int(m), r, counts)
    return counts.reshape(*x.shape[:-1], 2)


def entropy_and_reason(
    x: np.ndarray, m: int, r: float, deviation: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Sample entropy along the last axis, and why it is NaN where it is.

    The tolerance is r times `deviation`, by default each series' own standard deviation.
    """
    rows = _rows(x)
    finite, flat, sd = np.empty(len(rows), bool), np.empty(len(rows), bool), np.empty(len(rows))
    _describe(rows, finite, flat, sd)
    spread = sd if deviation is None else np.ravel(deviation)
    longer, shorter = match_counts(rows, m, r * np.where(finite & ~flat, spread, np.nan)).T
    entropy = np.log(np.where(longer, shorter, np.nan) / np.maximum(longer, 1))
    reason = np.where(longer, np.int8(Reason.DEFINED), np.int8(Reason.NO_MATCHES))
    reason[flat] = Reason.FLAT
    if rows.shape[1] < m + 2:
        reason[:] = Reason.TOO_SHORT
    reason[~finite] = Reason.NO_DATA
    return entropy.reshape(x.shape[:-1]), reason.reshape(x.shape[:-1])


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> np.ndarray:
    """Sample entropy, -ln(A/B), along the last axis.

    B counts the pairs among the first N - m templates whose m samples all lie within the
    tolerance of each other. A counts those that still do at m + 1 samples.

    Parameters
    ----------
    x : array_like, shape (..., time)
        One series of N samples, or many.
    m : int
        The template's length, in samples.
    r : float
        The tolerance, in population standard deviations of each series.

    Returns
    -------
    ndarray, shape (...)
        In nats. It is NaN for a series that is flat, too short, not finite, or has no match.
        Long Gaussian white noise gives 2.1851.

    References
    ----------
    Richman and Moorman (2000), Physiological time-series analysis using approximate entropy and
    sample entropy, Am. J. Physiol. Heart Circ. Physiol. 278.

    Examples
    --------
    The templates here are 01, 10, 01, 10 and 01, so B = 4 pairs match. With one more sample they
    are 010, 101, 010, 101 and 011, so A = 2 do, and the entropy is ln 2:

    >>> round(float(sample_entropy([0, 1, 0, 1, 0, 1, 1])), 4)
    0.6931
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
