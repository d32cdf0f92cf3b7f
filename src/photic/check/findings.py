"""Every fault of a study that shows without running it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from photic.check.differences import differences
from photic.check.grouping import Crowd, merged, printable, with_option
from photic.check.parallel import each
from photic.check.readings import FileReading, Reading, read_subject
from photic.errors import Faults, counted, listing, suggestion
from photic.recordings.survey import Opener, mixed_kinds, mixed_rates
from photic.sensors import as_named
from photic.study.loaded import LoadedStudy


@dataclass
class Findings:
    readings: list[Reading] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    warnings: list[str] = field(default_factory=list)
    # Subjects whose files the workflow has yet to simulate or fetch.
    pending: list[str] = field(default_factory=list)


def _twins(crowd: Crowd) -> Iterator[str]:
    first: dict[str, tuple[str, FileReading]] = {}
    for subject, file in crowd.files:
        if not file.fingerprint:
            continue
        other, twin = first.setdefault(file.fingerprint, (subject, file))
        other_part = (twin.from_s, twin.to_s) != (file.from_s, file.to_s)
        if twin.file != file.file or (other != subject and not other_part):
            yield (
                f"{twin.file} (subject {other}) and {file.file} (subject {subject}) hold the "
                "same samples. Remove one from the sheet."
            )


def _mixtures(crowd: Crowd) -> Iterator[str]:
    rates, kinds = dict[str, Path](), dict[str, Path]()
    for reading in crowd.readings:
        rates.setdefault(f"{reading.rate:.6g} Hz", Path(reading.files[0].file))
        kinds.setdefault(reading.files[0].channel_type, Path(reading.files[0].file))
    if len(rates) > 1:
        yield mixed_rates(rates)
    if len(kinds) > 1:
        yield mixed_kinds(kinds)


def _unknown_names(study: LoadedStudy, crowd: Crowd) -> Iterator[str]:
    """Names that no subject has are slips; a name that only some lack is not."""
    options = study.options
    sensors = set(crowd.by(lambda file: file.sensors))
    labels = set(crowd.by(lambda file: file.channels))
    channels = sensors | labels | set(crowd.by(lambda file: file.left_out))
    used_labels = crowd.by(lambda file: set(file.channels) - set(file.left_out))
    nowhere = set.intersection(*(set(file.unknown_names) for _, file in crowd.files))
    as_sensors = {
        "channels.include": [name for name in options.channels.include if name not in used_labels],
        "figures.sensors": options.figures.sensors,
        **{f"regions.{name}": members for name, members in options.regions.items()},
        **{f"measures.{name}": o.wanted_sensors() for name, o in study.measures.items()},
    }
    slips = [
        (place, name, sensors or channels)
        for place, names in as_sensors.items()
        for name in names
        if as_named(name, sensors) not in sensors
    ]
    slips += [("channels.bad", n, channels) for n in options.channels.bad if n in nowhere]
    slips += [("channels.scalp", n, channels) for n in options.channels.scalp if n in nowhere]
    slips += [("channels.rename", n, labels) for n in options.channels.rename if n not in channels]
    for place, name, known in slips:
        hint = suggestion(name, sorted(known))
        yield f"{place}: no recording has a usable channel '{name}'. {hint}"
    matched, first = crowd.by(lambda file: file.conditions), crowd.files[0][1]
    events = listing(f"'{label}' ({n})" for label, n in Counter(first.events).most_common())
    for name in (name for name in study.conditions if name not in matched):
        yield f"conditions.{name}: no event of any recording matches. The first has {events}."


def _dropped(crowd: Crowd) -> dict[str, Counter[str]]:
    """By reason and subject."""
    dropped: dict[str, Counter[str]] = {}
    for reading in crowd.readings:
        for why, count in reading.dropped.items():
            dropped.setdefault(why, Counter())[reading.subject] = count
    return dropped


def _losses(study: LoadedStudy, crowd: Crowd) -> Iterator[str]:
    for why, counts in _dropped(crowd).items():
        yield f"{crowd.who(counts)}: {counts.total()} dropped: {why}."
    for measure in study.measures:
        counts = +Counter({r.subject: r.lost_to_pprs.get(measure, 0) for r in crowd.readings})
        if counts:
            yield (
                f"{crowd.who(counts)}: `{measure}` leaves out {counted(counts.total(), 'trial')} "
                "for a PPR. Set its `span` to a segment."
            )
    wanted = {sensor for options in study.measures.values() for sensor in options.wanted_sensors()}
    lacking: dict[str, list[str]] = {}
    for reading in crowd.readings:
        own = reading.positions
        if absent := [name for name in wanted if as_named(name, own) not in own]:
            lacking.setdefault(listing(sorted(absent)), []).append(reading.subject)
    yield from (f"{crowd.who(subjects)}: lacks {names}." for names, subjects in lacking.items())


def check(study: LoadedStudy, opener: Opener | None = None) -> Findings:
    """`opener` supplies recordings that exist only in memory."""
    folders = {subject: study.source_folder(subject) for subject in study.rows_of}
    pending = [subject for subject, folder in folders.items() if folder and not folder.is_dir()]
    there = [subject for subject in folders if subject not in pending]
    readings = each(partial(read_subject, study, opener=opener), there, "Reading")
    crowd = Crowd(readings)
    files = (str(row.file) for subject in there for row in study.subject_plan(subject).rows)
    faults = merged((fault for reading in readings for fault in reading.faults), files)
    faults += [*_twins(crowd), *_mixtures(crowd)]
    if len(crowd.readings) == len(study.rows_of):
        faults += (f"{study.path}: {text}" for text in _unknown_names(study, crowd))
        if not any(reading.trials for reading in readings):
            reasons = listing(_dropped(crowd))
            faults.append(f"{study.path}: every trial is dropped ({reasons}). Check `epoch`.")
    warnings = [*study.warnings(), *differences(crowd, study)]
    warnings += [f"{where}: {with_option(guess)}" for where, guess in crowd.guesses(warning=True)]
    warnings += _losses(study, crowd)
    labels = crowd.by(lambda file: file.channels)
    if labels and (idle := [n for n in study.options.channels.rename if n not in labels]):
        warnings.append(f"channels.rename: no file has a channel labelled exactly {listing(idle)}.")
    return Findings(readings, Faults(map(printable, faults)), [*map(printable, warnings)], pending)
