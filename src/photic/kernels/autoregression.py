"""Bivariate autoregressive models by least squares: order, fit, spectrum and poles."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack
from scipy.special import chdtrc

# A regressor with less than this share of its length left after the earlier ones depends on them.
_DEPENDENT = 1e-11
_WHITENESS_LAGS = 20


class DependentChannelsError(ValueError):
    """The channels, or their lags, are linearly dependent: no unique model exists."""


class Model(NamedTuple):
    """x(t) = intercept + sum of coefficients[k] @ x(t - 1 - k), plus noise of this covariance."""

    coefficients: np.ndarray
    intercept: np.ndarray
    noise: np.ndarray

    @property
    def order(self) -> int:
        return len(self.coefficients)


def shortest(order: int) -> int:
    """Samples needed for at least two equations a parameter."""
    return order + 2 * (2 * order + 1)


def _regressors(x: np.ndarray, order: int) -> np.ndarray:
    """Rows: the constant, both channels at lags 1 to `order`, then both at lag 0."""
    shifted = sliding_window_view(x, x.shape[1] - order, axis=1)
    rows = np.empty((2 * order + 3, shifted.shape[2]))
    rows[0] = 1
    rows[1:-2].reshape(order, 2, -1)[:] = shifted[:, order - 1 :: -1].transpose(1, 0, 2)
    rows[-2:] = shifted[:, order]
    return rows


def _triangle(x: np.ndarray, order: int) -> np.ndarray:
    """R of the regressors' QR factorisation. Normal equations would square the condition
    number, which band-limited data cannot afford."""
    rows = _regressors(x, order)
    packed = lapack.dgeqrt(min(16, len(rows)), rows.T, overwrite_a=True)[0]
    triangle = np.triu(packed[: len(rows)])
    if (np.abs(triangle.diagonal()) <= _DEPENDENT * np.linalg.norm(triangle, axis=0)).any():
        raise DependentChannelsError
    return triangle


def select_order(x: np.ndarray, lowest: int, highest: int) -> int:
    """The order of least FPE = det Σ · [(T + 2p + 1) / (T - 2p - 1)]², for x of (2, time).

    Every order is judged on the same T samples, so one factorisation serves them all.
    """
    if lowest == highest:
        return lowest
    explained = _triangle(x, highest)[:, -2:]
    products = explained[:, :, None] * explained[:, None, :]
    unexplained = np.cumsum(products[::-1], axis=0)[::-1]
    parameters = 2 * np.arange(lowest, highest + 1) + 1
    samples = x.shape[1] - highest
    penalty = 2 * np.log((samples + parameters) / (samples - parameters))
    return lowest + int(np.argmin(np.linalg.slogdet(unexplained[parameters])[1] + penalty))


def fit(x: np.ndarray, order: int) -> Model:
    """The least-squares model of x, (2, time), on every sample that has `order` before it."""
    triangle = _triangle(x, order)
    weights = lapack.dtrtrs(triangle[:-2, :-2], triangle[:-2, -2:])[0]
    residual = triangle[-2:, -2:]
    freedom = x.shape[1] - order - len(weights)
    coefficients = weights[1:].reshape(order, 2, 2).transpose(0, 2, 1)
    return Model(coefficients, weights[0], residual.T @ residual / freedom)


def lag_phases(frequencies: np.ndarray, order: int) -> np.ndarray:
    """(lag, frequency): the delays of lags 1 to `order`, at frequencies in cycles a sample."""
    return np.exp(-2j * np.pi * np.outer(np.arange(1, order + 1), frequencies))


def spectrum(model: Model, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both autospectra and the modulus of the coherence, from S = H R Hᴴ.

    Autospectra are one-sided densities per cycle a sample. A1 = [[0.5, 0], [0.4, 0.3]] with
    R = I has coherence 0.624695 at frequency 0.
    """
    lagged = model.coefficients.reshape(-1, 4).T @ phases[: model.order]
    return spectrum_of(np.eye(2).reshape(4, 1) - lagged, model.noise)


def spectrum_of(inverse_transfer: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `spectrum`, from the four elements of A = H⁻¹, row by row, at each frequency."""
    a, b, c, d = inverse_transfer
    (l11, _), (l21, l22) = np.linalg.cholesky(noise)
    # The rows of adj(A) L, whose products give S up to the factor |det A|².
    x1, x2, y1, y2 = d * l11 - b * l21, -b * l22, a * l21 - c * l11, a * l22
    power = np.array([abs(x1) ** 2 + abs(x2) ** 2, abs(y1) ** 2 + abs(y2) ** 2])
    coherence = abs(x1 * y1.conj() + x2 * y2.conj()) / np.sqrt(power[0] * power[1])
    return 2 * power / abs(a * d - b * c) ** 2, np.minimum(coherence, 1)


def companion(model: Model) -> np.ndarray:
    matrix = np.eye(2 * model.order, k=-2)
    matrix[:2] = np.hstack(list(model.coefficients))
    return matrix


def poles(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The poles, and (channel, pole) the variance that each gives to each channel.

    The variances sum to the channel's own if the model is stable. One can be negative.
    """
    z, vectors = np.linalg.eig(companion(model))
    entry = np.linalg.inv(vectors)[:, :2]
    # P = F P Fᵀ + Q is solved element by element in the basis of F's eigenvectors.
    state = entry @ model.noise @ entry.conj().T / (1 - np.outer(z, z.conj()))
    return z, (vectors[:2] * (state @ vectors[:2].conj().T).T).real


def whiteness(x: np.ndarray, model: Model) -> tuple[float, float]:
    """The p of Hosking's portmanteau test on the residuals, and Anderson's share of their
    autocorrelations outside ±1.96/√T."""
    rows = _regressors(x, model.order)
    errors = rows[-2:] - np.hstack([model.intercept[:, None], companion(model)[:2]]) @ rows[:-2]
    count = errors.shape[1]
    lags = np.arange(1, min(model.order + _WHITENESS_LAGS, count - 1) + 1)
    white = np.linalg.solve(np.linalg.cholesky(errors @ errors.T), errors)
    squares = np.array([((white[:, k:] @ white[:, :-k].T) ** 2).sum() for k in lags])
    statistic = count**2 * (squares / (count - lags)).sum()
    own = np.array([(errors[:, k:] * errors[:, :-k]).sum(1) for k in lags]) / (errors**2).sum(1)
    outside = (np.abs(own) > 1.96 / np.sqrt(count)).mean()
    return float(chdtrc(4 * (lags.size - model.order), statistic)), float(outside)
