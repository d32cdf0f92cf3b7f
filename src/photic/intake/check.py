"""Every fault of a study that shows without running it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from photic.errors import Faults, listing, suggestion
from photic.measures.labelled import samples_in
from photic.recordings.events.marks import tally
from photic.recordings.survey import Survey, mixed_kinds, mixed_rates, survey
from photic.study.load import LoadedStudy


@dataclass
class Findings:
    # Usable trials by subject and condition, before any rejection by amplitude.
    trials: dict[str, Counter[str]] = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    warnings: list[str] = field(default_factory=list)
    # Subjects whose files the workflow has yet to simulate or fetch.
    pending: list[str] = field(default_factory=list)


@dataclass
class _Cohort:
    """What must agree between subjects, each with an example."""

    rates: dict[str, Path] = field(default_factory=dict)
    kinds: dict[str, Path] = field(default_factory=dict)
    lengths: dict[int, str] = field(default_factory=dict)
    fingerprints: dict[str, tuple[str, Path]] = field(default_factory=dict)
    channels: set[str] = field(default_factory=set)
    sensors: set[str] = field(default_factory=set)
    matched: set[str] = field(default_factory=set)
    events: str = ""

    def add(self, subject: str, found: Survey) -> Iterator[str]:
        self.rates.setdefault(f"{found.rate:.6g} Hz", found.takes[0].row.file)
        self.kinds.setdefault(found.takes[0].montage.kind, found.takes[0].row.file)
        self.lengths.setdefault(found.samples, subject)
        self.sensors |= found.sensors
        for take in found.takes:
            self.channels |= {*take.recording.info.ch_names, *take.montage.left_out, *found.sensors}
            self.matched |= {trial.condition for trial in take.trials}
            self.events = self.events or tally(take.timeline.events)
            this = (subject, take.row.file)
            if (
                take.fingerprint
                and (twin := self.fingerprints.setdefault(take.fingerprint, this)) != this
            ):
                yield (
                    f"{twin[1]} (subject {twin[0]}) and {this[1]} (subject {subject}) hold the "
                    "same samples. Remove one from the sheet."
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
        yield from (f"measures.{name}: {text}" for text in options.problems(found.rate, samples))


def _unknown_names(study: LoadedStudy, cohort: _Cohort) -> Iterator[str]:
    """Names that no subject has are slips; a name that only some lack is not."""
    options = study.options
    sensors = {
        "channels.include": options.channels.include,
        "figures.sensors": options.figures.sensors,
        **{f"regions.{name}": members for name, members in options.regions.items()},
        **{f"measures.{name}": o.wanted_sensors() for name, o in study.measures.items()},
    }
    channels = {"channels.bad": options.channels.bad, "channels.rename": [*options.channels.rename]}
    for places, known in ((sensors, cohort.sensors), (channels, cohort.channels)):
        for place, names in places.items():
            for name in (name for name in names if name not in known):
                hint = suggestion(name, sorted(known or cohort.channels))
                yield f"{place}: no recording has a usable channel '{name}'. {hint}"
    for name in (name for name in study.conditions if name not in cohort.matched):
        yield (
            f"conditions.{name}: no event of any recording matches. The first has {cohort.events}."
        )


def _warnings(study: LoadedStudy, subject: str, found: Survey) -> Iterator[str]:
    yield from (f"{subject}: {note}" for note in found.notes)
    dropped = Counter(t.dropped for take in found.takes for t in take.trials if t.dropped)
    yield from (f"{subject}: {count} dropped: {why}." for why, count in dropped.items())
    wanted = {sensor for options in study.measures.values() for sensor in options.wanted_sensors()}
    if lacking := wanted - found.sensors:
        yield f"{subject}: lacks {listing(sorted(lacking))}."


def check(study: LoadedStudy) -> Findings:
    findings, cohort = Findings(), _Cohort()
    faults = findings.faults
    for subject in study.rows_of:
        if (folder := study.source_folder(subject)) and not folder.is_dir():
            findings.pending.append(subject)
            continue
        with faults.gathering():
            found = survey(study.subject_plan(subject))
            findings.trials[subject] = found.usable_trials()
            findings.warnings += _warnings(study, subject, found)
            faults += cohort.add(subject, found)
            faults += (f"{study.path}: {text}" for text in _measure_faults(study, found))
    if len(cohort.rates) > 1:
        faults.append(mixed_rates(cohort.rates))
    if len(cohort.kinds) > 1:
        faults.append(mixed_kinds(cohort.kinds))
    if len(findings.trials) == len(study.rows_of):
        faults += (f"{study.path}: {text}" for text in _unknown_names(study, cohort))
        if not any(findings.trials.values()):
            faults.append(
                f"{study.path}: every trial is dropped ({findings.warnings[-1]}) Check `epoch`."
            )
    unbounded = [n for n, o in study.measures.items() if n != "wavelet" and not o.wanted_span()]
    if (
        len(cohort.lengths) > 1
        and len(cohort.rates) == 1
        and unbounded
        and not study.options.segments
    ):
        findings.warnings.append(
            f"Epochs differ in length between {listing(cohort.lengths.values())}, which biases "
            f"{listing(unbounded)}. Set `epoch`, `segments` or the measure's `span`."
        )
    return findings
