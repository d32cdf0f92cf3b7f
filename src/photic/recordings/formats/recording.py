"""One shape for every recording: stretches of samples on a clock, and events on that clock."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import mne
import numpy as np

from photic.recordings.guesses import Guess

# The name of a channel that follows the lamp.
PHOTIC = re.compile(r"phot|strobe|flash|\bips\b", re.I)


@dataclass(frozen=True)
class Event:
    """Times are seconds on the recording's clock. An event answers to each of its labels."""

    onset: float
    labels: tuple[str, ...]
    duration: float = 0.0


@dataclass(frozen=True)
class Piece:
    """Samples without a gap: part of a continuous file, or one stored trial or average."""

    first: int
    samples: int
    start: float
    averaged: int = 1


@dataclass(frozen=True)
class Acquisition:
    """What was done to the samples before they were stored. None where the file does not say."""

    reference: str | None = None
    highpass: float | None = None
    lowpass: float | None = None
    ctf_grade: int | None = None
    maxwell: bool | None = None


@dataclass
class Recording:
    path: Path
    info: mne.Info
    # Of the samples that `pieces` count and `read` returns.
    rate: float
    kind: Literal["continuous", "trials", "averages"]
    pieces: list[Piece]
    # Channel indices, first sample, and the sample after the last, within one piece.
    read: Callable[[Sequence[int], int, int], np.ndarray]
    annotations: list[Event]
    # Stored trials have one event each, in the order of their pieces.
    stored: list[Event] = field(default_factory=list)
    # The file's own number for its first sample, which `-eve.fif` files count from.
    first_sample: int = 0
    simulated: bool = False
    acquisition: Acquisition = Acquisition()
    guesses: list[Guess] = field(default_factory=list)
    # Only for a file whose channels differ in rate: each one's own, and how to read at it.
    own_rates: list[float] = field(default_factory=list)
    reopen_at: Callable[[float], "Recording"] | None = None

    def rate_of(self, channel: int) -> float:
        return self.own_rates[channel] if self.own_rates else self.rate

    def at(self, rate: float) -> "Recording":
        """The same channels, clock and marks, with the samples of the channels of this rate."""
        return self.reopen_at(rate) if self.reopen_at and rate != self.rate else self

    def piece_at(self, time: float) -> Piece:
        """The last piece to start by this time, or else the first."""
        after = bisect_right(self.pieces, time + 0.5 / self.rate, key=lambda piece: piece.start)
        return self.pieces[max(after - 1, 0)]

    def time_of(self, sample: int) -> float:
        piece = self.pieces[max(bisect_right(self.pieces, sample, key=lambda p: p.first) - 1, 0)]
        return piece.start + (sample - piece.first) / self.rate

    def whole_channel(self, index: int) -> np.ndarray:
        """Read a minute at a time, since some readers load every channel to return one."""
        step, parts = round(60 * self.rate), []
        for piece in self.pieces:
            end = piece.first + piece.samples
            parts += [
                self.read([index], at, min(at + step, end)) for at in range(piece.first, end, step)
            ]
        return np.hstack(parts)[0]
