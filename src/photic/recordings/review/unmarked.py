"""Stretches of a train that stand far out, and have no note."""

import math
import re
from dataclasses import replace

import numpy as np

from photic.errors import grouped
from photic.recordings.log import LATE_MARK, UNMARKED
from photic.recordings.review.as_recorded import AsRecorded
from photic.recordings.stimulation import Finding, FlashTrain, Stimulation
from photic.recordings.trials import outliers

_WINDOW_SECONDS = 1.0
_PAUSE_SECONDS = 5.0  # at most so much before each train shows the EEG at rest
_BESIDE_THE_EYES = re.compile(r"\b(Fp|AFp?)(z|\d+h?)\b")  # where each blink would stand out


def _is_noted(train: FlashTrain, start: float, stimulation: Stimulation) -> bool:
    """A note may come a little late, and one without an end stands for the rest of its train."""
    for note in stimulation.notes:
        end = train.stop if note.train == train and note.stop == note.start else note.stop
        begun = note.start - LATE_MARK < start + _WINDOW_SECONDS
        if note.row == train.row and begun and start < end + LATE_MARK:
            return True
    return False


def _detrended(x: np.ndarray) -> np.ndarray:
    """No filter has taken out the electrodes' drift."""
    ramp = np.linspace(-1, 1, x.shape[-1])
    return x - np.outer(x @ ramp / (ramp @ ramp), ramp)


def _window_sizes(source: AsRecorded, start: float, stop: float) -> dict[float, np.ndarray]:
    """By each window's start. The last ends at `stop`, and so may overlap another."""
    rate, width = source.recording.rate, round(_WINDOW_SECONDS * source.recording.rate)
    good = [n for n in source.channels if not (n in source.bad or _BESIDE_THE_EYES.search(n))]
    if not good or (samples := round((stop - start) * rate)) < width:
        return {}
    data = source.only(good).around(start, np.arange(samples) / rate)
    firsts = [*range(0, samples - width, width), samples - width]
    return {start + k / rate: outliers.sizes(_detrended(data[:, k : k + width])) for k in firsts}


def _joined(windows: list[tuple[Finding, float]]) -> list[tuple[Finding, float]]:
    """Windows of one train that adjoin, or have one other between them, are one stretch."""
    stretches: list[tuple[Finding, float]] = []
    for window, ratio in windows:
        if stretches and stretches[-1][0].train == window.train:
            last, last_ratio = stretches[-1]
            if window.start < last.stop + 1.5 * _WINDOW_SECONDS:
                stretches[-1] = replace(last, stop=window.stop), max(ratio, last_ratio)
                continue
        stretches.append((window, ratio))
    return stretches


def _far_out(
    trains: list[FlashTrain], stimulation: Stimulation, source: AsRecorded
) -> list[tuple[Finding, float]]:
    """The windows of one file's trains. Discharges may fill most of the trains, or most of the
    pauses, so a window is set against each of the two."""
    windows, during, between = [], [], list[np.ndarray]()
    trains = sorted(trains, key=lambda train: train.onset)
    previous_ends = [0.0, *(train.stop for train in trains[:-1])]
    next_onsets = [*(train.onset for train in trains[1:]), math.inf]
    for train, previous, following in zip(trains, previous_ends, next_onsets, strict=True):
        pause = max(previous + LATE_MARK, train.onset - _PAUSE_SECONDS)
        between += _window_sizes(source, pause, train.onset).values()
        stop = min(train.stop + LATE_MARK, following)
        for start, size in _window_sizes(source, train.onset, stop).items():
            if not _is_noted(train, start, stimulation):
                span = start, start + _WINDOW_SECONDS
                windows.append(
                    Finding(train.row, train.file, *span, "", UNMARKED, train, train.visit)
                )
                during.append(size)
    if not windows:
        return []
    ratios = np.fmax(outliers.size_ratios(during, during), outliers.size_ratios(during, between))
    return [
        pair for pair in zip(windows, ratios.tolist(), strict=True) if pair[1] > outliers.FAR_OUT
    ]


def unmarked_stretches(
    trains: list[FlashTrain], stimulation: Stimulation, recorded: dict[int, AsRecorded]
) -> list[tuple[Finding, float]]:
    """Each with how many times its usual size the largest channel is, the largest first."""
    by_file = grouped((train.row, train) for train in trains).items()
    far_out = [pair for row, own in by_file for pair in _far_out(own, stimulation, recorded[row])]
    return sorted(_joined(far_out), key=lambda stretch: -stretch[1])
