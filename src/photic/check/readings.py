"""How one subject's recordings were read, as plain values that can pass between processes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from photic.errors import InputError
from photic.measures.labelled import samples_in
from photic.recordings.events.trains import Train
from photic.recordings.guesses import Guess
from photic.recordings.survey import Opener, Survey, Take, survey
from photic.study.loaded import LoadedStudy


@dataclass
class FileReading:
    file: str
    from_s: float | None
    to_s: float | None
    kind: str
    # In all, and of the shortest stored trial or average.
    seconds: float
    stored_seconds: float | None
    rate: float
    channel_type: str
    channels: list[str]
    sensors: list[str]
    left_out: dict[str, str]
    # Those in the study's `channels` that stand for nothing here.
    unknown_names: list[str]
    # The fields of `Acquisition`.
    acquisition: dict[str, str | float | bool | None]
    event_sources: list[str]
    events: dict[str, int]
    trains: list[Train]
    pprs: int
    gaps: int
    conditions: list[str]
    guesses: list[Guess]
    fingerprint: str | None


@dataclass
class Reading:
    subject: str
    group: str
    files: list[FileReading] = field(default_factory=list)
    epoch: tuple[float, float] = (0.0, 0.0)
    rate: float = 0.0
    # Usable trials by condition, before any rejection by amplitude.
    trials: dict[str, int] = field(default_factory=dict)
    # The other trials, by why they are dropped.
    dropped: dict[str, int] = field(default_factory=dict)
    # Segments that usable trials lack, by segment and why.
    lacking: dict[str, dict[str, int]] = field(default_factory=dict)
    # Usable trials that a measure of the whole epoch leaves out for their PPR, by measure.
    lost_to_pprs: dict[str, int] = field(default_factory=dict)
    # By sensor, on the flat map of the head.
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    # Those that concern no single file.
    guesses: list[Guess] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def _file_reading(take: Take) -> FileReading:
    recording, montage, timeline = take.recording, take.montage, take.timeline
    shortest = min(piece.samples for piece in recording.pieces) / recording.rate
    return FileReading(
        file=str(take.row.file),
        from_s=take.row.from_s,
        to_s=take.row.to_s,
        kind=recording.kind,
        seconds=sum(piece.samples for piece in recording.pieces) / recording.rate,
        stored_seconds=shortest if recording.kind != "continuous" else None,
        rate=float(recording.rate),
        channel_type=montage.kind,
        channels=list(recording.info.ch_names),
        sensors=list(montage.sensors),
        left_out=montage.left_out | montage.unused,
        unknown_names=montage.unknown,
        acquisition={k: v for k, v in take.acquisition.items() if k not in ("file", "rate")},
        event_sources=timeline.sources,
        events=dict(Counter(event.labels[0] for event in timeline.events)),
        trains=timeline.trains,
        pprs=len(timeline.pprs),
        gaps=len(timeline.gaps),
        conditions=list(dict.fromkeys(trial.condition for trial in take.trials)),
        guesses=list(dict.fromkeys(take.guesses)),
        fingerprint=take.fingerprint,
    )


def _measure_faults(study: LoadedStudy, found: Survey) -> Iterator[str]:
    for name, options in study.measures.items():
        samples = found.samples
        if span := options.wanted_span():
            cut = samples_in(span, round(found.epoch.start * found.rate) / found.rate, found.rate)
            if cut.start < 0 or cut.stop > samples:
                yield (
                    f"measures.{name}.span lies outside the epoch of {found.epoch.start:g} to "
                    f"{found.epoch.stop:g} s in {found.takes[0].row.file}. Narrow it."
                )
            samples = cut.stop - cut.start
        elif segment := study.options.segments.get(options.wanted_segment() or ""):
            samples = round((segment.stop - segment.start) * found.rate)
        yield from (f"measures.{name}: {text}" for text in options.problems(found.rate, samples))


def _lost_to_pprs(study: LoadedStudy, found: Survey) -> dict[str, int]:
    lost = Counter[str]()
    for name, options in study.measures.items():
        if options.whole_epoch and not (options.sees_ppr() or options.wanted_segment()):
            span = options.wanted_span() or found.epoch
            for trial in (trial for trial in found.trials if not trial.dropped):
                lost[name] += any(a < span.stop and b > span.start for a, b in trial.pprs)
    return dict(+lost)


def read_subject(study: LoadedStudy, subject: str, opener: Opener | None = None) -> Reading:
    """A subject that cannot be read has faults, and no files."""
    try:
        found = survey(study.subject_plan(subject), opener)
    except InputError as error:
        return Reading(subject, study.groups[subject], faults=error.faults)
    lacking: dict[str, dict[str, int]] = {}
    for trial in (trial for trial in found.trials if not trial.dropped):
        for name, why in trial.segments.items():
            if isinstance(why, str):
                reasons = lacking.setdefault(name, {})
                reasons[why] = reasons.get(why, 0) + 1
    return Reading(
        subject,
        study.groups[subject],
        files=[_file_reading(take) for take in found.takes],
        epoch=(found.epoch.start, found.epoch.stop),
        rate=float(found.rate),
        trials=dict(found.usable_trials()),
        dropped=dict(Counter(trial.dropped for trial in found.trials if trial.dropped)),
        lacking=lacking,
        lost_to_pprs=_lost_to_pprs(study, found),
        positions={
            name: (float(x), float(y))
            for take in reversed(found.takes)
            for name, (x, y) in zip(take.montage.sensors, take.montage.flat_positions, strict=True)
        },
        guesses=found.own_guesses,
        faults=[f"{study.path}: {text}" for text in _measure_faults(study, found)],
    )
