"""The straight line under a spectrum's peaks. A study fits one to every trial and bootstrap draw.

Here `x` and `y` are the logarithms of frequency and power.
"""

import numpy as np

from photic.kernels.jit import compiled

FEWEST_FITTED = 8
LOWEST_PEAK = 0.1  # log10: a quarter more power than the line
_PEAK = 2.5  # its height, in standard deviations of the frequencies under the line
_START_QUANTILE = 0.3
_ROUNDS = 8


@compiled
def _line(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> tuple[float, float]:
    """Slope and intercept by weighted least squares. It fills `out` with the residuals."""
    total = sum_x = sum_y = squares = products = 0.0
    for f in range(x.size):
        total += weights[f]
        sum_x += weights[f] * x[f]
        sum_y += weights[f] * y[f]
        squares += weights[f] * x[f] * x[f]
        products += weights[f] * x[f] * y[f]
    slope = (products - sum_x * sum_y / total) / (squares - sum_x * sum_x / total)
    intercept = (sum_y - slope * sum_x) / total
    for f in range(x.size):
        out[f] = y[f] - intercept - slope * x[f]
    return slope, intercept


@compiled
def _peak_height(residuals: np.ndarray) -> float:
    """From the frequencies under the line, since only those are sure to be free of peaks."""
    squares, count = 0.0, 0
    for residual in residuals:
        squares += min(residual, 0.0) ** 2
        count += residual <= 0
    return max(_PEAK * (squares / (count - 2)) ** 0.5, LOWEST_PEAK) if count > 2 else np.inf


@compiled
def _outside_peaks(residuals: np.ndarray) -> np.ndarray:
    """0 on each hill that rises by a peak's height, flanks and all, and 1 elsewhere.

    A hill falls away on both sides. A spectrum that bends upwards at one end has none there, and
    leaving that end out would tilt the line ever further from it.
    """
    height, outside = _peak_height(residuals), np.ones(residuals.size)
    lowest_above = residuals.copy()
    for f in range(residuals.size - 2, -1, -1):
        lowest_above[f] = min(residuals[f], lowest_above[f + 1])
    lowest_below, valley, top = np.inf, 0, 0.0
    for f in range(residuals.size):
        lowest_below = min(lowest_below, residuals[f])
        rise = residuals[f] - max(lowest_below, lowest_above[f], 0.0)
        top = max(top, rise)
        if rise <= 0:
            if top > height:
                outside[valley + 1 : f] = 0
            valley, top = f, 0.0
    return outside


@compiled
def _are_enough(x: np.ndarray, chosen: np.ndarray) -> bool:
    at = np.flatnonzero(chosen)
    return at.size >= FEWEST_FITTED and x[at[-1]] - x[at[0]] >= np.log10(2.0)


@compiled
def fit_lines(x: np.ndarray, logs: np.ndarray, kept: np.ndarray, lines: np.ndarray) -> None:
    """Fill (2, spectrum) with slope and intercept, for each row of `logs` that allows a fit.

    `kept` comes as a mask of the usable frequencies, and loses those in peaks.
    """
    for row in range(len(logs)):
        usable = np.flatnonzero(kept[row])
        own_x, y = x[usable], logs[row][usable]
        weights, residuals = np.ones(y.size), np.empty(y.size)
        if not _are_enough(own_x, weights):
            continue
        _line(own_x, y, weights, residuals)
        for _ in range(_ROUNDS):  # quantile regression, by reweighting
            for f in range(y.size):
                side = _START_QUANTILE if residuals[f] > 0 else 1 - _START_QUANTILE
                weights[f] = side / max(abs(residuals[f]), 0.01)
            _line(own_x, y, weights, residuals)
        weights[:] = 1
        for turn in range(_ROUNDS):  # most spectra settle in two or three
            chosen = _outside_peaks(residuals)
            if not _are_enough(own_x, chosen):  # the whole of a bend can pass for one peak
                chosen = weights
            if turn and (chosen == weights).all():
                break
            weights = chosen
            lines[0, row], lines[1, row] = _line(own_x, y, weights, residuals)
        for f in range(y.size):
            kept[row, usable[f]] = weights[f] > 0
