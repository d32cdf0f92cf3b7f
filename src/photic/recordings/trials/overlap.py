"""Trials that share samples, and so are not the independent units that tests take them for."""

from itertools import pairwise

import numpy as np

from photic.options import Span
from photic.recordings.formats.recording import Guess, Recording
from photic.recordings.trials.choice import Trial

# MNE's epochs include their last sample, so those that abut share one.
_SHARED_SAMPLES = 1.5


def _samples_agree(recording: Recording, picks: list[int], first: int, second: int) -> bool:
    """Whether two stored trials hold the same samples where they should. Their times may have
    been made up, as for epochs that were built from an array."""
    earlier, later = recording.pieces[first], recording.pieces[second]
    apart = recording.source_times[second] - recording.source_times[first]
    apart += (later.start - recording.stored[second].onset) - (
        earlier.start - recording.stored[first].onset
    )
    shift = max(round(apart * recording.rate), 0)
    if (count := min(earlier.samples - shift, later.samples)) < 3:
        return False
    ends = recording.read(picks, earlier.first + shift, earlier.first + shift + count)
    starts = recording.read(picks, later.first, later.first + count)
    # Slopes, since each may have had its own baseline taken out.
    x, y = (np.nan_to_num(np.diff(part)) for part in (ends, starts))
    return bool(np.sum((x - y) ** 2) < 0.5 * np.sum(x**2 + y**2))


def overlap_warnings(
    recording: Recording, picks: list[int], trials: list[Trial], epoch: Span
) -> list[Guess]:
    if recording.continuous:
        times = {trial.index: trial.onset for trial in trials}
    elif recording.source_times and picks:
        times = {trial.index: recording.source_times[trial.index] for trial in trials}
    else:
        return []
    reach = epoch.stop - epoch.start - _SHARED_SAMPLES / recording.rate
    in_order = sorted(times, key=times.__getitem__)
    pairs = [(a, b) for a, b in pairwise(in_order) if 0 < times[b] - times[a] < reach]
    if not pairs or not (recording.continuous or _samples_agree(recording, picks, *pairs[0])):
        return []
    text = (
        f"{len(pairs)} of its {len(times)} trials overlap the next in the recording, so their "
        "standard errors are too small."
    )
    return [Guess(text, "epoch", warning=True)]
