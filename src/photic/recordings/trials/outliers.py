"""Trials that stand far out from a subject's others, as an unmarked discharge does."""

import warnings

import numpy as np

from photic.errors import grouped
from photic.recordings.trials.choice import Trial

# Noise alone seldom reaches twice its usual size.
FAR_OUT = 3.0
FAR_OUT_REASON = "stands far out (reject.relative)"
_FEWEST_TO_COMPARE = 4


def sizes(signal: np.ndarray) -> np.ndarray:
    """Of (sensor, component, time): each series' standard deviation, and its span.

    A lasting rhythm shows most in the first, and a single spike in the second.
    """
    return np.stack([signal.std(-1), np.ptp(signal, axis=-1)]).ravel()


def set_size_ratios(measured: list[tuple[Trial, np.ndarray]]) -> None:
    """Compare each trial's `sizes` with their medians: over its own condition, since a flicker
    may well enlarge the signal, or over all trials where that has too few."""
    by_condition = grouped((trial.condition, (trial, size)) for trial, size in measured)
    for members in by_condition.values():
        others = members if len(members) >= _FEWEST_TO_COMPARE else measured
        if len(others) < _FEWEST_TO_COMPARE:
            continue
        with warnings.catch_warnings(action="ignore"):  # of sensors that no trial has
            usual = np.nanmedian([size for _, size in others], axis=0)
        for trial, size in members:
            ratios = size / np.where(usual > 0, usual, np.nan)
            trial.size_ratio = float(np.fmax.reduce(ratios, initial=np.nan))
