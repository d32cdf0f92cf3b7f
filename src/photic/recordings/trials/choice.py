"""Which stretches of a recording are trials."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from photic.errors import InputError, listing
from photic.options import Span
from photic.options.preparation import EVERYTHING, Condition, Epoch, Preparation, Segment, SheetRow
from photic.recordings.events.marks import has_label, tally
from photic.recordings.events.timeline import Timeline, is_bad
from photic.recordings.events.trains import LABEL_SECONDS, Train, at_frequency, same_frequency
from photic.recordings.formats.recording import Piece, Recording
from photic.recordings.guesses import Guess

WHOLE = "whole"
MOST_TRIALS = 200_000
# A screen that stalls can put a train's frequency off by this share.
_CLOSE = 0.035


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
    # Each segment's start in seconds from the event, or why the trial lacks it.
    segments: dict[str, float | str] = field(default_factory=dict)
    # Once it is cleaned: the channels that were left out of it or filled in, and why.
    channels: dict[str, str] = field(default_factory=dict)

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
    given = {name: at for name in ("from_s", "to_s") if (at := getattr(row, name)) is not None}
    if recording.kind != "continuous":
        if given:
            raise InputError(
                f"{row.file}: holds separate {recording.kind}, so it has no part to choose. "
                f"Empty its {listing(given)} in the sheet."
            )
        return -math.inf, math.inf
    last = recording.pieces[-1]
    end = last.start + last.samples / recording.rate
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
    def _stored(self) -> dict[float, Piece]:
        """Each stored trial's samples, by the time of its event."""
        events = self.timeline.events if self.recording.stored else []
        return {e.onset: piece for e, piece in zip(events, self.recording.pieces, strict=False)}

    def _marked(self, name: str) -> list[_Block]:
        conditions, trains = self.options.conditions, self.timeline.trains
        if labels := conditions[name].event:
            found = (event for event in self.timeline.events if has_label(event, labels))
            return [_Block(name, event.onset, event.duration) for event in found]
        if not (wanted := conditions[name].flicker_hz):
            return []
        rivals = [c.flicker_hz for c in conditions.values() if c.flicker_hz and not c.event]
        nearest = [t for t in trains if wanted == min(rivals, key=lambda hz: abs(hz - t.hertz))]
        own = at_frequency(nearest, wanted, self.guesses)
        if near := {t.hertz for t in nearest if t not in own and _is_close(t, wanted)}:
            text = f"trains at {listing(sorted(near))} Hz are not pooled with those of {name}."
            self.guesses.append(Guess(text, "conditions", warning=True))
        return [_Block(name, train.onset, train.seconds) for train in own]

    def blocks(self, start: float, stop: float) -> list[_Block]:
        conditions, epoch, timeline = self.options.conditions, self.options.epoch, self.timeline
        continuous, every = self.recording.kind == "continuous", epoch and epoch.every
        name = self.row.condition or EVERYTHING
        if self.row.condition is None and every and list(conditions.values()) == [Condition()]:
            (name,) = conditions
        elif self.row.condition is None and conditions:
            if continuous and epoch is None:
                raise InputError(
                    f"{self.row.file}: a continuous file needs `epoch: {{start: ..., stop: ...}}` "
                    "in the study to cut trials at its events."
                )
            return [block for name in conditions for block in self._marked(name)]
        if not continuous:
            return [_Block(name, event.onset) for event in timeline.events]
        whole, own = [_Block(name, start, stop - start)], conditions.get(name, Condition())
        trains = [t for t in timeline.trains if start <= t.end and t.onset < stop]
        if epoch is None:
            return whole
        if own.event or (own.flicker_hz and trains):
            return self._marked(name)
        if every:
            if trains:
                text = f"the trials of {name} are cut through photic trains too."
                self.guesses.append(Guess(text, "from_s and to_s", warning=True))
            return whole
        if trains:
            return [] if name in conditions else [_Block(name, train.onset) for train in trains]
        plain = [e for e in timeline.events if not is_bad(e) and start <= e.onset < stop]
        if len({event.labels for event in plain}) > 1:
            text = f"every event is taken for a trial of {name}: {tally(plain)}."
            self.guesses.append(Guess(text, "conditions", warning=True))
        return [_Block(name, event.onset) for event in plain] or whole

    def tiles(self, block: _Block, epoch: Epoch, span: tuple[float, float]) -> list[Trial]:
        """A trial every so often, for as long as they fit."""
        recording, every = self.recording, epoch.every or math.inf
        if recording.kind != "continuous":
            piece = self._stored[block.onset]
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
        near = (t for t in self.timeline.trains if abs(t.onset - block.onset) <= LABEL_SECONDS)
        if fault := next((train.fault for train in near), None):
            return [Trial(block.condition, start, recording.piece_at(start), dropped=fault)]
        if last < first and start < stop:
            why = "its stretch is shorter than the epoch"
            return [Trial(block.condition, start, recording.piece_at(start), dropped=why)]
        trials = []
        for onset in (start + k * every for k in range(first, last + 1)):
            piece = recording.piece_at(onset + epoch.start)
            ends_in = recording.piece_at(onset + epoch.stop - 2 * slack)
            paused = onset + epoch.start > piece.start + piece.samples / recording.rate - slack
            if not (paused and ends_in is piece):  # else nothing was being recorded
                trials.append(Trial(block.condition, onset, piece))
        return trials

    def single(self, blocks: list[_Block], span: tuple[float, float]) -> list[Trial]:
        recording, epoch, slack = self.recording, self.options.epoch, 0.5 / self.recording.rate
        start = -math.inf if self.row.from_s is None else span[0] - slack
        stop = math.inf if self.row.to_s is None else span[1] + slack
        trials, latest = [], dict[str, float]()
        for block in blocks:
            name, onset = block.condition, block.onset
            # One event may be there twice, as an annotation and as a trigger.
            again = onset - latest.get(name, -math.inf) <= 1.5 / recording.rate
            latest[name] = onset
            if again or not start <= onset < stop - 2 * slack:
                continue
            trial = Trial(name, onset, self._stored.get(onset) or recording.piece_at(onset))
            if epoch:
                near = (t for t in self.timeline.trains if abs(t.onset - onset) <= LABEL_SECONDS)
                trial.train = min(near, key=lambda train: abs(train.onset - onset), default=None)
                if onset + epoch.start < start or onset + epoch.stop > stop:
                    trial.dropped = "passes from_s or to_s"
            trials.append(trial)
        return trials


def _crowded(trials: list[Trial], options: Preparation) -> list[Guess]:
    """A warning if an event comes so often that it seems to mark flashes."""
    steps = sorted(b.onset - a.onset for a, b in pairwise(trials) if a.condition == b.condition)
    if not options.epoch or len(steps) < 10:
        return []
    if steps[len(steps) // 2] > min(0.4, (options.epoch.stop - options.epoch.start) / 2):
        return []
    text = "most trials overlap the next few, so their events may mark single flashes."
    return [Guess(text, "events.flash", warning=True)]


def find_trials(
    recording: Recording,
    timeline: Timeline,
    row: SheetRow,
    options: Preparation,
    guesses: list[Guess],
) -> list[Trial]:
    chooser, span = _Chooser(recording, timeline, row, options, guesses), row_span(recording, row)
    blocks = sorted(dict.fromkeys(chooser.blocks(*span)), key=lambda block: block.onset)
    if (epoch := options.epoch) and epoch.every:
        trials = [trial for block in blocks for trial in chooser.tiles(block, epoch, span)]
        if epoch.every < epoch.stop - epoch.start - 1e-9:
            text = "trials overlap, so their standard errors are too small."
            guesses.append(Guess(text, "epoch.every", warning=True))
    else:
        trials = chooser.single(blocks, span)
        guesses += _crowded(trials, options)
    if not trials:
        where = f" from {span[0]:g} to {span[1]:g} s" if blocks else ""
        trains = listing(dict.fromkeys(f"{train.hertz:g} Hz" for train in timeline.trains))
        unread = any(guess.option == "events.train" for guess in timeline.guesses)
        cure = ", or give your word for a train in `events.train`" * unread
        raise InputError(
            f"{row.file}: no event matches the study's conditions{where}. Events found: "
            f"{tally(timeline.events)}. Photic trains found: {trains}. Mend `conditions`{cure}."
        )
    return trials
