"""Which stretches of a recording are trials."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from photic.errors import InputError, listing
from photic.frequencies import same_frequency
from photic.options import Span
from photic.options.preparation import (
    EVERYTHING,
    Condition,
    Epoch,
    Preparation,
    Segment,
    SheetRow,
    SubjectPlan,
)
from photic.recordings.events.event_files import NAMELESS
from photic.recordings.events.marks import has_label, tally
from photic.recordings.events.timeline import Timeline, is_bad
from photic.recordings.events.trains import (
    LABEL_SECONDS,
    Train,
    at_frequency,
    true_frequency,
)
from photic.recordings.formats.files import events_file
from photic.recordings.formats.recording import Guess, Piece, Recording

WHOLE = "whole"
MOST_TRIALS = 200_000
# A screen that stalls can put a train's frequency off by this share.
_CLOSE = 0.035
_FLASH_STEP = 0.4  # events that mostly follow within so many seconds may be single flashes


@dataclass
class Trial:
    condition: str
    onset: float
    piece: Piece
    train: Train | None = None
    dropped: str | None = None
    ppr_onset: float | None = None
    # The start and stop of each PPR that may touch it, in seconds from the event.
    pprs: list[tuple[float, float]] = field(default_factory=list)
    # By segment: its start in seconds from the event, or else why the trial lacks it.
    segments: dict[str, float] = field(default_factory=dict)
    lacking: dict[str, str] = field(default_factory=dict)
    # Once it is cleaned: the channels that were left out of it or filled in, and why.
    channels: dict[str, str] = field(default_factory=dict)
    # How many times its usual size the largest sensor is; see `outliers.py`.
    size_ratio: float = math.nan
    # The channel that is largest, and if it was rejected, by how many times that is past its limit.
    culprit: str = ""
    excess: float = 0.0
    # (before or after, alpha or driven): the occipital power, if ICA is applied.
    ica_powers: np.ndarray = field(default_factory=lambda: np.zeros((2, 2)), compare=False)
    # The frequency at which the lamp really ran, where the recording tells.
    train_hz: float | None = None
    # From 0: which of the file's stored trials it is, or else which of those found in it.
    index: int = 0

    def zero(self, rate: float) -> int:
        """The event's sample, counted from the start of its piece."""
        return round((self.onset - self.piece.start) * rate)


@dataclass(frozen=True)
class _Block:
    """Something that marks a condition. `epoch.every` fills it with trials; else it is one."""

    condition: str
    onset: float
    seconds: float | None = None


def _is_close(train: Train, hertz: float) -> bool:
    measured = train.source == "flashes" and abs(train.hertz - hertz) < _CLOSE * hertz
    return measured or same_frequency(train.hertz, hertz)


def segments_of(options: Preparation, epoch: Span) -> dict[str, Segment]:
    return options.segments or {WHOLE: Segment(start=epoch.start, stop=epoch.stop)}


def as_continuous(recording: Recording, row: SheetRow, options: Preparation) -> Recording:
    """An array of one trial is a continuous recording if the study cuts trials from it."""
    every = options.epoch and options.epoch.every
    cut = row.from_s is not None or row.to_s is not None or row.events or every
    if recording.kind != "trials" or len(recording.pieces) > 1 or not cut:
        return recording
    (piece,) = recording.pieces
    marks = [replace(mark, onset=mark.onset - piece.start) for mark in recording.annotations]
    pieces = [replace(piece, start=0.0)]
    return replace(recording, kind="continuous", pieces=pieces, annotations=marks, stored=[])


def row_span(recording: Recording, row: SheetRow) -> tuple[float, float]:
    """The part of the recording that the row stands for."""
    given = row.model_dump(include={"from_s", "to_s"}, exclude_none=True)
    if not recording.continuous:
        if given:
            raise InputError(
                f"{row.file}: holds separate {recording.kind}, so it has no part to choose. "
                f"Empty its {listing(given)} in the sheet."
            )
        return -math.inf, math.inf
    end = recording.end
    start, stop = given.get("from_s", 0.0), given.get("to_s", end)
    if start >= end or stop > end + 1.01 / recording.rate:
        span = " and ".join(f"{name} of {at:g}" for name, at in given.items())
        raise InputError(
            f"{row.file}: the span with {span} lies outside the file, which lasts {end:g} s. "
            "Mend it in the sheet, in seconds from the file's start."
        )
    return start, min(stop, end)


@dataclass
class _Chooser:
    recording: Recording
    timeline: Timeline
    row: SheetRow
    options: Preparation
    guesses: list[Guess]

    @cached_property
    def _stored_pieces(self) -> dict[float, Piece]:
        """Each stored trial's samples, by the time of its event."""
        events = self.timeline.events if self.recording.stored else []
        return {e.onset: piece for e, piece in zip(events, self.recording.pieces, strict=False)}

    def _trains_at(self, onset: float) -> list[Train]:
        return [t for t in self.timeline.trains if abs(t.onset - onset) <= LABEL_SECONDS]

    def _condition_blocks(self, name: str) -> list[_Block]:
        conditions, trains = self.options.conditions, self.timeline.trains
        if labels := conditions[name].event:
            events = (event for event in self.timeline.events if has_label(event, labels))
            return [_Block(name, event.onset, event.duration) for event in events]
        if not (wanted := conditions[name].flicker_hz):
            return []
        rivals = [c.flicker_hz for c in conditions.values() if c.flicker_hz and not c.event]
        nearest = [t for t in trains if wanted == min(rivals, key=lambda hz: abs(hz - t.hertz))]
        matching = at_frequency(nearest, wanted, self.guesses)
        if near := {t.hertz for t in nearest if t not in matching and _is_close(t, wanted)}:
            text = f"trains at {listing(sorted(near))} Hz are not pooled with those of {name}."
            self.guesses.append(Guess(text, "conditions", warning=True))
        return [_Block(name, train.onset, train.seconds) for train in matching]

    def blocks(self, start: float, stop: float) -> list[_Block]:
        """What marks trials between these times: the study's conditions, or else the row's."""
        conditions, epoch, timeline = self.options.conditions, self.options.epoch, self.timeline
        name, every = self.row.condition or EVERYTHING, epoch and epoch.every
        if self.row.condition is None and every and list(conditions.values()) == [Condition()]:
            (name,) = conditions
        elif self.row.condition is None and conditions:
            if self.recording.continuous and epoch is None:
                raise InputError(
                    f"{self.row.file}: a continuous file needs `epoch: {{start: ..., stop: ...}}` "
                    "in the study to cut trials at its events."
                )
            return [block for name in conditions for block in self._condition_blocks(name)]
        if not self.recording.continuous:
            return [_Block(name, event.onset) for event in timeline.events]
        whole, condition = [_Block(name, start, stop - start)], conditions.get(name, Condition())
        trains = [t for t in timeline.trains if start <= t.end and t.onset < stop]
        if epoch is None:
            return whole
        if condition.event or (condition.flicker_hz and trains):
            return self._condition_blocks(name)
        if every:
            if trains:
                text = f"the trials of {name} are cut through photic trains too."
                self.guesses.append(Guess(text, "from_s and to_s", warning=True))
            return whole
        if trains:
            return [] if name in conditions else [_Block(name, train.onset) for train in trains]
        events = [e for e in timeline.events if not is_bad(e) and start <= e.onset < stop]
        if len({event.labels for event in events}) > 1:
            text = f"every event is taken for a trial of {name}: {tally(events)}."
            self.guesses.append(Guess(text, "conditions", warning=True))
        return [_Block(name, event.onset) for event in events] or whole

    def tiled_trials(self, block: _Block, epoch: Epoch, span: tuple[float, float]) -> list[Trial]:
        """A trial every so often, for as long as they fit."""
        recording, every = self.recording, epoch.every or math.inf
        if not recording.continuous:
            piece = self._stored_pieces[block.onset]
            block = replace(block, onset=piece.start, seconds=piece.samples / recording.rate)
        if not block.seconds:
            raise InputError(
                f"{self.row.file}: `epoch.every` fills each event of {block.condition} with "
                f"trials, but the one at {block.onset:g} s has no duration. Remove `every`, or "
                "give each stretch a row with `condition`, `from_s` and `to_s`."
            )
        start, stop = max(block.onset, span[0]), min(block.onset + block.seconds, span[1])
        slack = 0.5 / recording.rate
        first = max(math.ceil((-epoch.start - slack) / every), 0)
        last = math.floor((stop - start - epoch.stop + slack) / every)
        if last - first > MOST_TRIALS or every < 1 / recording.rate:
            raise InputError(
                f"{self.row.file}: `epoch.every` is under one sample, or gives more than the "
                f"limit of {MOST_TRIALS:,} trials. Give it in seconds."
            )
        trains = self._trains_at(block.onset)
        fault = trains[0].fault if trains else None
        if not fault and last < first and start < stop:
            fault = "its stretch is shorter than the epoch"
        if fault:
            return [Trial(block.condition, start, recording.piece_at(start), dropped=fault)]
        trials = []
        for onset in (start + k * every for k in range(first, last + 1)):
            piece = recording.piece_at(onset + epoch.start)
            ends_in = recording.piece_at(onset + epoch.stop - 2 * slack)
            paused = onset + epoch.start > recording.end_of(piece) - slack
            if not (paused and ends_in is piece):  # else nothing was being recorded
                trials.append(Trial(block.condition, onset, piece))
        return trials

    def single_trials(self, blocks: list[_Block], span: tuple[float, float]) -> list[Trial]:
        recording, epoch, slack = self.recording, self.options.epoch, 0.5 / self.recording.rate
        start = -math.inf if self.row.from_s is None else span[0] - slack
        stop = math.inf if self.row.to_s is None else span[1] + slack
        trials, latest = [], dict[str, float]()
        for block in blocks:
            name, onset = block.condition, block.onset
            # One event may be there twice, as an annotation and as a trigger.
            repeated = onset - latest.get(name, -math.inf) <= 1.5 / recording.rate
            latest[name] = onset
            if repeated or not start <= onset < stop - 2 * slack:
                continue
            trial = Trial(name, onset, self._stored_pieces.get(onset) or recording.piece_at(onset))
            if epoch:
                near = self._trains_at(onset)
                trial.train = min(near, key=lambda train: abs(train.onset - onset), default=None)
                if onset + epoch.start < start or onset + epoch.stop > stop:
                    trial.dropped = "passes from_s or to_s"
            trials.append(trial)
        return trials


def _flash_warning(trials: list[Trial], options: Preparation) -> list[Guess]:
    """A warning if an event comes so often that it seems to mark flashes."""
    steps = sorted(b.onset - a.onset for a, b in pairwise(trials) if a.condition == b.condition)
    if not options.epoch or len(steps) < 10:
        return []
    if steps[len(steps) // 2] > min(_FLASH_STEP, (options.epoch.stop - options.epoch.start) / 2):
        return []
    text = "most trials overlap the next few, so their events may mark single flashes."
    return [Guess(text, "events.flash", warning=True)]


def _train_frequency(
    trial: Trial, trains: list[Train], options: Preparation, rate: float
) -> float | None:
    """Of the train that is under way when the trial's flicker begins."""
    nominal = options.conditions.get(trial.condition, Condition()).flicker_hz
    begins = trial.onset + max(options.epoch.start if options.epoch else 0, 0)
    for train in reversed(trains):
        under_way = train.onset - LABEL_SECONDS <= begins < max(train.end, train.onset + 1)
        if nominal and under_way and abs(train.hertz - nominal) < _CLOSE * nominal:
            return true_frequency(train, nominal, rate)
    return None


def find_trials(
    recording: Recording,
    timeline: Timeline,
    row: SheetRow,
    options: SubjectPlan,
    guesses: list[Guess],
) -> list[Trial]:
    if recording.continuous and not (options.needs_trials or options.epoch):
        return []
    chooser, span = _Chooser(recording, timeline, row, options, guesses), row_span(recording, row)
    blocks = sorted(dict.fromkeys(chooser.blocks(*span)), key=lambda block: block.onset)
    if (epoch := options.epoch) and epoch.every:
        trials = [trial for block in blocks for trial in chooser.tiled_trials(block, epoch, span)]
        if epoch.every < epoch.stop - epoch.start - 1e-9:
            text = "trials overlap, so their standard errors are too small."
            guesses.append(Guess(text, "epoch.every", warning=True))
    else:
        trials = chooser.single_trials(blocks, span)
        guesses += _flash_warning(trials, options)
    if not trials and options.needs_trains and timeline.trains:  # it has a range all the same
        text = "no train matches the study's conditions, so it has no trial."
        guesses.append(Guess(text, "conditions", warning=True))
    elif not trials:
        where = f" from {span[0]:g} to {span[1]:g} s" if blocks else ""
        trains = listing(dict.fromkeys(f"{train.hertz:g} Hz" for train in timeline.trains))
        cure = "Mend `conditions`"
        if any(guess.option == "events.train" for guess in timeline.guesses):
            cure += ", or give your word for a train in `events.train`"
        table = events_file(row) if recording.continuous else None
        if table and all(event.labels == (NAMELESS,) for event in timeline.events):
            cure = f"{table} names no event. Name them in a column `trial_type`"
        raise InputError(
            f"{row.file}: no event matches the study's conditions{where}. Events found: "
            f"{tally(timeline.events)}. Photic trains found: {trains}. {cure}."
        )
    stored = {} if recording.continuous else {p: k for k, p in enumerate(recording.pieces)}
    for number, trial in enumerate(trials):
        trial.index = stored.get(trial.piece, number)
        trial.train_hz = _train_frequency(trial, timeline.trains, options, recording.rate)
    return trials
