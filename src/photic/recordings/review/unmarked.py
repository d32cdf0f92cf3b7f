"""Stretches of a train that stand far out from the others, and have no note."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from photic.recordings.log import LATE_MARK, UNMARKED
from photic.recordings.review.as_recorded import AsRecorded
from photic.recordings.stimulation import Finding, FlashTrain, Stimulation
from photic.recordings.trials import outliers

_WINDOW_SECONDS = 1.0
_BESIDE_THE_EYES = re.compile(r"(Fp|AFp?)(z|\d+h?)")  # where each blink would stand out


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


def _window_sizes(train: FlashTrain, source: AsRecorded) -> Iterator[tuple[float, np.ndarray]]:
    """Each window's start and sizes. The last ends with the train, and so may overlap another."""
    rate = source.recording.rate
    data = source.around(train.onset, np.arange(round((train.stop - train.onset) * rate)) / rate)
    good = [
        not (name in source.bad or _BESIDE_THE_EYES.fullmatch(name)) for name in source.channels
    ]
    data, width = data[good], round(_WINDOW_SECONDS * rate)
    if data.size and data.shape[1] >= width:
        for first in [*range(0, data.shape[1] - width, width), data.shape[1] - width]:
            window = _detrended(data[:, first : first + width])
            yield train.onset + first / rate, outliers.sizes(window)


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


def unmarked_stretches(
    trains: list[FlashTrain], stimulation: Stimulation, recorded: dict[int, AsRecorded]
) -> list[tuple[Finding, float]]:
    """Each with how many times its usual size the largest channel is, the largest first.

    The usual size is that in all of a file's trains, since a discharge may fill most of one.
    """
    far_out = []
    for row in dict.fromkeys(train.row for train in trains):
        windows, sizes = [], []
        for train in (train for train in trains if train.row == row):
            for start, size in _window_sizes(train, recorded[row]):
                if not _is_noted(train, start, stimulation):
                    stop = start + _WINDOW_SECONDS
                    windows.append(Finding(row, train.file, start, stop, "", UNMARKED, train))
                    sizes.append(size)
        ratios = zip(windows, outliers.size_ratios(sizes, sizes), strict=True)
        far_out += [(window, ratio) for window, ratio in ratios if ratio > outliers.FAR_OUT]
    return sorted(_joined(far_out), key=lambda stretch: -stretch[1])
