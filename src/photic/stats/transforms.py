"""Scales on which skewed kinds of value are closer to normal.

A mean of many subjects is near normal anyway. One case is not, so its test needs these.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

_EDGE = 1e-12  # a test against a margin may shift a value past its bound, where it stops


@dataclass(frozen=True)
class Transform:
    """`forward` rises, and `back` undoes it."""

    name: str
    forward: Callable[[np.ndarray], np.ndarray]
    back: Callable[[np.ndarray], np.ndarray]
    bounds: tuple[float, float] = (-np.inf, np.inf)
    # The controls' standard deviation on this scale is taken to be at least this.
    least_spread: float = 0.0

    def mirrored(self) -> "Transform":
        """For the same values with their sign changed."""
        low, high = self.bounds
        forward, back = (lambda x: -self.forward(-x)), (lambda y: -self.back(-y))
        return replace(self, forward=forward, back=back, bounds=(-high, -low))

    def fits(self, x: np.ndarray) -> bool:
        """Whether the values lie inside its bounds. A ratio of 0 has no logarithm."""
        return not ((x <= self.bounds[0]) | (x >= self.bounds[1])).any()


def _log(x: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(x, np.finfo(float).tiny))


def share_of(most: float) -> Transform:
    """For values that lie from 0 to `most`, and crowd against either end."""

    def logit(x: np.ndarray) -> np.ndarray:
        share = np.clip(x / most, _EDGE, 1 - _EDGE)
        return np.log(share / (1 - share))

    return Transform("logits", logit, lambda y: most * (1 + np.tanh(y / 2)) / 2, (0, most))


def mean_count(trials: float) -> Transform:
    """For a mean of counts over so many trials. The root of a Poisson count has a standard
    deviation of a half, and a few controls who agree better than that do so by chance."""

    def root(x: np.ndarray) -> np.ndarray:
        return np.sign(x) * np.sqrt(np.abs(x))

    return Transform("square roots", root, lambda y: y * np.abs(y), least_spread=0.5 / trials**0.5)


SHARE = share_of(1)
SIZE = Transform("logarithms", _log, lambda y: np.exp(np.minimum(y, 700)), (0, np.inf))
NEGATIVE_SIZE = SIZE.mirrored()
