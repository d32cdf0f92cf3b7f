"""Spectra of bivariate models, from A = H⁻¹ and the Cholesky factor L of the noise covariance.

The rows of adj(A) L give S = H R Hᴴ up to the factor |det A|².
"""

import numpy as np

from photic.kernels.jit import compiled


@compiled
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@compiled
def _unscaled(
    a: complex, b: complex, c: complex, d: complex, l11: float, l21: float, l22: float
) -> tuple[float, float, complex]:
    """S_xx, S_yy and S_xy, each times |det A|²."""
    x1, x2, y1, y2 = d * l11 - b * l21, -b * l22, a * l21 - c * l11, a * l22
    cross = x1 * y1.conjugate() + x2 * y2.conjugate()
    return _squared(x1) + _squared(x2), _squared(y1) + _squared(y2), cross


@compiled
def spectra(inverse: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both one-sided autospectra and the coherency, for A as (element, frequency)."""
    density = np.empty((2, inverse.shape[1]))
    coherency = np.empty(inverse.shape[1], np.complex128)
    for f in range(inverse.shape[1]):
        a, b, c, d = inverse[0, f], inverse[1, f], inverse[2, f], inverse[3, f]
        xx, yy, xy = _unscaled(a, b, c, d, root[0, 0], root[1, 0], root[1, 1])
        scale = 2 / _squared(a * d - b * c)
        density[0, f], density[1, f] = xx * scale, yy * scale
        coherency[f] = xy * (1 / np.sqrt(xx * yy))
    return density, coherency


@compiled
def moduli(inverse: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """The coherency's modulus alone, for A as (model, element, frequency)."""
    values = np.empty((len(inverse), inverse.shape[2]))
    for k in range(len(inverse)):
        a, l11, l21, l22 = inverse[k], roots[k, 0, 0], roots[k, 1, 0], roots[k, 1, 1]
        for f in range(inverse.shape[2]):
            xx, yy, xy = _unscaled(a[0, f], a[1, f], a[2, f], a[3, f], l11, l21, l22)
            values[k, f] = min(np.sqrt(_squared(xy) / (xx * yy)), 1.0)
    return values
