"""Multivariate empirical mode decomposition (Rehman and Mandic 2010).

Arrays inside are (time, channel). An envelope's knots are the same for every channel, so one
tridiagonal factorisation serves them all and the inner loops run along the channels,
which are padded with zeros to whole vectors.
"""

import numpy as np
from numpy.typing import ArrayLike

from photic.kernels.jit import compiled
from photic.kernels.simd import LANES, lane_sum, load, spread, store

_SMALL, _LARGE, _SHARE = 0.075, 0.75, 0.075  # the stopping rule of Rilling et al. 2003
_MIRRORED = 2
_MOST_SIFTS = 1000
_MOST_MODES = 64
_NEGLIGIBLE = 1e-10  # of the signal's size


@compiled
def _extrema(y: np.ndarray, maxima: np.ndarray, minima: np.ndarray) -> tuple[int, int]:
    """Fill in where y turns, and return the two counts. A plateau turns at its middle."""
    highs = lows = 0
    rising = falling = False
    level_from = 0
    for t in range(y.size - 1):
        up, down = y[t + 1] > y[t], y[t + 1] < y[t]
        maxima[highs] = minima[lows] = (level_from + t) >> 1
        highs += rising & down
        lows += falling & up
        if up | down:
            rising, falling, level_from = up, down, t + 1
    return highs, lows


@compiled
def _knots(extrema: np.ndarray, last: int, times: np.ndarray, sources: np.ndarray) -> int:
    """The extrema, with the outer ones mirrored about each end of the record."""
    count = extrema.size
    for k in range(count):
        times[_MIRRORED + k] = sources[_MIRRORED + k] = extrema[k]
    for k in range(_MIRRORED):
        # A lone extremum is repeated farther out; its envelope is constant either way.
        inner = min(k, count - 1)
        left, right = _MIRRORED - 1 - k, _MIRRORED + count + k
        sources[left], sources[right] = extrema[inner], extrema[count - 1 - inner]
        times[left] = -sources[left] - (k - inner)
        times[right] = 2 * last - sources[right] + (k - inner)
    return count + 2 * _MIRRORED


@compiled
def _curvatures(
    x: np.ndarray, times: np.ndarray, sources: np.ndarray, upper: np.ndarray, out: np.ndarray
) -> None:
    """A sixth of the not-a-knot cubic spline's second derivative at each inner knot.

    The outermost knots are mirrored ones, so their intervals are never evaluated.
    """
    last = times.size - 2
    channels = x.shape[1]
    out[0] = 0.0
    upper[0] = 0.0
    for k in range(1, last + 1):
        before, after = float(times[k] - times[k - 1]), float(times[k + 1] - times[k])
        lower, middle, above = before, 2 * (before + after), after
        if k == 1:
            lower, middle = 0.0, middle + before + before * before / after
            above -= before * before / after
        if k == last:
            above, middle = 0.0, middle + after + after * after / before
            lower -= after * after / before
        pivot = 1 / (middle - lower * upper[k - 1])
        upper[k] = above * pivot
        back, forth, carry = pivot / before, pivot / after, lower * pivot
        a, b, c = sources[k - 1] * channels, sources[k] * channels, sources[k + 1] * channels
        for j in range(0, channels, LANES):
            here, row = load(x, b + j), k * channels + j
            bend = forth * (load(x, c + j) - here) - back * (here - load(x, a + j))
            store(out, row, bend - carry * load(out, row - channels))
    for k in range(last - 1, 0, -1):
        for row in range(k * channels, (k + 1) * channels, LANES):
            store(out, row, load(out, row) - upper[k] * load(out, row + channels))


@compiled
def _spline_weights(t: int, start: int, stop: int) -> tuple[float, float, float, float]:
    width = float(stop - start)
    b = (t - start) / width
    a = 1 - b
    return a, b, (a * a - 1) * a * width * width, (b * b - 1) * b * width * width


@compiled
def _envelopes(
    x: np.ndarray, projections: np.ndarray, total: np.ndarray, amplitude: np.ndarray
) -> int:
    """Sum the upper and lower envelopes, and their distance, over the directions that have
    three extrema. Returns how many have."""
    samples, channels = x.shape
    room = samples + 2 * _MIRRORED
    extrema = np.empty((2, samples), np.int64)
    times, sources = np.empty((2, room), np.int64), np.empty((2, room), np.int64)
    bends = np.empty((2, room, channels))
    top, bottom = bends[0], bends[1]
    scratch = np.empty(room)
    total[:] = 0.0
    amplitude[:] = 0.0
    used = 0
    for direction in range(projections.shape[0]):
        counts = _extrema(projections[direction], extrema[0], extrema[1])
        if counts[0] + counts[1] < 3:
            continue
        used += 1
        for side in range(2):
            n = _knots(extrema[side, : counts[side]], samples - 1, times[side], sources[side])
            _curvatures(x, times[side, :n], sources[side, :n], scratch, bends[side])
        hi = lo = _MIRRORED - 1
        for t in range(samples):
            hi += t > times[0, hi + 1]
            lo += t > times[1, lo + 1]
            a, b, c, d = _spline_weights(t, times[0, hi], times[0, hi + 1])
            e, f, g, h = _spline_weights(t, times[1, lo], times[1, lo + 1])
            p, q = sources[0, hi] * channels, sources[0, hi + 1] * channels
            r, s = sources[1, lo] * channels, sources[1, lo + 1] * channels
            squares = spread(0.0)
            for j in range(0, channels, LANES):
                u, v, row = hi * channels + j, lo * channels + j, t * channels + j
                over = a * load(x, p + j) + b * load(x, q + j)
                over = over + c * load(top, u) + d * load(top, u + channels)
                under = e * load(x, r + j) + f * load(x, s + j)
                under = under + g * load(bottom, v) + h * load(bottom, v + channels)
                store(total, row, load(total, row) + over + under)
                squares = squares + (over - under) * (over - under)
            amplitude[t] += np.sqrt(lane_sum(squares))
    return used


def unit_directions(count: int, channels: int, rng: np.random.Generator) -> np.ndarray:
    """Unit vectors from randomly turned orthonormal frames: evenly spread in any dimension."""
    size = min(count, channels)
    frames = np.linalg.qr(rng.standard_normal((-(-count // size), channels, size))).Q
    return frames.transpose(0, 2, 1).reshape(-1, channels)[:count]


def _sift(x: np.ndarray, directions: np.ndarray) -> np.ndarray | None:
    """The fastest mode of x, or None if no projection has three extrema."""
    mode, total, amplitude = x.copy(), np.empty_like(x), np.empty(len(x))
    for sift in range(_MOST_SIFTS):
        used = _envelopes(mode, directions @ mode.T, total, amplitude)
        if not used:
            return mode if sift else None
        offset = np.sqrt(np.einsum("tc,tc->t", total, total))
        if (offset > _SMALL * amplitude).mean() <= _SHARE and (offset <= _LARGE * amplitude).all():
            break
        mode -= total / (2 * used)
    return mode


def memd(
    x: ArrayLike,
    *,
    directions: int = 64,
    noise_channels: int = 0,
    noise_level: float = 0.1,
    seed: int = 0,
) -> np.ndarray:
    """Multivariate empirical mode decomposition.

    Sifting subtracts the local mean m(t) = Σ e_k(t) / K until little is left of it, where e_k is
    the mean of the splines through x at the maxima and at the minima of its projection on the
    k-th of K directions. What remains is the fastest mode, and the rest is sifted in turn.

    Parameters
    ----------
    x : array_like, shape (channel, time)
        Finite values, in any unit.
    directions : int
        K, the number of projections.
    noise_channels : int
        Channels of white noise to sift along with x. They keep modes from mixing; use some
        for one or two channels.
    noise_level : float
        Their standard deviation, relative to that of x.
    seed : int
        Fixes the directions and the noise.

    Returns
    -------
    ndarray, shape (mode, channel, time)
        The modes, fastest first, and last the residue. They sum to x, and a mode holds the same
        time scale in every channel.

    References
    ----------
    Rehman and Mandic (2010), Multivariate empirical mode decomposition, Proc. R. Soc. A 466.

    Examples
    --------
    One second of 40 Hz plus 5 Hz comes apart into its two tones:

    >>> t = np.arange(500) / 500
    >>> x = [np.sin(2 * np.pi * 40 * t + p) + np.sin(2 * np.pi * 5 * t - p) for p in (0, 1, 2)]
    >>> modes = memd(x)
    >>> abs(np.fft.rfft(modes[:2, 0])).argmax(-1).tolist()
    [40, 5]
    >>> np.allclose(modes.sum(0), x)
    True
    """
    signal = np.asarray(x, np.float64)
    if signal.ndim != 2 or signal.size == 0 or not np.isfinite(signal).all():
        raise ValueError("x must be a finite array of shape (channel, time)")
    if directions < 1 or noise_channels < 0:
        raise ValueError("directions must be at least 1, and noise_channels at least 0")
    channels, samples = signal.shape
    centred = signal - signal.mean(1, keepdims=True)
    size = np.abs(centred).max()
    if not np.ptp(signal, axis=1).any():
        return signal[None].copy()
    rng = np.random.default_rng(seed)
    width = channels + noise_channels
    padding = [(0, 0), (0, -width % LANES)]
    unit = np.pad(unit_directions(directions, width, rng), padding)
    noise = rng.standard_normal((noise_channels, samples)) * noise_level * centred.std()
    rest = np.ascontiguousarray(np.pad(np.vstack([centred, noise]).T / size, padding))
    modes: list[np.ndarray] = []
    while len(modes) < _MOST_MODES and np.ptp(rest, axis=0).max() > _NEGLIGIBLE:
        mode = _sift(rest, unit)
        if mode is None:
            break
        rest -= mode
        modes.append(mode[:, :channels].T * size)
    return np.stack([*modes, signal - sum(modes)])
