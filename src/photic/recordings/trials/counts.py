"""Leaving out conditions with too few trials, and evening the counts of the others."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from photic.recordings.log import TOO_FEW_TRIALS
from photic.recordings.trials.choice import Trial


def kept(trials: Iterable[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.dropped]


def kept_counts(trials: Iterable[Trial]) -> Counter[str]:
    """Single trials by condition. A stored average counts for all that it holds."""
    counts = Counter[str]()
    for trial in kept(trials):
        counts[trial.condition] += trial.piece.averaged
    return counts


def drop_scarce(trials: list[Trial], fewest: int, option: str) -> None:
    counts = kept_counts(trials)
    for trial in kept(trials):
        if counts[trial.condition] < fewest:
            trial.dropped = f"{TOO_FEW_TRIALS} ({option})"


def smallest(cohort: Iterable[Mapping[str, int]]) -> int:
    """The fewest trials that any subject has in a condition that it has at all."""
    return min((count for counts in cohort for count in counts.values() if count), default=1)


def equalise(trials: list[Trial], wanted: int) -> None:
    """Keep this many in each condition, drawn at random but the same in every run."""
    drop_scarce(trials, wanted, "equalise_trials")
    for condition in kept_counts(trials):
        candidates = [trial for trial in kept(trials) if trial.condition == condition]
        for index in np.random.default_rng(0).permutation(len(candidates))[wanted:]:
            candidates[index].dropped = "surplus (equalise_trials)"
