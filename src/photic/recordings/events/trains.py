"""Photic trains, with their frequency and length, from labels or from single flashes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from photic.recordings.events.marks import answers_to
from photic.recordings.formats.recording import Event
from photic.study.text import number

_WORD = r"(?:phot|ips\b|strob|flash|flicker)"
_HERTZ = re.compile(r"(\d+(?:[.,]\d+)?)[ _]*hz", re.I)
_START = re.compile(rf"{_WORD}|^\W*(comment/)?[\d.,]+ *hz\W*$", re.I)
_END = re.compile(rf"{_WORD}.*(\b|_)(off|end|stop)", re.I)
_FLASH = re.compile(r"(comment/)?(phot\S*[ _]?(mark|stim|flash|pulse|trig\w*)?|flash|strobe)", re.I)
_FEWEST_FLASHES = 4
_SLOWEST_PERIOD = 2.1
# Machines write a label up to this long before or after the first flash.
LABEL_SECONDS = 0.5


@dataclass(frozen=True)
class Train:
    onset: float
    hertz: float
    # Up to the end of the last flash's cycle. None if nothing marks the end.
    seconds: float | None
    # False if the recording may have started during the train.
    onset_seen: bool = True


def same_frequency(a: float, b: float) -> bool:
    return abs(a - b) <= max(0.1, 0.02 * b)


def from_flashes(times: Sequence[float], rate: float) -> list[Train]:
    """Runs of evenly spaced flashes. A single missed flash does not end one."""
    trains, first = [], 0
    while first + _FEWEST_FLASHES <= len(times):
        period, cycles, last = times[first + 1] - times[first], 1, first + 1
        while 0 < period <= _SLOWEST_PERIOD and last + 1 < len(times):
            slack = max(1.5 / rate, 0.003, 0.04 * period)
            step = times[last + 1] - times[last]
            resumes = (
                last + 2 < len(times) and abs(times[last + 2] - times[last + 1] - period) <= slack
            )
            if abs(step - period) <= slack:
                cycles += 1
            elif abs(step - 2 * period) <= slack and resumes:
                cycles += 2
            else:
                break
            last += 1
            period = (times[last] - times[first]) / cycles
        if last - first + 1 < _FEWEST_FLASHES:
            first += 1
            continue
        seen = times[first] >= period
        trains.append(Train(times[first], round(1 / period, 2), (cycles + 1) * period, seen))
        first = last + 1
    return trains


def _from_labels(events: Sequence[Event]) -> list[Train]:
    trains: list[Train] = []
    for event in events:
        hertz = next(
            (m for t in event.labels if _START.search(t) and (m := _HERTZ.search(t))), None
        )
        if any(map(_END.search, event.labels)):
            if trains and trains[-1].seconds is None:
                trains[-1] = replace(trains[-1], seconds=event.onset - trains[-1].onset)
        elif hertz and number(hertz[1]) > 0:
            lasts = event.duration if event.duration > LABEL_SECONDS else None
            trains.append(Train(event.onset, number(hertz[1]), lasts))
    return trains


def find_trains(
    events: Sequence[Event], pulses: Sequence[float], rate: float, flash: Sequence[str] = ()
) -> list[Train]:
    """Flashes time a train best, and its label gives the nominal frequency."""
    marks = {
        event.onset
        for event in events
        if (answers_to(event, flash) if flash else any(map(_FLASH.fullmatch, event.labels)))
    }
    trains = from_flashes(sorted(marks), rate) or from_flashes(pulses, rate)
    labelled = []
    for label in _from_labels(events):
        for k, train in enumerate(trains):
            if (
                train.onset - LABEL_SECONDS
                <= label.onset
                < train.onset + (train.seconds or 0) - LABEL_SECONDS
            ):
                if same_frequency(train.hertz, label.hertz):
                    trains[k] = replace(train, hertz=label.hertz, onset_seen=True)
                break
        else:
            labelled.append(label)
    return sorted(trains + labelled, key=lambda train: train.onset)
