"""What happened when, in one recording."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from photic.recordings.events.marks import find_events, photic_pulses
from photic.recordings.events.trains import Train, find_trains
from photic.recordings.formats.recording import Event, Piece, Recording
from photic.recordings.guesses import Guess
from photic.study.preparation import Events


@dataclass(frozen=True)
class Timeline:
    """Times are seconds on the recording's clock."""

    events: list[Event]
    trains: list[Train]
    pprs: list[Event]
    bad: list[Event]
    # Where no trial or filter may cross. A pause of unknown length starts where it stops.
    gaps: list[tuple[float, float]]
    # The labels of the events that mark single flashes.
    flash_labels: frozenset[tuple[str, ...]] = frozenset()
    # Where the events came from, in words, such as `annotations` or `channel STI 014`.
    sources: list[str] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)


def is_bad(event: Event) -> bool:
    return any(label.lower().startswith("bad") for label in event.labels)


def _gaps(pieces: list[Piece], rate: float) -> list[tuple[float, float]]:
    return [(a.start + a.samples / rate, b.start) for a, b in pairwise(pieces)]


def read_timeline(recording: Recording, options: Events, file: Path | None = None) -> Timeline:
    """`file` is a file of events, which replaces the recording's own."""
    events = find_events(recording, options, file)
    marks = list(dict.fromkeys([*events, *recording.annotations]))
    words = "|".join(map(re.escape, options.ppr)) or "(?!)"
    named = re.compile(rf"(?<!no )(?<![a-z])({words})(?![a-z])(?![ _](end|off|stop))", re.I)
    pprs = [event for event in marks if any(map(named.search, event.labels))]
    bad = [event for event in marks if is_bad(event)]
    if recording.kind != "continuous":
        return Timeline(events, [], pprs, bad, [])
    trains = find_trains(events, photic_pulses(recording, options), recording.rate, options.flash)
    return Timeline(events, trains, pprs, bad, _gaps(recording.pieces, recording.rate))
