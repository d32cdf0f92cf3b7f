"""Variance entropy: sample entropies weighted by inverse variance (Hu and Liang 2012)."""

import numpy as np

_PICKS_AT_ONCE = 1_000_000


def _weighted(entropy: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each segment's weighted entropy and its weight. Both are 0 if it is undefined."""
    usable = np.isfinite(entropy) & (variance > 0)
    weights = np.divide(1, variance, out=np.zeros(usable.shape), where=usable)
    return weights * np.where(usable, entropy, 0), weights


def inverse_variance_mean(entropy: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Variance entropy of segments along the last axis. Undefined segments are left out."""
    terms, weights = _weighted(entropy, variance)
    total = weights.sum(-1)
    return terms.sum(-1) / np.where(total > 0, total, np.nan)


def bootstrap_error(entropy: np.ndarray, variance: np.ndarray, draws: int, seed: int) -> np.ndarray:
    """The standard error of `inverse_variance_mean`, from resampling the segments."""
    count = entropy.shape[-1]
    if count < 2:
        return np.full(entropy.shape[:-1], np.nan)
    rng, weighted, batches = np.random.default_rng(seed), _weighted(entropy, variance), []
    step = max(1, _PICKS_AT_ONCE // count)
    for first in range(0, draws, step):
        picks = rng.integers(count, size=(min(step, draws - first), count))
        picks += count * np.arange(len(picks))[:, None]
        times_picked = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
        terms, totals = (x @ times_picked.T for x in weighted)
        batches.append(terms / np.where(totals > 0, totals, np.nan))
    values = np.concatenate(batches, -1)
    spread = np.ma.masked_invalid(values).std(-1, ddof=1)
    return np.where(np.isfinite(entropy).sum(-1) > 1, np.ma.filled(spread, np.nan), np.nan)
