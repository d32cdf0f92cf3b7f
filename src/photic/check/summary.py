"""How a study is read, on a screen or two."""

import re
import statistics
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from photic.check.differences import UNSTATED, rounded_edge
from photic.check.findings import Findings
from photic.check.grouping import CohortReading, events_in_words, printable, subjects_in_words
from photic.check.hypotheses import in_words
from photic.check.needs import needs
from photic.check.prediction import prediction_in_words
from photic.check.readings import FileReading, SubjectReading
from photic.errors import counted, grouped, listing
from photic.recordings.events.trains import nominal_frequencies
from photic.sensors import natural_order
from photic.study.loaded import LoadedStudy

_WIDTH, _MARGIN = 100, 11
_MOST_LINES = 6  # of one heading
_MOST_ROWS = 16  # of the table of trials
_MOST_SENSORS = 32  # of a larger cap, only the first few are named


def _range(values: Iterable[float], digits: int = 3) -> str:
    low, *others = sorted(values)
    ends = dict.fromkeys(f"{float(f'{end:.{digits}g}'):g}" for end in (low, *others[-1:]))
    return " to ".join(ends)


def _with_subjects(cohort: CohortReading, subjects_of: dict[str, list[str]]) -> list[str]:
    """Each text, with the subjects that it holds for unless that is everyone."""
    lines = [
        text if len(subjects) == len(cohort.readings) else f"{text} ({cohort.who(subjects)})"
        for text, subjects in subjects_of.items()
    ]
    if len(lines) > _MOST_LINES:
        more = len(lines) - _MOST_LINES + 1
        lines[_MOST_LINES - 1 :] = [f"and {more} more, which `--json` lists"]
    return lines


def _total(cohort: CohortReading, noun: str, count: Callable[[FileReading], int]) -> list[str]:
    """'3 gaps (a, b)', or nothing if there are none."""
    subjects = [reading.subject for reading in cohort.readings if any(map(count, reading.files))]
    total = sum(map(count, cohort.files))
    return [f"{counted(total, noun)} ({cohort.who(subjects)})"] if total else []


def _files(cohort: CohortReading) -> Iterator[str]:
    for kind in dict.fromkeys(file.kind for file in cohort.files):
        files = [file for file in cohort.files if file.kind == kind]
        seconds = _range((file.seconds for file in files), 4)
        text = f"continuous, {seconds} s long" if kind == "continuous" else f"with stored {kind}"
        if in_part := [file for file in files if (file.from_s, file.to_s) != (None, None)]:
            text += f"; {len(in_part)} read in part"
        yield f"{len(files)} {text}"
    yield from _total(cohort, "gap", lambda file: file.gaps)


def _sensors(cohort: CohortReading) -> list[str]:
    """The commonest set of sensors, and how the others differ from it."""
    caps = cohort.by_file(lambda file: [(file.channel_type, frozenset(file.sensors))])
    (usual_type, usual), lines = next(iter(caps)), {}
    for (channel_type, sensors), subjects in caps.items():
        if channel_type == usual_type and sensors != usual and sensors & usual:
            changes = {"without": usual - sensors, "with": sensors - usual}
            text = "the same, " + " and ".join(
                f"{word} {listing(sorted(names, key=natural_order), 8)}"
                for word, names in changes.items()
                if names
            )
        else:
            most = _MOST_SENSORS if len(sensors) <= _MOST_SENSORS else 6
            names = listing(sorted(sensors, key=natural_order), most)
            text = f"{len(sensors)} {channel_type}: {names}"
        lines[text] = subjects
    return _with_subjects(cohort, lines)


def _left_out(cohort: CohortReading) -> list[str]:
    left_out = cohort.by_file(lambda file: file.left_out.items())
    channels = grouped(((why, tuple(who)), name) for (name, why), who in left_out.items())
    lines = {f"{listing(names, 12)}: {why}": [*who] for (why, who), names in channels.items()}
    return _with_subjects(cohort, lines)


def _as_recorded(file: FileReading) -> list[str]:
    stated, parts = file.acquisition, [f"{file.rate:.6g} Hz"]
    if not file.is_meg:
        parts.append(f"reference {stated.reference or UNSTATED}")
    high, low = rounded_edge(stated.highpass), rounded_edge(stated.lowpass)
    edges = {"high-pass": high, "low-pass": low, "notch": stated.notch}
    parts += [f"{name} {hz:g} Hz" for name, hz in edges.items() if hz] or ["no filter stated"]
    if stated.ctf_grade is not None:
        parts.append(f"CTF grade {stated.ctf_grade}")
    if stated.maxwell:
        parts.append("Maxwell filtered")
    return [", ".join(parts)]


def _steps(study: LoadedStudy) -> list[str]:
    def shown(value: object) -> str:
        if isinstance(value, dict):
            return " ".join(f"{name} {shown(item)}" for name, item in value.items())
        if isinstance(value, list):
            return " + ".join(map(shown, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    steps = study.options.preprocess.model_dump(exclude_defaults=True)
    lines = [name if value is True else f"{name} {shown(value)}" for name, value in steps.items()]
    return [", ".join(lines) or "none: nothing is filtered, re-referenced or rejected by size"]


def _events(cohort: CohortReading) -> list[str]:
    totals = sum((Counter(file.events) for file in cohort.files), Counter())
    if not totals:
        return ["none"]
    sources = cohort.by_file(
        lambda file: [f"from {listing(file.event_sources)}"] if file.event_sources else []
    )
    return [*_with_subjects(cohort, sources), events_in_words(totals, 12)]


def _trains(cohort: CohortReading) -> Iterator[str]:
    trains = [train for file in cohort.files for train in file.trains]
    if not trains:
        return
    counts = Counter(nominal_frequencies(trains))
    yield listing((f"{hertz:g} Hz ({count})" for hertz, count in sorted(counts.items())), 30)
    lengths = [train.seconds for train in trains if train.seconds]
    parts = [f"{_range(lengths)} s long"] if lengths else []
    if len(lengths) < len(trains):
        parts.append(f"{len(trains) - len(lengths)} of unknown length")
    timers = Counter("labels" if train.source == "label" else "flashes" for train in trains)
    parts.append("timed by " + " and ".join(f"{name} ({n})" for name, n in timers.items()))
    yield "; ".join(parts + _total(cohort, "PPR", lambda file: file.pprs))


def _visits(cohort: CohortReading) -> list[str]:
    visits = cohort.by_subject(lambda reading: [listing(sorted(reading.visits))])
    return _with_subjects(cohort, visits) if any(r.visits for r in cohort.readings) else []


def _epoch(cohort: CohortReading) -> Iterator[str]:
    spans = cohort.by_subject(lambda reading: ["{:.4g} to {:.4g} s".format(*reading.epoch)])
    yield from _with_subjects(cohort, spans)
    lacking = cohort.tally(
        lambda r: {(name, why): n for name in r.lacking for why, n in r.lacking[name].items()}
    )
    for (segment, why), counts in lacking.items():
        yield f"no `{segment}` in {counted(counts.total(), 'trial')}: {why} ({cohort.who(counts)})"


def _as_ranges(claims: list[str]) -> str:
    """W1, W2, W3, W5 as W1–W3, W5."""
    runs: list[list[str]] = []
    successor = None
    for claim in claims:
        if claim != successor:
            runs.append([])
        runs[-1].append(claim)
        successor = re.sub(r"\d+", lambda number: str(int(number[0]) + 1), claim)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _claims(lacks: dict[str, str]) -> Iterator[str]:
    """What is lacking is listed only for the papers that the study can test in part."""
    testable = [claim for claim, lack in lacks.items() if not lack]
    papers = {claim[0] for claim in testable}  # a claim's letter is its paper's
    yield f"testable: {_as_ranges(testable) or 'none'}"
    by_lack = grouped((lack, claim) for claim, lack in lacks.items() if lack and claim[0] in papers)
    yield from (f"not {_as_ranges(claims)}: {lack}" for lack, claims in by_lack.items())
    if others := [lack for claim, lack in lacks.items() if claim[0] not in papers]:
        ((commonest, _),) = Counter(others).most_common(1)
        yield f"{len(others)} do not apply, most often since {commonest}; `--json` lists them"


def _trial_counts(readings: list[SubjectReading], condition: str) -> str:
    counts = sorted(reading.trials.get(condition, 0) for reading in readings)
    if counts[0] == counts[-1]:
        return str(counts[0])
    return f"{statistics.median_low(counts)} ({counts[0]}–{counts[-1]})"


def _trials(study: LoadedStudy, cohort: CohortReading) -> Iterator[str]:
    """A table with a row for each subject, or for each group if there are many."""
    by_subject = len(cohort.readings) <= _MOST_ROWS
    readings = defaultdict(list)
    for reading in cohort.readings:
        label = reading.subject if by_subject else str(len(cohort.members[reading.group]))
        readings[label, reading.group].append(reading)
    rows = [["subject" if by_subject else "subjects", "group", *study.conditions]]
    rows += [
        [*key, *(_trial_counts(readings[key], c) for c in study.conditions)] for key in readings
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"Usable trials{'' if by_subject else ', median (range)'}, before rejection by amplitude:"
    for row in rows:
        yield "  ".join(cell.ljust(n) for cell, n in zip(row, widths, strict=True)).rstrip()
    if not by_subject:
        lacking = defaultdict(list)
        for condition in study.conditions:
            if subjects := [r.subject for r in cohort.readings if not r.trials.get(condition)]:
                lacking[cohort.who(subjects)].append(condition)
        yield from (f"No trial of {listing(names)}: {who}" for who, names in lacking.items())


def _section(heading: str, lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines):
        yield from textwrap.wrap(
            printable(line),
            _WIDTH,
            initial_indent=("" if number else heading).ljust(_MARGIN),
            subsequent_indent=" " * (_MARGIN + 2),
            break_on_hyphens=False,
            break_long_words=False,
        )


def summary(study: LoadedStudy, findings: Findings, claims: dict[str, str]) -> Iterator[str]:
    """`claims` holds what each claim lacks, or nothing if it can be tested."""
    cohort = CohortReading(findings.readings)
    has_trials = any(file.conditions for file in cohort.files)
    yield from _section("Study", [f"{study.options.name}, with {subjects_in_words(study.groups)}"])
    if findings.pending:
        how = "simulates" if study.options.simulate else "fetches"
        subjects = counted(len(findings.pending), "subject")
        yield from _section("Not read", [f"the run {how} the recordings of {subjects}"])
    if cohort.files:
        yield from _section("Files", _files(cohort))
        yield from _section("Sensors", _sensors(cohort))
        yield from _section("Left out", _left_out(cohort))
        yield from _section("Recorded", _with_subjects(cohort, cohort.by_file(_as_recorded)))
        yield from _section("Steps", _steps(study))
        yield from _section("Events", _events(cohort))
        yield from _section("Trains", _trains(cohort))
        yield from _section("Visits", _visits(cohort))
        yield from _section("Epoch", _epoch(cohort) if has_trials else ["none is needed"])
        yield from _section("Guesses", cohort.guesses(warning=False))
    decided = [f"{name}: {own.in_words()}" for name, own in study.options.decisions.items()]
    more = len(decided) - _MOST_LINES
    yield from _section("Decided", decided[:_MOST_LINES] + [f"and {more} more"] * (more > 0))
    runs = [f"a run will execute {o.file}, for {name}" for name, o in study.functions.items()]
    yield from _section("Your code", runs)
    yield from _section(
        "Hypotheses", [f"{n}: {text}" for n, text in in_words(study, findings).items()]
    )
    yield from _section("Prediction", [prediction_in_words(study, findings)])
    yield from _section("Claims", _claims(claims))
    if cohort.files:
        yield from _section("Needs", [needs(study, findings.readings).in_words()])
    if has_trials:
        yield from ("", *_trials(study, cohort))
