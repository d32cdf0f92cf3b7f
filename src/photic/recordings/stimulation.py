"""A subject's flash trains, each with the notes that belong to it, from the log. Needs no MNE.

Times are seconds in a file.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from photic.recordings.log import (
    LATE_MARK,
    PPR,
    USUAL_TRAIN_SECONDS,
    FileTimeline,
    LoggedNote,
    PreparationLog,
)

_SAME_FREQUENCY = 0.02  # as a share of it
_ROUNDING = 0.002  # seconds; the log rounds its times
Flicker = Mapping[str, float | None]  # Hz by condition


@dataclass(frozen=True)
class FlashTrain:
    row: int  # the first of the subject's rows in the sheet that names its file
    file: str
    onset: float
    stop: float
    hertz: float
    has_end: bool  # false if `stop` is only assumed


@dataclass(frozen=True)
class Finding:
    """A note, or a stretch that is worth a look, with the train that it belongs to."""

    row: int
    file: str
    start: float
    stop: float
    text: str
    kind: str
    train: FlashTrain | None

    @property
    def flicker_hz(self) -> float:
        return self.train.hertz if self.train else math.nan

    @property
    def latency(self) -> float:
        return self.start - self.train.onset if self.train else math.nan

    @property
    def duration(self) -> float:
        return self.stop - self.start or math.nan

    @property
    def outlasts(self) -> float:
        """The seconds past its train's end, or NaN unless both ends are marked."""
        if not (self.train and self.train.has_end) or self.stop == self.start:
            return math.nan
        past = self.stop - self.train.stop
        return past if past > _ROUNDING else 0.0


@dataclass
class Stimulation:
    trains: list[FlashTrain] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    @property
    def pprs(self) -> list[Finding]:
        return [note for note in self.notes if note.kind == PPR]

    @property
    def outside(self) -> list[Finding]:
        """The PPRs that no train accounts for."""
        return [ppr for ppr in self.pprs if not ppr.train]

    @property
    def with_ppr(self) -> set[FlashTrain]:
        return {ppr.train for ppr in self.pprs if ppr.train}

    @property
    def ppr_hertz(self) -> list[float]:
        return sorted({train.hertz for train in self.with_ppr})

    @property
    def tested_hertz(self) -> list[float]:
        return sorted({train.hertz for train in self.trains})


def _marked_trains(timeline: FileTimeline, flicker_hz: Flicker) -> Iterator[FlashTrain]:
    """Each at the frequency of the condition that took its trial, or else at its own."""
    next_onsets = [*(train.onset for train in timeline.trains[1:]), math.inf]
    for (onset, seconds, hertz), following in zip(timeline.trains, next_onsets, strict=False):
        stop = onset + seconds if seconds else min(onset + USUAL_TRAIN_SECONDS, following)
        # If the lamp did not fire, nothing was tested, unless a PPR says otherwise.
        if onset in timeline.unlit and not any(onset <= at <= stop for at, _ in timeline.pprs):
            continue
        during = [t for t in timeline.trials if onset <= (t.start + t.stop) / 2 <= stop]
        nominal = [flicker_hz.get(trial.condition) or math.inf for trial in during]
        close = [known for known in nominal if abs(known - hertz) <= _SAME_FREQUENCY * hertz]
        hertz = close[0] if close else round(hertz, 1)
        yield FlashTrain(timeline.row, timeline.file, onset, stop, hertz, bool(seconds))


def _trials_as_trains(
    timeline: FileTimeline, flicker_hz: Flicker, epoch_start: float
) -> list[FlashTrain]:
    """For a recording whose flicker is known only from its conditions."""
    trains: list[FlashTrain] = []
    for start, stop, condition, _ in sorted(timeline.trials):
        if not (hertz := flicker_hz.get(condition)):
            continue
        onset = start - epoch_start
        adjoins = trains and abs(trains[-1].stop - start) <= _ROUNDING
        if adjoins and trains[-1].hertz == hertz and timeline.kind == "continuous":
            onset = trains.pop().onset  # cut end to end, by `epoch.every`
        trains.append(FlashTrain(timeline.row, timeline.file, onset, stop, hertz, has_end=False))
    return trains


def _train_at(trains: list[FlashTrain], time: float) -> FlashTrain | None:
    begun = [train for train in trains if train.onset <= time]
    latest = max(begun, key=lambda train: train.onset, default=None)
    return latest if latest and time <= latest.stop + LATE_MARK else None


def read_stimulation(log: PreparationLog, flicker_hz: Flicker, epoch_start: float) -> Stimulation:
    """A file may be in several rows of the sheet. Its trains and notes then count once."""
    trains: dict[tuple[int, str, float], FlashTrain] = {}
    notes: list[tuple[int, str, LoggedNote]] = []
    for timeline in log.timeline:
        first, last = timeline.span
        of_file = list(_marked_trains(timeline, flicker_hz))
        if not timeline.trains and (timeline.kind == "continuous" or timeline.pprs):
            of_file = _trials_as_trains(timeline, flicker_hz, epoch_start)
        for train in of_file:
            if train.stop > first and train.onset < last:
                trains.setdefault((train.row, train.file, train.onset), train)
        # Earlier releases logged no more than the times of PPRs.
        logged = timeline.notes or [LoggedNote(*span, "", PPR) for span in timeline.pprs]
        notes += [(timeline.row, timeline.file, n) for n in logged if first <= n.start < last]
    findings = []
    for row, file, note in dict.fromkeys(notes):
        in_file = [train for train in trains.values() if (train.row, train.file) == (row, file)]
        findings.append(Finding(row, file, *note, _train_at(in_file, note.start)))
    return Stimulation(list(trains.values()), findings)
