"""Variance entropy: sample entropies weighted by inverse variance (Hu and Liang 2012)."""

import numpy as np


def inverse_variance_mean(entropy: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Variance entropy of segments along the last axis. Undefined segments are left out."""
    usable = np.isfinite(entropy) & (variance > 0)
    weight = np.divide(1, variance, out=np.zeros(usable.shape), where=usable)
    total = weight.sum(-1)
    return (weight * np.where(usable, entropy, 0)).sum(-1) / np.where(total > 0, total, np.nan)


def bootstrap_error(entropy: np.ndarray, variance: np.ndarray, draws: int, seed: int) -> np.ndarray:
    """The standard error of `inverse_variance_mean`, from resampling the segments."""
    count = entropy.shape[-1]
    if count < 2:
        return np.full(entropy.shape[:-1], np.nan)
    picks = np.random.default_rng(seed).integers(count, size=(draws, count))
    values = np.array([inverse_variance_mean(entropy[..., p], variance[..., p]) for p in picks])
    spread = np.ma.masked_invalid(values).std(0, ddof=1)
    return np.where(np.isfinite(entropy).sum(-1) > 1, np.ma.filled(spread, np.nan), np.nan)
