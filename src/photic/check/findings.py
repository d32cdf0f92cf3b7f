"""Every fault of a study that shows without running it."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from photic.check.differences import differences
from photic.check.grouping import CohortReading, events_in_words, merged_faults, printable
from photic.check.needs import too_large
from photic.check.parallel import parallel_map
from photic.check.readings import FileReading, SubjectReading, read_subject
from photic.errors import Faults, counted, listing, suggestion
from photic.recordings.survey import Opener, mixtures
from photic.sensors import as_named
from photic.study.loaded import LoadedStudy
from photic.study.typos import mistyped_categories

_MOST_LEFT_OUT = 10  # more faulty files than this have a cause in common


@dataclass
class Findings:
    readings: list[SubjectReading] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    warnings: list[str] = field(default_factory=list)
    # Subjects whose files the workflow has yet to simulate or fetch.
    pending: list[str] = field(default_factory=list)


def _duplicates(cohort: CohortReading) -> Iterator[str]:
    """Copies of one recording. Subjects may share a file if each has another part of it."""
    first_with: dict[str, tuple[str, FileReading]] = {}
    for reading in cohort.readings:
        for file in reading.files:
            if not file.fingerprint:
                continue
            subject, first = first_with.setdefault(file.fingerprint, (reading.subject, file))
            same_part = (first.from_s, first.to_s) == (file.from_s, file.to_s)
            if first.file != file.file or (same_part and subject != reading.subject):
                yield (
                    f"{first.file} (subject {subject}) and {file.file} (subject {reading.subject}) "
                    "hold the same samples. Remove one from the sheet."
                )


def _mixed_rates_or_types(cohort: CohortReading) -> Iterator[str]:
    rates, kinds = dict[str, Path](), dict[str, Path]()
    for reading in cohort.readings:
        rates.setdefault(f"{reading.rate:.6g} Hz", Path(reading.files[0].file))
        kinds.setdefault(reading.files[0].channel_type, Path(reading.files[0].file))
    return mixtures(rates, kinds)


def _unknown_channels(study: LoadedStudy, cohort: CohortReading) -> Iterator[str]:
    """Names that no subject has are slips; a name that only some lack is not."""
    options = study.options
    sensors = {name for file in cohort.files for name in file.sensors}
    labels = {label for file in cohort.files for label in file.channels}
    channels = labels.union(sensors, *(file.left_out for file in cohort.files))
    used_labels = {label for f in cohort.files for label in f.channels if label not in f.left_out}
    nowhere = set.intersection(*(set(file.unknown_names) for file in cohort.files))
    wanted_sensors = {
        "channels.include": [name for name in options.channels.include if name not in used_labels],
        "figures.sensors": options.figures.sensors,
        **{f"regions.{name}": members for name, members in options.regions.items()},
        **{f"measures.{name}": o.wanted_sensors() for name, o in study.measures.items()},
    }
    slips = [
        (place, name, sensors or channels)
        for place, names in wanted_sensors.items()
        for name in names
        if as_named(name, sensors) not in sensors
    ]
    slips += [("channels.bad", n, channels) for n in options.channels.bad if n in nowhere]
    slips += [("channels.scalp", n, channels) for n in options.channels.scalp if n in nowhere]
    slips += [("channels.rename", n, labels) for n in options.channels.rename if n not in channels]
    for place, name, known in slips:
        hint = suggestion(name, sorted(known))
        yield f"{place}: no recording has a usable channel '{name}'. {hint}"


def _missing_trials(study: LoadedStudy, cohort: CohortReading) -> Iterator[str]:
    visits = {name for reading in cohort.readings for name in reading.visits}
    if study.needs_trains and not visits:
        events = events_in_words(Counter(cohort.files[0].events))
        yield (
            "measures.photosensitivity: no recording has a flash train. "
            f"The first file's events: {events}. Give your word for a train in `events.train`."
        )
    if not study.needs_trials:
        return
    matched = {name for file in cohort.files for name in file.conditions} | visits
    for name in study.conditions:
        if name not in matched:
            events = events_in_words(Counter(cohort.files[0].events))
            yield f"conditions.{name}: no event of any recording matches. The first has {events}."
    if not any(reading.trials for reading in cohort.readings):
        reasons = listing(cohort.tally(lambda reading: reading.dropped))
        yield f"every trial is dropped ({reasons}). Check `epoch`."


def _nothing_left(study: LoadedStudy, cohort: CohortReading) -> Iterator[str]:
    for name in study.measures:
        if all(name in reading.unmeasurable for reading in cohort.readings):
            files = listing(dict.fromkeys(file.file for file in cohort.files), 3)
            yield (
                f"measures.{name}: no trial would be left in {files}. Each condition has fewer "
                "than `min_trials` or `equalise_trials` ask for, or the measure's sensors or their "
                "reference are flat, clipped or NaN."
            )


def _losses(study: LoadedStudy, cohort: CohortReading) -> Iterator[str]:
    for why, counts in cohort.tally(lambda reading: reading.dropped).items():
        yield f"{cohort.who(counts)}: {counted(counts.total(), 'trial')} dropped: {why}."
    lost = cohort.tally(lambda reading: reading.lost_to_pprs)
    for measure in study.measures:
        if measure in lost:
            who, trials = cohort.who(lost[measure]), counted(lost[measure].total(), "trial")
            yield f"{who}: `{measure}` leaves out {trials} for a PPR. Set its `span` to a segment."
    wanted = {sensor for options in study.measures.values() for sensor in options.wanted_sensors()}

    def absent(reading: SubjectReading) -> list[str]:
        names = [n for n in wanted if as_named(n, reading.positions) not in reading.positions]
        return [listing(sorted(names))] if names else []

    for names, subjects in cohort.by_subject(absent).items():
        yield f"{cohort.who(subjects)}: lacks {names}."


def _covariate_slips(study: LoadedStudy) -> Iterator[str]:
    for name, column in study.design.covariates.items():
        categories = Counter(value for value in column.values() if isinstance(value, str))
        yield from mistyped_categories(name, categories)


def _way_out(study: LoadedStudy, faulty: list[SubjectReading]) -> str:
    """The decision that leaves out the files which the faults name."""
    rows = [(r, row) for r in faulty for row in study.rows_of[r.subject]]
    named = [row for r, row in rows if any(f"{row.file.name}: " in fault for fault in r.faults)]
    files = dict.fromkeys(study.relative_to_sheet(row.file).as_posix() for row in named)
    if not 0 < len(files) <= _MOST_LEFT_OUT:
        return ""
    lines = (f"{json.dumps(file, ensure_ascii=False)}: {{exclude: unreadable}}" for file in files)
    return f"\nTo go on without, add to {study.path}: `decisions: {{{', '.join(lines)}}}`"


def _without_font(study: LoadedStudy) -> Iterator[str]:
    names = dict.fromkeys([*study.groups.values(), *study.conditions, *study.groups])
    if foreign := [name for name in names if not name.isascii()]:
        from photic.figures.fonts import without_font  # only here, since Matplotlib loads slowly

        if illegible := without_font(foreign):
            yield (
                f"No installed font can show {listing(illegible, 4)}, so figures will have boxes "
                "there. Install a font that can, such as Noto Sans CJK (Debian: fonts-noto-cjk)."
            )


def check(study: LoadedStudy, opener: Opener | None = None) -> Findings:
    """Read every recording's header and events. `opener` supplies those that are in memory."""
    present, pending = list[str](), list[str]()
    for subject in study.rows_of:
        folder = study.source_folder(subject)
        (pending if folder and not folder.is_dir() else present).append(subject)
    readings = parallel_map(partial(read_subject, study, opener=opener), present, "Reading")
    cohort, faulty = CohortReading(readings), [r for r in readings if r.faults]
    files = {str(row.file) for r in faulty for row in study.subject_plan(r.subject).rows}
    faults = [
        *merged_faults((fault for reading in faulty for fault in reading.faults), files),
        *_duplicates(cohort),
        *_mixed_rates_or_types(cohort),
        *too_large(study, cohort.readings),
    ]
    if faulty and cohort.readings:
        faults[-1] += _way_out(study, faulty)
    if len(cohort.readings) == len(study.rows_of):  # or a subject not read may have what is missed
        missed = (*_unknown_channels(study, cohort), *_missing_trials(study, cohort))
        faults += (f"{study.path}: {text}" for text in missed or _nothing_left(study, cohort))
    warnings = [*study.warnings(), *_covariate_slips(study), *differences(cohort, study)]
    warnings += [*cohort.guesses(warning=True), *_without_font(study)]
    warnings += _losses(study, cohort)
    labels = {label for file in cohort.files for label in file.channels}
    if labels and (idle := [n for n in study.options.channels.rename if n not in labels]):
        warnings.append(f"channels.rename: no file has a channel labelled exactly {listing(idle)}.")
    return Findings(readings, Faults(map(printable, faults)), [*map(printable, warnings)], pending)
