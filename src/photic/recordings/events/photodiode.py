"""The pulses of a photic channel: a lamp's own output, or a photodiode on a screen."""

import numpy as np
import scipy

from photic.recordings.events.flashes import SLOWEST_PERIOD

_BLOCK_SECONDS = 0.25
# Longer than any flash. What stays up for longer is the baseline, and may drift.
_LONGEST_FLASH = 1.25
# In multiples of the range of the quietest blocks. Noise alone seldom reaches it.
_ABOVE_NOISE = 2.75
_DIMMEST = 0.02  # of the brightest flashes
_RINGING_SECONDS, _RINGING_SHARE, _RIPPLE_SHARE = 0.04, 0.35, 0.2
# An idle channel's last digit may move in a rhythm. A pulse is more than that, in steps of a
# channel that has many levels, or as a share of the level that it rests at.
_FEWEST_STEPS, _MANY_LEVELS, _LEAST_SHARE = 2.5, 32, 1e-4
_GLITCHES = 4  # this many of the highest blocks say nothing of the flashes' height


def _blocks(level: np.ndarray, size: int) -> np.ndarray:
    return level[: len(level) // size * size].reshape(-1, size)


def _ranges(blocks: np.ndarray) -> np.ndarray:
    """Each with the sample before it, so that no edge falls between two blocks."""
    before = np.append(blocks[0, 0], blocks[:-1, -1])
    return np.maximum(blocks.max(1), before) - np.minimum(blocks.min(1), before)


def _floor_and_top(blocks: np.ndarray) -> tuple[float, float]:
    """The range of the channel at rest, and during its brightest flashes."""
    ranges = np.sort(_ranges(blocks))
    return ranges[int(0.03 * len(ranges))], ranges[-min(_GLITCHES, len(ranges))]


def _points_down(level: np.ndarray, size: int) -> bool:
    """Whether flashes lower the level, judged by how each train leaves the rest before it."""
    blocks = _blocks(level, size)
    floor, top = _floor_and_top(blocks)
    active = np.flatnonzero(_ranges(blocks) > max(_ABOVE_NOISE * floor, 0.3 * top))
    rest = round(_LONGEST_FLASH / _BLOCK_SECONDS)
    votes = 0
    for train in np.split(active, np.flatnonzero(np.diff(active) > rest) + 1):
        if len(train) >= _GLITCHES and train[0]:
            start = blocks[train[0] : train[0] + 3] - np.median(blocks[train[0] - 1])
            votes += len(train) if -start.min() > 1.5 * start.max() else -len(train)
    if votes:
        return votes > 0
    # Under a square wave the median may be either level, so a tie goes to the rising edge.
    low, high = np.median(blocks.min(1)), np.median(blocks.max(1))
    return bool(np.median(level) - low > 1.5 * (high - np.median(level)))


def _overshadowed(peaks: np.ndarray, heights: np.ndarray, rate: float, top: float) -> np.ndarray:
    """Which peaks are ringing beside a flash, or ripples between two."""
    if not len(peaks):
        return np.zeros(0, bool)
    spikes = np.zeros(peaks[-1] + 1)
    spikes[peaks] = heights
    beside = scipy.ndimage.maximum_filter1d(
        spikes, 2 * round(_RINGING_SECONDS * rate) + 1, mode="constant"
    )
    half = round(SLOWEST_PERIOD * rate / 2)
    sides = [
        scipy.ndimage.maximum_filter1d(spikes, 2 * half + 1, mode="constant", origin=origin)[peaks]
        for origin in (half, -half)
    ]
    between = np.minimum(np.minimum(*sides), top)
    return (heights < _RINGING_SHARE * beside[peaks]) | (heights < _RIPPLE_SHARE * between)


def _last_digit(level: np.ndarray) -> float:
    """The height up to which a pulse may be no more than rounding."""
    steps = np.diff(np.unique(level))
    step = steps.min() if len(steps) > _MANY_LEVELS else 0.0
    return float(max(_FEWEST_STEPS * step, _LEAST_SHARE * abs(np.median(level))))


def pulses(level: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The first sample of each pulse that is past half of its own height, and that height."""
    size, width = max(round(_BLOCK_SECONDS * rate), 2), 2 * round(_LONGEST_FLASH * rate / 2) + 1
    known = np.isfinite(level)
    if len(level) < size or not known.any() or not np.ptp(level[known]):
        return np.empty(0, int), np.empty(0)
    level = np.where(known, level, np.median(level[known])) if not known.all() else level
    level = -level if _points_down(level, size) else level
    rounding = _last_digit(level)
    level = level - scipy.ndimage.grey_opening(level, width)
    floor, top = _floor_and_top(_blocks(level, size))
    least = max(min(_ABOVE_NOISE * floor, 0.6 * top), _DIMMEST * top, 1e-6 * level.max(), rounding)
    level = np.append(level, 0.0)  # ends a pulse that the file cuts short
    peaks, properties = scipy.signal.find_peaks(
        level, height=least, prominence=least, wlen=2 * width + 1
    )
    heights = properties["prominences"]
    bases = (heights, properties["left_bases"], properties["right_bases"])
    onsets = scipy.signal.peak_widths(level, peaks, 0.5, bases)[2].astype(int) + 1
    real = ~_overshadowed(peaks, heights, rate, top)
    onsets, firsts = np.unique(onsets[real], return_index=True)  # a flat top has several peaks
    return onsets, heights[real][firsts]
