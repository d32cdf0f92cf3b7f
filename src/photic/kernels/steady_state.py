"""The size and phase of a response to flicker, in one trial and over trials.

Signals are (..., component, time), and frequencies are in cycles a sample. The components of a
gradiometer pair are treated as one vector.
"""

from typing import NamedTuple

import numpy as np

from photic.kernels import phase


def coefficients(x: np.ndarray, fundamental: float, harmonics: int) -> np.ndarray:
    """(..., component, harmonic): F, such that a harmonic is |F| cos(2πft + arg F).

    They are fitted together and beside a constant, so that x need not hold whole cycles.
    """
    angles = 2 * np.pi * fundamental * np.outer(np.arange(x.shape[-1]), np.arange(1, harmonics + 1))
    waves = np.hstack([np.cos(angles), -np.sin(angles)])
    weights = phase.projected(x, np.linalg.pinv(waves - waves.mean(0)).T)
    return weights[..., :harmonics] + 1j * weights[..., harmonics:]


def over_noise(lines: phase.Lines) -> np.ndarray:
    """The sum over those harmonics that can be used, each less the mean of its neighbours."""
    usable = lines.neighbours > 0
    total = (lines.size - lines.noise)[..., usable].sum(-1)
    return np.asarray(total if usable.any() else total * np.nan)


class Locked(NamedTuple):
    """Each is (draw, ...)."""

    trials: np.ndarray
    mean: np.ndarray  # of F, with the components last
    itc: np.ndarray
    # The mean of |F|² less the square of the mean.
    variance: np.ndarray

    @property
    def amplitude(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.mean, axis=-1))

    @property
    def pairwise_consistency(self) -> np.ndarray:
        """The mean cosine of the angle between two trials (Vinck et al. 2010)."""
        return np.asarray((self.trials * self.itc**2 - 1) / (self.trials - 1))

    @property
    def log_p(self) -> np.ndarray:
        """Of T²circ, which follows F(2, 2n - 2) (Victor and Mast 1991).

        For a gradiometer pair the tail is lighter, so p is too large, if anything.
        """
        floor = np.finfo(float).eps * self.amplitude**2  # trials may be all alike
        ratio = self.amplitude**2 / np.maximum(self.variance, floor)
        return np.asarray(-(self.trials - 1) * np.log1p(ratio))


def terms(f: np.ndarray) -> np.ndarray:
    """From (trial, ..., component), what each trial adds to the sums that `locked` takes."""
    size = np.linalg.norm(f, axis=-1, keepdims=True)
    known = size > 0
    direction = f * (1 / np.where(known, size, 1))
    return np.where(known, np.concatenate([known, size**2, f, direction], -1), 0)


def locked(sums: np.ndarray) -> Locked:
    """From sums of `terms` over trials."""
    trials = sums[..., 0].real
    means = sums * (1 / np.where(trials, trials, np.nan))[..., None]
    centre, direction = np.split(means[..., 2:], 2, -1)
    variance = means[..., 1].real - np.linalg.norm(centre, axis=-1) ** 2
    several = np.where(trials > 1, 1, np.nan)
    return Locked(trials, centre, np.linalg.norm(direction, axis=-1) * several, variance * several)
