"""How one subject's recordings were read, as plain values that can pass between processes.

`photic check --json` prints these records, so the names of their fields are public.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from photic import measures
from photic.errors import InputError, grouped
from photic.measures.labelled import samples_in
from photic.options.preparation import SubjectPlan
from photic.recordings.build_log import stimulation_in
from photic.recordings.events.trains import Train
from photic.recordings.formats.recording import Acquisition, Guess
from photic.recordings.survey import Opener, Survey, SurveyedFile, sensors_with_data, survey_subject
from photic.recordings.trials.counts import kept
from photic.sensors import as_named
from photic.study.loaded import LoadedStudy


@dataclass
class FileReading:
    file: str
    from_s: float | None
    to_s: float | None
    kind: str  # continuous, trials or averages
    seconds: float
    stored_seconds: float | None  # of the shortest stored trial or average
    rate: float
    channel_type: str
    channels: list[str]
    sensors: list[str]
    left_out: dict[str, str]  # why, by channel
    unknown_names: list[str]  # those in the study's `channels` that stand for nothing here
    acquisition: Acquisition
    event_sources: list[str]
    events: dict[str, int]
    trains: list[Train]
    pprs: int
    gaps: int
    conditions: list[str]
    guesses: list[Guess]
    fingerprint: str | None

    @property
    def is_meg(self) -> bool:
        return self.channel_type in ("grad", "mag")


@dataclass
class SubjectReading:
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
    # The measures for which it has no trial with usable samples on their sensors.
    unmeasurable: list[str] = field(default_factory=list)
    # The conditions that have a photosensitivity range, if the study takes that measure.
    visits: list[str] = field(default_factory=list)

    def units(self, study: LoadedStudy, measure: str, condition: str) -> int:
        """The trials, or the one visit, of which a measure will have values."""
        if not measures.get(measure).reads_trials:
            return int(condition in self.visits)
        trials = self.trials.get(condition, 0)
        return trials if trials >= study.options.min_trials else 0


def _file_reading(file: SurveyedFile) -> FileReading:
    recording, montage, timeline = file.recording, file.montage, file.timeline
    shortest = min(piece.samples for piece in recording.pieces) / recording.rate
    return FileReading(
        file=str(file.path),
        from_s=file.row.from_s,
        to_s=file.row.to_s,
        kind=recording.kind,
        seconds=sum(piece.samples for piece in recording.pieces) / recording.rate,
        stored_seconds=shortest if recording.kind != "continuous" else None,
        rate=float(recording.rate),
        channel_type=montage.kind,
        channels=list(recording.info.ch_names),
        sensors=list(montage.sensors),
        left_out={n: file.why_bad(n, why) for n, why in montage.left_out.items()} | montage.unused,
        unknown_names=montage.unknown,
        acquisition=file.acquisition,
        event_sources=timeline.sources,
        events=dict(Counter(event.labels[0] for event in timeline.events)),
        trains=timeline.trains,
        pprs=len(timeline.pprs),
        gaps=len(timeline.gaps),
        conditions=list(dict.fromkeys(trial.condition for trial in file.trials)),
        guesses=list(dict.fromkeys(file.guesses)),
        fingerprint=file.fingerprint,
    )


def _measure_faults(study: LoadedStudy, survey: Survey) -> Iterator[str]:
    for name, options in study.measures.items():
        samples = survey.samples
        if span := options.wanted_span():
            cut = samples_in(span, survey.first_sample / survey.rate, survey.rate)
            if cut.start < 0 or cut.stop > samples:
                yield (
                    f"measures.{name}.span lies outside the epoch of {survey.epoch.start:g} to "
                    f"{survey.epoch.stop:g} s in {survey.files[0].path}. Narrow it."
                )
            samples = cut.stop - cut.start
        elif segment := study.options.segments.get(options.wanted_segment() or ""):
            samples = round((segment.stop - segment.start) * survey.rate)
        yield from (f"measures.{name}: {text}" for text in options.problems(survey.rate, samples))


def _lost_to_pprs(study: LoadedStudy, survey: Survey) -> dict[str, int]:
    lost = Counter[str]()
    for name, options in study.measures.items():
        if options.whole_epoch and not (options.sees_ppr() or options.wanted_segment()):
            span = options.wanted_span() or survey.epoch
            for trial in kept(survey.trials):
                if any(a < span.stop and b > span.start for a, b in trial.pprs):
                    lost[name] += 1
    return dict(lost)


def _unmeasurable(study: LoadedStudy, plan: SubjectPlan, survey: Survey) -> list[str]:
    """As a rule the first trial settles this, and no other is read."""
    waiting = {
        name: {as_named(sensor, survey.sensors) for sensor in options.wanted_sensors()}
        or set(survey.sensors)
        for name, options in study.measures.items()
        if measures.get(name).reads_trials
    }
    absent = [name for name, wanted in waiting.items() if wanted.isdisjoint(survey.sensors)]
    for usable in sensors_with_data(plan, survey):
        waiting = {name: wanted for name, wanted in waiting.items() if wanted.isdisjoint(usable)}
        if len(waiting) == len(absent):
            break
    return list(waiting)


def read_subject(study: LoadedStudy, subject: str, opener: Opener | None = None) -> SubjectReading:
    """A subject that cannot be read has faults, and no files."""
    plan = study.subject_plan(subject)
    try:
        survey = survey_subject(plan, opener)
        unmeasurable = _unmeasurable(study, plan, survey)
    except InputError as error:
        return SubjectReading(subject, study.groups[subject], faults=error.faults)
    lacking = grouped(lack for trial in kept(survey.trials) for lack in trial.lacking.items())
    visits = stimulation_in(plan, survey).visits.values() if plan.needs_trains else ()
    return SubjectReading(
        subject,
        study.groups[subject],
        files=[_file_reading(file) for file in survey.files],
        epoch=(survey.epoch.start, survey.epoch.stop),
        rate=float(survey.rate),
        trials=dict(survey.usable_trials()),
        dropped=dict(Counter(trial.dropped for trial in survey.trials if trial.dropped)),
        lacking={segment: dict(Counter(reasons)) for segment, reasons in lacking.items()},
        lost_to_pprs=_lost_to_pprs(study, survey),
        positions={name: (float(x), float(y)) for name, (x, y) in survey.sensors.items()},
        guesses=survey.subject_guesses,
        faults=[f"{study.path}: {text}" for text in _measure_faults(study, survey)],
        unmeasurable=unmeasurable,
        visits=[name for visit in visits if visit.trains for name in visit.conditions],
    )
