"""Least squares for many bivariate autoregressive models at once, from sums of lagged products.

This is over ten times as fast as a QR factorisation, but squares the condition number. So each
solution is refined against the data, and a series that still cannot afford it is handed back.
"""

import numpy as np

from photic.kernels.jit import compiled

_EPSILON = 2.0**-52
# The relative rounding error in a residual variance beyond which refining is not tried.
_HOPELESS = 0.02
# Refining stops at a step this small beside the weights. What is left is far smaller still.
_SETTLED = 1e-7
_MOST_STEPS = 6


@compiled
def _products(x: np.ndarray, order: int, gram: np.ndarray) -> None:
    """Sums of products of the constant and both channels at lags `order` down to 0.

    Column 1 + 2k + c is channel c from sample k on. Moving both factors on by a sample drops one
    product and adds one, so only the first rows need a pass over the data.
    """
    count, size = x.shape[1] - order, 2 * order + 3
    gram[0, 0] = count
    for j in range(1, size):
        other = x[(j - 1) % 2, (j - 1) // 2 :]
        total, first, second = 0.0, 0.0, 0.0
        for t in range(count):
            total += other[t]
            first += x[0, t] * other[t]
            second += x[1, t] * other[t]
        gram[j, 0], gram[j, 1], gram[j, 2] = total, first, second
        for i in range(3, j + 1):
            a, k, b, m = (i - 1) % 2, (i - 3) // 2, (j - 1) % 2, (j - 3) // 2
            change = x[a, k + count] * x[b, m + count] - x[a, k] * x[b, m]
            gram[j, i] = gram[j - 2, i - 2] + change


@compiled
def _factorise(gram: np.ndarray, order: int, lower: np.ndarray) -> None:
    """Cholesky's factor, with columns as the constant, lags 1 to `order`, then lag 0.

    It holds NaN if rounding has left the products without one.
    """
    size = 2 * order + 3
    place = np.zeros(size, np.int64)
    for j in range(1, size):
        lag = ((j + 1) // 2) % (order + 1)
        place[j] = 1 + 2 * (order - lag) + (j - 1) % 2
    for j in range(size):  # by columns, whose entries do not wait for each other
        pivot = lower[j]
        scale = 0.0
        for i in range(j, size):
            row = lower[i]
            rest = 0.0
            for k in range(j):
                rest += row[k] * pivot[k]
            rest = gram[max(place[i], place[j]), min(place[i], place[j])] - rest
            if i == j:
                scale = 1 / np.sqrt(rest)
            row[j] = rest * scale


@compiled
def _least_fpe(lower: np.ndarray, samples: int, lowest: int, highest: int) -> tuple[int, float]:
    """The order, and by what share the next best order's error is larger."""
    first, second = lower[2 * highest + 1], lower[2 * highest + 2]
    xx, xy, yy = 0.0, 0.0, second[2 * highest + 2] ** 2
    best, least, next_least = highest, np.inf, np.inf
    for k in range(2 * highest + 1, 2 * lowest, -1):
        xx, xy, yy = xx + first[k] ** 2, xy + first[k] * second[k], yy + second[k] ** 2
        if k % 2:  # k parameters: the constant, and both channels at k // 2 lags
            error = (xx * yy - xy**2) * ((samples + k) / (samples - k)) ** 2
            next_least = min(next_least, max(error, least))
            if error <= least:
                best, least = k // 2, error
    return best, next_least / least - 1


@compiled
def _substitute_back(lower: np.ndarray, values: np.ndarray) -> None:
    for j in range(len(values) - 1, -1, -1):
        row, value = lower[j], values[j] / lower[j, j]
        values[j] = value
        for k in range(j):
            values[k] -= value * row[k]


@compiled
def _weights(lower: np.ndarray, order: int, power: float) -> tuple[np.ndarray, float]:
    """(channel, regressor), and the relative rounding error of the residual variances."""
    last = 2 * order + 1
    weights = lower[last : last + 2, :last].copy()
    _substitute_back(lower, weights[0])
    _substitute_back(lower, weights[1])
    residual = 1 / (lower[last, last] ** -2 + lower[last + 1, last + 1] ** -2)
    return weights, _EPSILON * power * (1 + (weights**2).sum()) / residual


@compiled
def _refine(
    x: np.ndarray, channel: int, lower: np.ndarray, weights: np.ndarray, errors: np.ndarray
) -> bool:
    """Refit one channel's residuals until that changes nothing; false if it keeps changing."""
    order, count, step = len(weights) // 2, len(errors), np.empty(len(weights))
    for _ in range(_MOST_STEPS):
        for t in range(count):
            errors[t] = x[channel, order + t] - weights[0]
        for j in range(1, len(weights)):
            regressor, weight = x[(j - 1) % 2, order - (j + 1) // 2 :], weights[j]
            for t in range(count):
                errors[t] -= weight * regressor[t]
        step[0] = errors.sum() / lower[0, 0]
        for j in range(1, len(weights)):
            regressor, row, total = x[(j - 1) % 2, order - (j + 1) // 2 :], lower[j], 0.0
            for t in range(count):
                total += errors[t] * regressor[t]
            for k in range(j):
                total -= row[k] * step[k]
            step[j] = total / row[j]
        _substitute_back(lower, step)
        weights += step
        if (step**2).sum() <= _SETTLED**2 * (weights**2).sum():
            return True
    return False


@compiled
def least_squares(x: np.ndarray, lowest: int, highest: int) -> tuple[np.ndarray, ...]:
    """For (series, 2, time): coefficients, noise covariance and the order of least FPE.

    They equal those of `autoregression`. Order 0 marks a series that needs its QR factorisation.
    """
    coefficients, noise = np.zeros((len(x), highest, 2, 2)), np.zeros((len(x), 2, 2))
    orders, size = np.zeros(len(x), np.int64), 2 * highest + 3
    gram, lower = np.zeros((size, size)), np.zeros((size, size))
    for k in range(len(x)):
        _products(x[k], highest, gram)
        _factorise(gram, highest, lower)
        power = max(gram[1, 1], gram[2, 2])
        weights, rounding = _weights(lower, highest, power)
        order, lead = _least_fpe(lower, x.shape[2] - highest, lowest, highest)
        if not (rounding < _HOPELESS and lead > 10 * rounding):
            continue
        if order < highest:
            _products(x[k], order, gram)
            _factorise(gram, order, lower)
            weights = _weights(lower, order, power)[0]
        errors = np.empty((2, x.shape[2] - order))
        settled = True
        for channel in range(2):
            settled &= _refine(x[k], channel, lower, weights[channel], errors[channel])
            for j in range(2 * order):
                coefficients[k, j // 2, channel, j % 2] = weights[channel, j + 1]
        freedom = errors.shape[1] - weights.shape[1]
        for i in range(2):
            for j in range(2):
                noise[k, i, j] = (errors[i] * errors[j]).sum() / freedom
        orders[k] = order if settled else 0
    return coefficients, noise, orders
