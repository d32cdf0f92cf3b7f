"""Which stretches of a recording are trials."""

from dataclasses import dataclass, field

from photic.errors import InputError, listing
from photic.recordings.events.marks import answers_to, tally
from photic.recordings.events.timeline import Timeline, is_bad
from photic.recordings.events.trains import LABEL_SECONDS, Train, same_frequency
from photic.recordings.formats.recording import Piece, Recording
from photic.recordings.guesses import Guess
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


def _onsets(timeline: Timeline, name: str, conditions: dict[str, Condition]) -> list[float]:
    condition = conditions[name]
    if condition.event:
        return [event.onset for event in timeline.events if answers_to(event, condition.event)]
    if not (wanted := condition.flicker_hz):
        return []
    rivals = [c.flicker_hz for c in conditions.values() if c.flicker_hz and not c.event]
    return [
        train.onset
        for train in timeline.trains
        if same_frequency(train.hertz, wanted)
        and wanted == min(rivals, key=lambda hertz: abs(hertz - train.hertz))
    ]


def _chosen(
    recording: Recording, timeline: Timeline, row: Row, options: Preparation, guesses: list[Guess]
) -> list[tuple[str, float]]:
    """Each trial's condition and onset."""
    conditions, continuous = options.conditions, recording.kind == "continuous"
    if row.condition is None and conditions:
        if continuous and options.epoch is None:
            raise InputError(
                f"{row.file}: a continuous file needs `epoch: {{start: ..., stop: ...}}` "
                "in the study to cut trials at its events."
            )
        return [(name, at) for name in conditions for at in _onsets(timeline, name, conditions)]
    name = row.condition or EVERYTHING
    if not continuous:
        return [(name, event.onset) for event in timeline.events]
    if options.epoch is None:
        return [(name, 0.0)]
    if name in conditions and (conditions[name].event or timeline.trains):
        return [(name, at) for at in _onsets(timeline, name, conditions)]
    if timeline.trains:
        return [(name, train.onset) for train in timeline.trains]
    plain = [event for event in timeline.events if not is_bad(event)]
    if len({event.labels for event in plain}) > 1:
        guesses.append(
            Guess(
                f"every event is taken for a trial of {name}: {tally(plain)}.",
                "conditions",
                warning=True,
            )
        )
    return [(name, event.onset) for event in plain] or [(name, 0.0)]


def find_trials(
    recording: Recording, timeline: Timeline, row: Row, options: Preparation, guesses: list[Guess]
) -> list[Trial]:
    chosen = sorted(_chosen(recording, timeline, row, options, guesses), key=lambda c: c[1])
    if not chosen:
        trains = listing(dict.fromkeys(f"{train.hertz:g} Hz" for train in timeline.trains))
        raise InputError(
            f"{row.file}: no event matches the study's conditions. Events found: "
            f"{tally(timeline.events)}. Photic trains found: {trains}. Mend `conditions`."
        )
    own = {
        event.onset: piece for event, piece in zip(recording.stored, recording.pieces, strict=False)
    }
    trials, latest = [], dict[str, float]()
    for name, onset in chosen:
        # One event may be there twice, as an annotation and as a trigger.
        if onset - latest.get(name, -float("inf")) > 1.5 / recording.rate:
            near = (t for t in timeline.trains if abs(t.onset - onset) <= LABEL_SECONDS)
            train = next(near, None) if options.epoch else None
            trials.append(Trial(name, onset, own.get(onset) or recording.piece_at(onset), train))
        latest[name] = onset
    return trials
