"""Orthogonal dynamic variables, relaxation parameters and memory functions (Yulmetyev et al.)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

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


def _mean_product(a: np.ndarray, b: np.ndarray, common: int) -> np.ndarray:
    return (a[..., :common] * b[..., :common]).mean(-1)


def orthogonal_variables(x: np.ndarray, step: float = 1.0) -> np.ndarray:
    """W0 to W3 of series along the last axis, as (..., order, time), three samples shorter.

    Wn is the forward difference of W(n-1) over `step`, made orthogonal to the constant and to
    all earlier W on every sample but the last. A variable that vanishes is NaN.
    """
    common = x.shape[-1] - ORDERS
    x = np.where(screen(x)[..., None] == Reason.DEFINED, x, np.nan)
    floor = _PRECISION * np.sqrt((x**2).mean(-1))
    variables: list[np.ndarray] = []
    w = x
    for order in range(ORDERS):
        for _ in range(2):  # one pass loses orthogonality on smooth signals
            w = w - w[..., :common].mean(-1, keepdims=True)
            for earlier in variables:
                share = _mean_product(w, earlier, common) / _mean_product(earlier, earlier, common)
                w = w - share[..., None] * earlier[..., : w.shape[-1]]
        vanished = np.sqrt(_mean_product(w, w, common)) <= floor * (2 / step) ** order
        variables.append(np.where(vanished[..., None], np.nan, w))
        w = np.diff(variables[-1]) / step
    return np.stack([v[..., : common + 1] for v in variables], axis=-2)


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
    extended = orthogonal_variables(x, step)
    w, slope = extended[..., :-1], np.diff(extended) / step
    power = (w**2).mean(-1)
    size = 1 << (w.shape[-1] + lags).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(w, size)) ** 2, size)[..., : lags + 1]
    memory = products / products[..., :1]
    i, j = np.transpose(PLANES)
    # The W are uncorrelated, so the covariance of each plane is diagonal.
    standard = w**2 / power[..., None]
    squared_radius = standard[..., i, :] + standard[..., j, :]
    kurtosis = (squared_radius**2).mean(-1)
    in_core = (squared_radius < -2 * np.log(1 - _CORE_SHARE)).mean(-1)
    vanished = np.where(np.isnan(power).any(-1), Reason.VANISHING_VARIABLE, Reason.DEFINED)

    def from_order_one(values: np.ndarray) -> np.ndarray:
        return np.insert(values / power[..., :-1], 0, np.nan, axis=-1)

    return Memory(
        relaxation=from_order_one((w * slope).mean(-1)[..., :-1]),
        norm_ratio=from_order_one(power[..., 1:]),
        kinetic=from_order_one(-(w[..., :-1, :] * slope[..., 1:, :]).mean(-1)),
        amplitude=np.sqrt(power),
        memory=memory,
        memory_time=np.asarray(np.trapezoid(memory**2, dx=step)),
        cloud_size=np.sqrt(power[..., i] * power[..., j]),
        kurtosis=kurtosis,
        hollowness=np.where(np.isnan(kurtosis), np.nan, 1 - in_core / _CORE_SHARE),
        reason=reason_or(screened, vanished),
    )
