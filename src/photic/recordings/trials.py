"""Which stretches of a recording are trials, and which of those must be dropped."""

import re
from dataclasses import dataclass, field

from photic.errors import InputError, listing
from photic.recordings.events import answers_to, tally
from photic.recordings.recording import Event, Piece, Recording
from photic.recordings.trains import LABEL_SECONDS, Train, same_frequency
from photic.study.options import Span
from photic.study.preparation import EVERYTHING, Condition, Preparation, Row, Segment

WHOLE = "whole"


@dataclass
class Trial:
    condition: str
    onset: float
    piece: Piece
    train: Train | None = None
    dropped: str | None = None
    ppr_onset: float | None = None
    # Each segment's start in seconds from the event, or why the trial lacks it.
    segments: dict[str, float | str] = field(default_factory=dict)

    def zero(self, rate: float) -> int:
        """The event's sample, counted from the start of its piece."""
        return round((self.onset - self.piece.start) * rate)


def segments_of(options: Preparation, epoch: Span) -> dict[str, Segment]:
    return options.segments or {WHOLE: Segment(start=epoch.start, stop=epoch.stop)}


def _is_bad(event: Event) -> bool:
    return any(label.lower().startswith("bad") for label in event.labels)


@dataclass
class Timeline:
    """What happened when, in one recording."""

    recording: Recording
    events: list[Event]
    trains: list[Train]

    def _onsets(self, name: str, conditions: dict[str, Condition]) -> list[float]:
        condition = conditions[name]
        if condition.event:
            return [event.onset for event in self.events if answers_to(event, condition.event)]
        if not (wanted := condition.flicker_hz):
            return []
        rivals = [c.flicker_hz for c in conditions.values() if c.flicker_hz and not c.event]
        return [
            train.onset
            for train in self.trains
            if same_frequency(train.hertz, wanted)
            and wanted == min(rivals, key=lambda hertz: abs(hertz - train.hertz))
        ]

    def _chosen(self, row: Row, options: Preparation) -> list[tuple[str, float]]:
        """Each trial's condition and onset."""
        conditions, continuous = options.conditions, self.recording.kind == "continuous"
        if row.condition is None and conditions:
            if continuous and options.epoch is None:
                raise InputError(
                    f"{row.file}: a continuous file needs `epoch: {{start: ..., stop: ...}}` "
                    "in the study to cut trials at its events."
                )
            return [(name, at) for name in conditions for at in self._onsets(name, conditions)]
        name = row.condition or EVERYTHING
        if not continuous:
            return [(name, event.onset) for event in self.events]
        if options.epoch is None:
            return [(name, 0.0)]
        if name in conditions and (conditions[name].event or self.trains):
            return [(name, at) for at in self._onsets(name, conditions)]
        if self.trains:
            return [(name, train.onset) for train in self.trains]
        plain = [event for event in self.events if not _is_bad(event)]
        if len({event.labels for event in plain}) > 1:
            self.recording.notes.append(
                f"every event is taken for a trial of {name}: {tally(plain)}."
            )
        return [(name, event.onset) for event in plain] or [(name, 0.0)]

    def trials(self, row: Row, options: Preparation) -> list[Trial]:
        recording, chosen = self.recording, sorted(self._chosen(row, options), key=lambda c: c[1])
        if not chosen:
            trains = listing(dict.fromkeys(f"{train.hertz:g} Hz" for train in self.trains))
            raise InputError(
                f"{row.file}: no event matches the study's conditions. Events found: "
                f"{tally(self.events)}. Photic trains found: {trains}. Mend `conditions`."
            )
        own = {
            event.onset: piece
            for event, piece in zip(recording.stored, recording.pieces, strict=False)
        }
        trials, latest = [], dict[str, float]()
        for name, onset in chosen:
            # One event may be there twice, as an annotation and as a trigger.
            if onset - latest.get(name, -float("inf")) > 1.5 / recording.rate:
                near = (t for t in self.trains if abs(t.onset - onset) <= LABEL_SECONDS)
                train = next(near, None) if options.epoch else None
                trials.append(
                    Trial(name, onset, own.get(onset) or recording.piece_at(onset), train)
                )
            latest[name] = onset
        return trials

    def judge(self, trials: list[Trial], epoch: Span, options: Preparation) -> None:
        """Fill in each trial's segments, and why it is dropped if it is."""
        marks = [*self.events, *self.recording.annotations]
        bad = [event for event in marks if _is_bad(event)]
        words = "|".join(map(re.escape, options.events.ppr)) or "(?!)"
        named = re.compile(rf"(?<!no )(?<![a-z])({words})(?![a-z])(?![ _](end|off|stop))", re.I)
        pprs = [event for event in marks if any(map(named.search, event.labels))]
        for trial in trials:
            end = max(epoch.stop, (trial.train and trial.train.seconds) or 0)
            spans = [
                # A PPR without a duration may last to the end of its trial.
                (at, at + event.duration if event.duration or at < epoch.start else end)
                for event in pprs
                if (at := event.onset - trial.onset) < end
            ]
            trial.ppr_onset = min((start for start, _ in spans if start >= 0), default=None)
            trial.segments = {
                name: self._place(trial, segment, epoch, spans)
                for name, segment in segments_of(options, epoch).items()
                if trial.condition in (segment.conditions or [trial.condition])
            }
            trial.dropped = self._fault(trial, epoch, bad)
            lost = [why for why in trial.segments.values() if isinstance(why, str)]
            if lost and (not options.segments or options.signal == "evoked"):
                trial.dropped = trial.dropped or lost[0]

    def _fault(self, trial: Trial, epoch: Span, bad: list[Event]) -> str | None:
        rate, pieces = self.recording.rate, self.recording.pieces
        first = trial.zero(rate) + round(epoch.start * rate)
        inner = self.recording.kind == "continuous"
        if first < 0:
            return "spans a gap" if inner and trial.piece != pieces[0] else "starts before the file"
        if first + round((epoch.stop - epoch.start) * rate) > trial.piece.samples:
            return "spans a gap" if inner and trial.piece != pieces[-1] else "ends after the file"
        if trial.train and not trial.train.onset_seen:
            return "its train began before the file"
        start, stop = trial.onset + epoch.start, trial.onset + epoch.stop
        if any(e.onset < stop and (e.onset >= start or e.onset + e.duration > start) for e in bad):
            return "includes a span marked bad"
        return None

    def _place(
        self, trial: Trial, segment: Segment, epoch: Span, pprs: list[tuple[float, float]]
    ) -> float | str:
        origin = trial.ppr_onset if segment.anchor == "ppr" else 0.0
        if origin is None:
            return "has no PPR to count from"
        start, stop, slack = (
            origin + segment.start,
            origin + segment.stop,
            0.51 / self.recording.rate,
        )
        if start < epoch.start - slack or stop > epoch.stop + slack:
            return "lies outside the epoch"
        if segment.anchor == "ppr" and start < -slack:
            return "would start before the flicker"
        if any(start < end - slack and begin < stop - slack for begin, end in pprs):
            return "includes a PPR"
        if trial.train and trial.train.seconds and stop > trial.train.seconds + 0.05:
            return "its train is too short"
        others = [t for t in self.trains if trial.train and t is not trial.train]
        for begin, train in ((t.onset - trial.onset, t) for t in others):
            if begin < stop - slack and begin + (train.seconds or 0) > start + 1 / train.hertz:
                return "includes another train"
        return start
