"""The columns of a headset's table that are no sensors: its markers and its clock."""

import re
from collections import Counter
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from photic.recordings.formats.recording import Event, Piece

MARKERS = re.compile(
    r"(marker|mrk|trigger|trig|trg|event|stim|stimulus|sti|annotation)s?"
    r"[ _.-]?(\d*|id|code|value(int)?|ch(annel)?)",
    re.I,
)
CLOCK = re.compile(
    r"(\w+[ _])?(time[ _]?(stamps?)?|times|seconds)[ _]*[(\[]?(m?s(ec)?)?[)\]]?", re.I
)
_NO_MARK = ("", "0", "na", "n/a", "nan", "none", "-")


def distinct_names(header: list[str]) -> list[str]:
    """Columns of one name are numbered, as MNE numbers channels."""
    totals, seen, names = Counter(header), Counter[str](), []
    for name in header:
        names.append(f"{name or 'unnamed'}-{seen[name]}" if totals[name] > 1 else name)
        seen[name] += 1
    return names


def usual_step(clock: np.ndarray) -> float | None:
    """By how much a column rises from row to row, if nearly all of its steps are alike."""
    steps = np.diff(clock)
    middle = float(np.median(steps))
    alike = np.abs(steps - middle) < middle / 2  # a clock may be printed with few decimals
    return float(steps[alike].mean()) if alike.mean() > 0.9 else None


def dates_as_seconds(cells: list[str]) -> np.ndarray:
    dates = pd.to_datetime(pd.Series(cells), format="ISO8601", errors="coerce", utc=True)
    return (dates - dates[0]).dt.total_seconds().to_numpy()


def is_clock(column: np.ndarray) -> bool:
    """Whether it runs forwards, unlike a count of milliseconds that starts again every second."""
    risen = np.diff(column).clip(0).sum()
    return bool(np.isfinite(column).all() and column[-1] - column[0] > risen / 3)


def pieces_by_clock(clock: np.ndarray, rate: float) -> list[Piece]:
    """The stretches between the clock's jumps, each at its true time. Its unit may be any."""
    steps = np.diff(clock)
    # Samples that come in packets are stamped unevenly, and then only a long wait is a jump.
    longest = usual_step(clock) or 2 * np.quantile(steps[steps > 0], 0.99)
    jumps = (steps > 1.5 * longest) | (steps < -longest)
    step, pieces, lost = steps[~jumps].mean(), [], 0
    for first, stop in pairwise([0, *(np.flatnonzero(jumps) + 1).tolist(), len(clock)]):
        if first:
            lost += max(round(steps[first - 1] / step) - 1, 0)
        pieces.append(Piece(first, stop - first, (first + lost) / rate))
    return pieces


def worded_marks(cells: list[str], times: np.ndarray, rate: float) -> list[Event]:
    """An event for each run of one text. It has a duration if it lasts over a sample."""
    events, first = [], 0
    for text, run in groupby(cells):
        length = len(list(run))
        if text.casefold() not in _NO_MARK:
            events.append(Event(float(times[first]), (text,), length / rate if length > 1 else 0.0))
        first += length
    return events
