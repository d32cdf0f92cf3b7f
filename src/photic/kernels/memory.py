"""Orthogonal dynamic variables, relaxation parameters and memory functions (Yulmetyev et al.)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from photic.kernels import memory_loops
from photic.kernels.reasons import Reason, reason_or, screen

ORDERS = 4
PLANES = tuple(combinations(range(ORDERS), 2))
SHORTEST = 32
# Recordings are seldom stored more finely than single precision, and each difference can
# double the rounding error. A variable below that floor is rounding error, not signal.
_PRECISION = 1e-7
# A cloud's core is the central ellipse that would hold this share of a Gaussian cloud.
_CORE_SHARE = 0.25


class Memory(NamedTuple):
    """Arrays end in order (0 to 3), in order and lag, or in plane."""

    relaxation: np.ndarray
    norm_ratio: np.ndarray
    kinetic: np.ndarray
    amplitude: np.ndarray
    memory: np.ndarray
    memory_time: np.ndarray
    cloud_size: np.ndarray
    kurtosis: np.ndarray
    hollowness: np.ndarray
    reason: np.ndarray


def _orthogonal(x: np.ndarray, step: float) -> np.ndarray:
    """(series, order, time). The last few samples of the higher orders are not set."""
    rows = np.where(screen(x)[..., None] == Reason.DEFINED, x, np.nan).reshape(-1, x.shape[-1])
    w = np.empty((len(rows), ORDERS, x.shape[-1]))
    memory_loops.orthogonalise(np.ascontiguousarray(rows, float), float(step), _PRECISION, w)
    return w


def _autocorrelation(w: np.ndarray, lags: int) -> np.ndarray:
    size = scipy.fft.next_fast_len(w.shape[-1] + lags, real=True)
    spectrum = scipy.fft.rfft(w, size)
    spectrum *= spectrum.conj()
    products = scipy.fft.irfft(spectrum, size, overwrite_x=True)[..., : lags + 1]
    return np.asarray(products / products[..., :1])


def orthogonal_variables(x: np.ndarray, step: float = 1.0) -> np.ndarray:
    """W0 to W3 of series along the last axis, as (..., order, time), three samples shorter.

    Wn is the forward difference of W(n-1) over `step`, made orthogonal to the constant and to
    all earlier W on every sample but the last. A variable that vanishes is NaN.
    """
    return _orthogonal(x, step).reshape(*x.shape[:-1], ORDERS, -1)[..., : 1 - ORDERS]


def memory_functions(x: np.ndarray, step: float, lags: int) -> Memory:
    """Everything that follows from W0 to W3, with D the forward difference over `step`.

    relaxation   λn = <W(n-1), D W(n-1)> / <W(n-1)²>
    norm_ratio   <Wn²> / <W(n-1)²>, the paper's Λn
    kinetic      -<W(n-1), D Wn> / <W(n-1)²>, the Λn of the recurrence
    hollowness   how much emptier a cloud's core is than a Gaussian's: 1 for a ring, 0 for a blob

    AR(2) with coefficients (1.5, -0.8) and step 1 has λ1 = -1/6 and λ2 = -1/3.
    """
    screened = screen(x, SHORTEST)
    if x.shape[-1] < SHORTEST:
        x = np.full((*x.shape[:-1], SHORTEST), np.nan)
    rows, count = _orthogonal(x, step), x.shape[-1] - ORDERS
    # The W are uncorrelated, so the covariance of each plane is diagonal.
    clouds, core = np.empty((2, len(rows), len(PLANES))), -2 * np.log(1 - _CORE_SHARE)
    memory_loops.clouds(rows, count, np.array(PLANES), core, clouds)
    kurtosis, in_core = clouds.reshape(2, *x.shape[:-1], len(PLANES))
    extended = rows.reshape(*x.shape[:-1], ORDERS, -1)[..., : count + 1]
    w, change = extended[..., :-1], np.diff(extended)
    power, memory = np.vecdot(w, w) / count, _autocorrelation(w, lags)
    i, j = np.transpose(PLANES)
    vanished = np.where(np.isnan(power).any(-1), Reason.VANISHING_VARIABLE, Reason.DEFINED)

    def from_order_one(values: np.ndarray) -> np.ndarray:
        return np.insert(values / power[..., :-1], 0, np.nan, axis=-1)

    return Memory(
        relaxation=from_order_one(np.vecdot(w, change)[..., :-1] / (count * step)),
        norm_ratio=from_order_one(power[..., 1:]),
        kinetic=from_order_one(-np.vecdot(w[..., :-1, :], change[..., 1:, :]) / (count * step)),
        amplitude=np.sqrt(power),
        memory=memory,
        memory_time=np.asarray(np.trapezoid(memory**2, dx=step)),
        cloud_size=np.sqrt(power[..., i] * power[..., j]),
        kurtosis=kurtosis,
        hollowness=np.where(np.isnan(kurtosis), np.nan, 1 - in_core / _CORE_SHARE),
        reason=reason_or(screened, vanished),
    )
