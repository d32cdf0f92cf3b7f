"""Trains from the times of single flashes.

Against its number, a flash's time lies on a straight line for as long as one train lasts. A
screen's frames move it off that line by up to a frame. So the times are cut where the line bends
or jumps by more, and pieces of one slope are joined again across a missed flash or frame.
"""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

FEWEST_FLASHES = 4
SLOWEST_PERIOD = 2.1
_FRAME = 1 / 50  # the longest that a screen has
_JITTER = 0.04  # of its period, by which a flash may be early or late
_LONGEST_STALL = 0.11  # seconds for which a screen may hang within a train
_SHORTEST_ADJOINING = 0.4  # seconds, of a train that runs on into another
# Chance puts a few fast pulses within a frame of a line, but not so many.
_FEWEST_ON_FRAMES = 8
_NEAR = 24  # flashes on each side that tell where one train turns into the next


@dataclass(frozen=True)
class Series:
    """The flashes from `first` to `last`, both included."""

    first: int
    last: int
    period: float
    error: float = 0.0  # of the period


def _off_line(times: np.ndarray) -> np.ndarray:
    return times - np.linspace(times[0], times[-1], len(times))


class _Flashes:
    def __init__(self, times: np.ndarray, rate: float) -> None:
        self.times, self.steps = times, np.diff(times)
        self.slack = max(1.5 / rate, 0.003)

    def tolerance(self, period: float) -> float:
        return max(_FRAME + self.slack, _JITTER * period)

    def straight_pieces(self) -> list[tuple[int, int]]:
        """Neighbours share the flash between them."""
        long = np.flatnonzero(self.steps > SLOWEST_PERIOD).tolist()
        pending = [(a + 1, b) for a, b in pairwise([-1, *long, len(self.steps)])]
        pieces = []
        while pending:
            first, last = pending.pop()
            if last - first + 1 < FEWEST_FLASHES:
                continue
            off = abs(_off_line(self.times[first : last + 1]))
            if off.max() <= self.tolerance(self.steps[first:last].min()):
                pieces.append((first, last))
            else:
                bend = first + int(off.argmax())
                pending += [(first, bend), (bend, last)]
        return sorted(pieces)

    def series(self, first: int, last: int) -> Series | None:
        """None if the piece is too uneven to be a train."""
        times, steps = self.times[first : last + 1], self.steps[first:last]
        usual = float(np.median(steps))
        odd = abs(steps - usual) > max(self.slack, _JITTER * usual)
        period, error = float(steps.mean()), float(2 * np.ptp(steps) + self.slack) / len(steps)
        if not odd.any():
            return Series(first, last, period, error)
        within = np.subtract(*np.quantile(steps, [0.9, 0.1])) <= self.tolerance(usual)
        if not within or (len(times) < _FEWEST_ON_FRAMES and usual < 5 * _FRAME):
            return None
        if odd.mean() <= 0.15 and all(steps[odd] > usual):
            # A frequency off the frame rate spreads its long steps evenly; dropped frames do not.
            steady, apart = float(steps[~odd].mean()), np.diff(np.flatnonzero(odd))
            uneven = len(apart) > 2 and np.mean(abs(apart - np.median(apart)) > 1) > 0.5
            missed = all(abs(steps[odd] - 2 * steady) <= self.slack)
            slight = period - steady <= 0.015 * period
            if uneven or (len(apart) < 2 and (missed or slight)):
                return Series(first, last, steady, error)
        return Series(first, last, float(np.polyfit(np.arange(len(times)), times, 1)[0]), error)

    def bridged(self, first: int, last: int, period: float) -> bool:
        """Whether a train of this period can go on from one flash to a later one."""
        longest = max(2 * period + self.tolerance(period), period + _LONGEST_STALL)
        steps = self.steps[first:last]
        in_step = np.sum(abs(steps - period) > self.tolerance(period)) <= FEWEST_FLASHES
        lag = abs(steps.sum() - len(steps) * period)
        return bool(in_step and all(steps <= longest) and lag <= 2 * longest)

    def joined(self, a: Series, b: Series) -> Series | None:
        alike = abs(a.period - b.period) <= max(0.01 * a.period, a.error + b.error)
        if not alike or not self.bridged(a.last, b.first, a.period):
            return None
        weights = [a.error**-2, b.error**-2]
        period = float(np.average([a.period, b.period], weights=weights))
        return Series(a.first, b.last, period, min(a.error, b.error))

    def fits(self, step: int, period: float) -> bool:
        """A step may be a frame long on its grid, and then have a frame dropped too."""
        late, tolerance = self.steps[step] - period, self.tolerance(period)
        return bool(-tolerance <= late <= 2 * tolerance and abs(late) <= 0.7 * period)

    def grown_edge(self, edge: int, bound: int, period: float) -> int:
        """The edge of a train, moved towards `bound` over flashes that were cut off from it."""
        way = 1 if bound > edge else -1
        while edge != bound:
            step = min(edge, edge + way)
            beyond = 0 <= step + way < len(self.steps) and self.fits(step + way, period)
            missed = self.steps[step] > period and self.bridged(step, step + 1, period)
            if not self.fits(step, period) and not (missed and beyond):
                break
            edge += way
        return edge

    def boundary(self, a: Series, b: Series) -> int:
        """The first flash of `b`, which follows on `a` with no pause."""
        start, stop = a.last, b.first
        while start > max(a.first, a.last - _NEAR) and self.fits(start - 1, a.period):
            start -= 1
        while stop < min(b.last, b.first + _NEAR) and self.fits(stop, b.period):
            stop += 1
        if min(a.last - start, stop - b.first) < 2:  # a flash is missing just here
            link = self.steps[a.last]
            return a.last if abs(link - b.period) < abs(link - a.period) else b.first
        near = np.arange(start, stop + 1)
        off_a, off_b = (self.times[near] - near * series.period for series in (a, b))
        surely_a, surely_b = near <= (near[0] + a.last) // 2, near >= (b.first + near[-1]) // 2
        off_a, off_b = off_a - np.median(off_a[surely_a]), off_b - np.median(off_b[surely_b])
        # The flash that ends a's last cycle lies on both lines, and is b's.
        jitter = abs(off_b[surely_b]).max() + 1e-4
        costs = np.cumsum(off_a**2 - off_b**2)
        first = int(np.argmin(costs[1:-2])) + 2
        while first > 2 and abs(off_b[first - 1]) <= 1.5 * jitter and not surely_a[first - 1]:
            first -= 1
            if abs(off_a[first]) <= 1.5 * jitter:
                break
        return int(near[first])


def find_series(times: np.ndarray, rate: float) -> list[Series]:
    """`times` are in order, and were taken at this sampling rate."""
    flashes, trains = _Flashes(times, rate), list[Series]()
    pieces = flashes.straight_pieces()
    ends = Counter(end for piece in pieces for end in piece)
    for first, last in pieces:
        # A moment's flashes that run on into others are a stumble, not a train.
        if times[last] - times[first] < _SHORTEST_ADJOINING and ends[first] + ends[last] > 2:
            continue
        if series := flashes.series(first, last):
            while trains and (both := flashes.joined(trains[-1], series)):
                trains.pop()
                series = both
            trains.append(series)
    for k, series in enumerate(trains):
        before = trains[k - 1].last + 1 if k else 0
        after = trains[k + 1].first - 1 if k + 1 < len(trains) else len(times) - 1
        first = flashes.grown_edge(series.first, min(before, series.first), series.period)
        last = flashes.grown_edge(series.last, max(after, series.last), series.period)
        trains[k] = Series(first, last, series.period)
    for k in range(1, len(trains)):
        a, b = trains[k - 1 : k + 1]
        if b.first <= a.last + 1 and flashes.bridged(a.last, b.first, max(a.period, b.period)):
            first = flashes.boundary(a, b)
            trains[k - 1 : k + 1] = replace(a, last=first - 1), replace(b, first=first)
    return trains
