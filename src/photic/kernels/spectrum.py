"""The power spectrum, its bands, its aperiodic line and the peak that stands above that line."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from photic.kernels import aperiodic_loops

_MAIN_LOBE = 2  # a Hann window spreads a line over this many bins on each side
_STANDS_OUT = 4  # a peak's height above the line, in standard deviations of the noise
# Spectra that bend but hold no rhythm: 1 / (knee^slope + f^slope), with the knee in Hz.
_KNEES, _SLOPES = (0, *np.geomspace(2, 30, 13)), (1.5, 2.5, 4)
_PEAK_REACH = 2.5  # Hz to each side


def welch(x: np.ndarray, rate: float, window: int, length: int) -> np.ndarray:
    """The one-sided density along the last axis, from demeaned Hann windows that overlap by half.

    Windows have `window` samples, and are padded with zeros to `length`.
    """
    taper = np.hanning(window + 1)[:-1]
    pieces = sliding_window_view(x, window, axis=-1)[..., :: window - window // 2, :]
    fourier = np.fft.rfft((pieces - pieces.mean(-1, keepdims=True)) * taper, length)
    density = (fourier.real**2 + fourier.imag**2).mean(-2) / (rate * (taper**2).sum())
    density[..., 1 : (length + 1) // 2] *= 2
    return density


def near_harmonics(frequencies: np.ndarray, lines: Iterable[float], seconds: float) -> np.ndarray:
    """A mask of the frequencies that a window this long cannot tell from a multiple of a line."""
    near = np.zeros(frequencies.shape, bool)
    for hertz in lines:
        harmonic = np.maximum(np.rint(frequencies / hertz), 1) * hertz
        near |= np.abs(frequencies - harmonic) * seconds < _MAIN_LOBE - 1e-6
    return near


def log_power(power: np.ndarray) -> np.ndarray:
    return np.log10(np.where(power > 0, power, np.nan))


class Aperiodic(NamedTuple):
    """log10 power = offset - exponent * log10 frequency. `noise` is the estimate's own scatter."""

    exponent: np.ndarray
    offset: np.ndarray
    noise: np.ndarray

    def at(self, frequencies: np.ndarray) -> np.ndarray:
        return self.offset[..., None] - self.exponent[..., None] * np.log10(frequencies)


def _scatter(residuals: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    count = chosen.sum(-1)
    return np.sqrt((chosen * residuals**2).sum(-1) / np.where(count > 2, count - 2, np.nan))


def aperiodic_fit(
    frequencies: np.ndarray, power: np.ndarray, usable: np.ndarray, seconds: float
) -> Aperiodic:
    """The straight line, on log axes, through the `usable` frequencies that are in no peak.

    Peaks only add power, so it starts as a line under most of the spectrum. It is NaN if too few
    frequencies remain, or if they span less than an octave. `seconds` is the window's length.
    """
    x, y = np.log10(frequencies), log_power(power)
    kept = np.ascontiguousarray(usable & np.isfinite(y))
    y = np.ascontiguousarray(np.where(kept, y, 0), float)
    lines = np.full((2, *y.shape[:-1]), np.nan)
    rows = -1, x.size
    aperiodic_loops.fit_lines(x, y.reshape(rows), kept.reshape(rows), lines.reshape(2, -1))
    slope, intercept = lines
    residuals = y - intercept[..., None] - slope[..., None] * x
    # Steps between independent frequencies show the noise without the spectrum's own bends.
    apart = round(_MAIN_LOBE / seconds / (frequencies[1] - frequencies[0]))
    steps = residuals[..., apart:] - residuals[..., :-apart]
    noise = _scatter(steps, kept[..., apart:] & kept[..., :-apart]) / np.sqrt(2)
    noise = np.fmin(noise, _scatter(residuals, kept))
    return Aperiodic(-slope, intercept, noise)


def _bent_line(
    frequencies: np.ndarray, logs: np.ndarray, usable: np.ndarray, at: np.ndarray
) -> np.ndarray:
    """At the frequency `at`, the curve with a knee that best fits the `usable` log powers."""
    knees, slopes = (grid.ravel() for grid in np.meshgrid(_KNEES, _SLOPES))
    shapes = np.log10(knees**slopes + frequencies[:, None] ** slopes)  # (frequency, shape)
    usable = usable & np.isfinite(logs)
    weights = usable / np.maximum(usable.sum(-1, keepdims=True), 1)
    logs = np.where(usable, logs, 0)
    mean, shape_means = (weights * logs).sum(-1, keepdims=True), weights @ shapes
    products = (weights * (logs - mean)) @ shapes
    scales = products / np.maximum(weights @ shapes**2 - shape_means**2, 1e-12)
    curves = mean + scales * (np.log10(knees**slopes + at[..., None] ** slopes) - shape_means)
    best = (scales * products).argmax(-1, keepdims=True)  # it explains the most
    return np.take_along_axis(curves, best, -1)[..., 0]


def highest_peak(
    frequencies: np.ndarray,
    power: np.ndarray,
    fit: Aperiodic,
    allowed: np.ndarray,
    fitted: np.ndarray,
) -> np.ndarray:
    """The `allowed` frequency that stands highest above the fit, or NaN if none stands out.

    It must be a local maximum, so that the flank of a peak elsewhere does not pass for one. The
    knee of a bent spectrum stands above a straight line too. So a peak must also stand above a
    bent line through the other `fitted` frequencies.
    """
    logs = log_power(power)
    height = logs - fit.at(frequencies)
    inner = height[..., 1:-1]
    tops = (inner > height[..., :-2]) & (inner >= height[..., 2:]) & allowed[..., 1:-1]
    # The cube root of a noisy power is close to Gaussian (Wilson and Hilferty); its log is not.
    needed = 3 * np.log10(1 + _STANDS_OUT * fit.noise * np.log(10) / 3)
    needed = np.maximum(needed, aperiodic_loops.LOWEST_PEAK)
    tops &= inner > needed[..., None]
    highest = np.where(tops, inner, -np.inf).argmax(-1) + 1
    peak, top = frequencies[highest], np.take_along_axis(logs, highest[..., None], -1)[..., 0]
    others = fitted & (np.abs(frequencies - peak[..., None]) > _PEAK_REACH)
    is_hump = top - _bent_line(frequencies, logs, others, np.asarray(peak)) > needed
    return np.where(tops.any(-1) & is_hump, peak, np.nan)
