"""The passes over each series that `memory.py` needs, compiled so that it stays in the cache."""

import numpy as np

from photic.kernels.jit import compiled


@compiled
def _mean_product(a: np.ndarray, b: np.ndarray, count: int) -> float:
    total = 0.0
    for t in range(count):
        total += a[t] * b[t]
    return total / count


@compiled
def _remove(w: np.ndarray, other: np.ndarray, common: int) -> None:
    """Make `w` orthogonal to `other` on the first `common` samples."""
    share = _mean_product(w, other, common) / _mean_product(other, other, common)
    for t in range(w.size):
        w[t] -= share * other[t]


@compiled
def orthogonalise(x: np.ndarray, step: float, precision: float, out: np.ndarray) -> None:
    """Fill (series, order, time), in which each order is one sample shorter than the last."""
    orders, samples = out.shape[1:]
    common, constant = samples - orders, np.ones(samples)
    for series in range(len(x)):
        floor = precision * np.sqrt(_mean_product(x[series], x[series], samples))
        for order in range(orders):
            w, last = out[series, order, : samples - order], out[series, order - 1]
            for t in range(w.size):
                w[t] = (last[t + 1] - last[t]) / step if order else x[series, t]
            for _ in range(2):  # one pass loses orthogonality on smooth signals
                _remove(w, constant, common)
                for earlier in range(order):
                    _remove(w, out[series, earlier], common)
            if np.sqrt(_mean_product(w, w, common)) <= floor * (2 / step) ** order:
                w[:] = np.nan


@compiled
def _cloud(a: np.ndarray, b: np.ndarray, core: float) -> tuple[float, float]:
    """Of two uncorrelated series, in their standard deviations: the mean fourth power of the
    radius, and the share of points whose squared radius is under `core`."""
    scale_a, scale_b = 1 / _mean_product(a, a, a.size), 1 / _mean_product(b, b, b.size)
    fourth, inside = 0.0, 0
    for t in range(a.size):
        squared = a[t] * a[t] * scale_a + b[t] * b[t] * scale_b
        fourth += squared * squared
        inside += squared < core
    return fourth / a.size, inside / a.size


@compiled
def clouds(w: np.ndarray, count: int, planes: np.ndarray, core: float, out: np.ndarray) -> None:
    """Fill (2, series, plane) from the first `count` samples of (series, order, time)."""
    for series in range(len(w)):
        for k in range(len(planes)):
            a, b = w[series, planes[k, 0], :count], w[series, planes[k, 1], :count]
            out[0, series, k], out[1, series, k] = _cloud(a, b, core)
