"""A subject's flash trains, each with the notes that belong to it, from the log. Needs no MNE.

Times are seconds in a file.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from photic.frequencies import same_frequency
from photic.options.preparation import EVERYTHING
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
_LATE_LABEL = 0.5  # seconds by which a note of the eyes may follow its train's first flash
Flicker = Mapping[str, float | None]  # Hz by condition


@dataclass(frozen=True)
class FlashTrain:
    row: int  # the first of the subject's rows in the sheet that names its file
    file: str
    onset: float
    stop: float
    hertz: float
    has_end: bool  # false if `stop` is only assumed
    eyes: str = ""  # `open`, `closed` or `closure`, if a note tells
    lit: bool = True  # false if it has a label, but the lamp did not fire
    visit: str = ""  # empty for a subject's one visit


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
    visit: str = ""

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
    unlit: list[FlashTrain] = field(default_factory=list)  # these tested nothing
    # By visit, the study's conditions that stand for it.
    conditions_of: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def visits(self) -> dict[str, "Stimulation"]:
        """Those that have a train or a note, each by itself."""
        visits = {
            name: Stimulation(
                [train for train in self.trains if train.visit == name],
                [note for note in self.notes if note.visit == name],
                [train for train in self.unlit if train.visit == name],
                {name: conditions},
            )
            for name, conditions in self.conditions_of.items()
        }
        return {name: own for name, own in visits.items() if own.trains or own.notes}

    @property
    def conditions(self) -> list[str]:
        return [name for names in self.conditions_of.values() for name in names]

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

    def unsettled(self, waiting: list[Finding]) -> int:
        """How many of these findings, and of the PPRs outside trains, could widen the range."""
        provoking = self.with_ppr
        return sum(finding.train not in provoking for finding in waiting + self.outside)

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
        lit = onset not in timeline.unlit or any(onset <= at <= stop for at, _ in timeline.pprs)
        during = [t for t in timeline.trials if onset <= (t.start + t.stop) / 2 <= stop]
        nominal = [flicker_hz.get(trial.condition) or math.inf for trial in during]
        close = [known for known in nominal if abs(known - hertz) <= _SAME_FREQUENCY * hertz]
        hertz = close[0] if close else round(hertz, 1)
        yield FlashTrain(timeline.row, timeline.file, onset, stop, hertz, bool(seconds), lit=lit)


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


def _eyes_at(timeline: FileTimeline, onset: float) -> str:
    noted = [state for time, state in timeline.eyes if time <= onset + _LATE_LABEL]
    return noted[-1] if noted else ""


def _trains_of(timeline: FileTimeline, flicker_hz: Flicker, epoch_start: float) -> list[FlashTrain]:
    """Those that reach into the row's part of its file."""
    trains = list(_marked_trains(timeline, flicker_hz))
    if not timeline.trains and (timeline.kind == "continuous" or timeline.pprs):
        trains = _trials_as_trains(timeline, flicker_hz, epoch_start)
    first, last = timeline.span
    inside = (train for train in trains if train.stop > first and train.onset < last)
    return [replace(train, eyes=_eyes_at(timeline, train.onset)) for train in inside]


def _visit_of(
    timeline: FileTimeline, trains: list[FlashTrain], log: PreparationLog, flicker_hz: Flicker
) -> str:
    """The row's condition, unless that names a stimulus within a visit: one that other conditions
    share a stretch of the file with, or a flicker that has these trains to itself."""
    first, last = timeline.span
    others = [
        t for t in log.timeline if t.row == timeline.row and t.condition != timeline.condition
    ]
    if any(other.span[0] < last and first < other.span[1] for other in others):
        return ""
    hertz, flickers = flicker_hz.get(timeline.condition), list(filter(None, flicker_hz.values()))
    is_one_of_several = hertz and flickers.count(hertz) == 1 and len(flickers) > 1
    if hertz and is_one_of_several and all(same_frequency(t.hertz, hertz) for t in trains):
        return ""
    return timeline.condition


def read_stimulation(log: PreparationLog, flicker_hz: Flicker, epoch_start: float) -> Stimulation:
    """A file may be in several rows of the sheet. Its trains and notes then count once."""
    trains: dict[tuple[int, str, float], FlashTrain] = {}
    notes: dict[tuple[int, str, LoggedNote], str] = {}  # with the visit of each
    conditions: dict[str, list[str]] = {}
    for timeline in log.timeline:
        own, (first, last) = _trains_of(timeline, flicker_hz, epoch_start), timeline.span
        visit = _visit_of(timeline, own, log, flicker_hz)
        for train in own:
            key = train.row, train.file, train.onset
            if key not in trains or first <= train.onset:  # it goes with the row that it starts in
                trains[key] = replace(train, visit=visit)
        # Earlier releases logged no more than the times of PPRs.
        for note in timeline.notes or [LoggedNote(*span, "", PPR) for span in timeline.pprs]:
            if first <= note.start < last:
                notes[timeline.row, timeline.file, note] = visit
        named = [timeline.condition] if timeline.condition else list(flicker_hz) or [EVERYTHING]
        conditions[visit] = list(dict.fromkeys([*conditions.get(visit, []), *named]))
    if "" in conditions:
        conditions[""] = [name for name in conditions[""] if name not in conditions]
    lit, findings = [train for train in trains.values() if train.lit], []
    for (row, file, note), visit in notes.items():
        during = _train_at([t for t in lit if (t.row, t.file) == (row, file)], note.start)
        findings.append(Finding(row, file, *note, during, during.visit if during else visit))
    return Stimulation(lit, findings, [t for t in trains.values() if not t.lit], conditions)
