"""Bivariate autoregressive models: order, fit, spectrum and poles."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from photic.kernels import lagged, transfer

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
    packed = scipy.linalg.lapack.dgeqrt(min(16, len(rows)), rows.T, overwrite_a=True)[0]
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
    weights = scipy.linalg.lapack.dtrtrs(triangle[:-2, :-2], triangle[:-2, -2:])[0]
    residual = triangle[-2:, -2:]
    freedom = x.shape[1] - order - len(weights)
    coefficients = weights[1:].reshape(order, 2, 2).transpose(0, 2, 1)
    return Model(coefficients, weights[0], residual.T @ residual / freedom)


def fit_many(x: np.ndarray, lowest: int, highest: int) -> tuple[np.ndarray, np.ndarray]:
    """As `select_order` and `fit` for each of (series, 2, time): coefficients, padded with zeros
    to the highest order, and noise covariances."""
    coefficients, noise, orders = lagged.least_squares(np.ascontiguousarray(x), lowest, highest)
    for k in np.flatnonzero(orders == 0):
        model = fit(x[k], select_order(x[k], lowest, highest))
        coefficients[k] = 0
        coefficients[k, : model.order], noise[k] = model.coefficients, model.noise
    return coefficients, noise


def nuttall_strand(x: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and noise covariance of (series, 2, time) by the multichannel form of Burg's
    method, whose models are always stable (Nuttall 1976; Strand 1977)."""
    forward = backward = x - x.mean(-1, keepdims=True)
    ahead = behind = forward @ forward.mT / x.shape[-1]  # covariances of both kinds of error
    a = b = np.zeros((len(x), 0, 2, 2))
    for _ in range(order):
        f, g = forward[..., 1:], backward[..., :-1]
        per_ahead, per_behind = np.linalg.inv(ahead), np.linalg.inv(behind)
        partial = _sylvester(f @ f.mT @ per_ahead, per_behind @ (g @ g.mT), 2 * f @ g.mT)
        new_a, new_b = partial @ per_behind, partial.mT @ per_ahead
        forward, backward = f - new_a @ g, g - new_b @ f
        ahead, behind = ahead - new_a @ partial.mT, behind - new_b @ partial
        a, b = (
            np.concatenate([old - new[:, None] @ other[:, ::-1], new[:, None]], 1)
            for old, other, new in ((a, b, new_a), (b, a, new_b))
        )
    return a, (ahead + ahead.mT) / 2


def _sylvester(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """X of A X + X B = C, for a stack of 2 by 2 matrices."""
    system = np.einsum("sik,jl->sijkl", a, np.eye(2)) + np.einsum("ik,slj->sijkl", np.eye(2), b)
    return np.linalg.solve(system.reshape(-1, 4, 4), c.reshape(-1, 4, 1)).reshape(c.shape)


def stable_fit(x: np.ndarray, order: int) -> Model:
    """The Nuttall-Strand model of x, (2, time)."""
    (coefficients,), (noise,) = nuttall_strand(x[None], order)
    return Model(coefficients, (np.eye(2) - coefficients.sum(0)) @ x.mean(1), noise)


def lag_phases(frequencies: np.ndarray, order: int) -> np.ndarray:
    """(lag, frequency): the delays of lags 1 to `order`, at frequencies in cycles a sample."""
    return np.exp(-2j * np.pi * np.outer(np.arange(1, order + 1), frequencies))


def spectrum(model: Model, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both autospectra and the complex coherency, from S = H R Hᴴ.

    Autospectra are one-sided densities per cycle a sample. The coherency's imaginary part is
    positive where the first channel leads. A1 = [[0.5, 0], [0.4, 0.3]] with R = I has modulus
    0.624695 at frequency 0, and imaginary part 0.322654 at a quarter of the sampling rate.
    """
    (inverse,) = _inverse_transfer(model.coefficients[None], phases)
    return spectrum_of(inverse, model.noise)


def coherences(coefficients: np.ndarray, noise: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """(model, frequency): the modulus of the coherency of a stack of models."""
    return transfer.moduli(_inverse_transfer(coefficients, phases), np.linalg.cholesky(noise))


def _inverse_transfer(coefficients: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """(model, 4, frequency): the elements of A = H⁻¹, row by row."""
    models, order = coefficients.shape[:2]
    elements = -coefficients.reshape(models, order, 4).mT.reshape(-1, order)
    inverse = (elements @ phases[:order].view(float)).view(complex).reshape(models, 4, -1)
    inverse[:, ::3] += 1
    return inverse


def spectrum_of(inverse_transfer: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `spectrum`, from the four elements of A = H⁻¹, row by row, at each frequency."""
    return transfer.spectra(np.ascontiguousarray(inverse_transfer), np.linalg.cholesky(noise))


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


def _lagged_products(x: np.ndarray, lags: int) -> np.ndarray:
    """(lag, 2, 2): the sums of x(t + lag) x(t)ᵀ, from lag 1."""
    padded = np.hstack([x[:, 1:], np.zeros((2, lags))])
    return sliding_window_view(padded, x.shape[1], axis=1).transpose(1, 0, 2) @ x.T


def whiteness(x: np.ndarray, model: Model) -> tuple[float, float]:
    """The p of Hosking's portmanteau test on the residuals, and Anderson's share of their
    autocorrelations outside ±1.96/√T."""
    rows = _regressors(x, model.order)
    errors = rows[-2:] - np.hstack([model.intercept[:, None], companion(model)[:2]]) @ rows[:-2]
    count = errors.shape[1]
    lags = np.arange(1, min(model.order + _WHITENESS_LAGS, count - 1) + 1)
    white = np.linalg.solve(np.linalg.cholesky(errors @ errors.T), errors)
    squares = (_lagged_products(white, lags.size) ** 2).sum((1, 2))
    statistic = count**2 * (squares / (count - lags)).sum()
    correlations = _lagged_products(errors, lags.size).diagonal(0, 1, 2) / (errors**2).sum(1)
    outside = (np.abs(correlations) > 1.96 / np.sqrt(count)).mean()
    return float(scipy.special.chdtrc(4 * (lags.size - model.order), statistic)), float(outside)
