"""Corrections for the number of tests."""

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.stats.multitest import fdrcorrection


def holm(p: ArrayLike) -> np.ndarray:
    """Holm's adjusted p. NaN is no test, and stays NaN.

    statsmodels' runs the garbage collector on each call; see `benchmarks/library_statistics.py`.
    """
    values = np.asarray(p, float)
    order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    adjusted = np.full(values.shape, np.nan)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(order.size, 0, -1))
    return np.minimum(adjusted, 1)


def false_discovery(p: ArrayLike) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p."""
    adjusted = np.array(p, float)
    if (tested := np.isfinite(adjusted)).any():
        adjusted[tested] = fdrcorrection(adjusted[tested])[1]
    return adjusted
