"""How a study is read, on a screen or two."""

import re
import statistics
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from photic.check.differences import UNSTATED
from photic.check.findings import Findings
from photic.check.frequencies import nominal
from photic.check.grouping import Crowd, printable, with_option
from photic.check.readings import FileReading, Reading
from photic.errors import counted, listing
from photic.sensors import natural_order
from photic.study.loaded import LoadedStudy

_WIDTH, _MARGIN = 100, 11
_MOST_LINES = 6  # of one heading
_MOST_ROWS = 16  # of the table of trials


def _range(values: Iterable[float], digits: int = 3) -> str:
    low, *others = sorted(values)
    ends = dict.fromkeys(f"{float(f'{end:.{digits}g}'):g}" for end in (low, *others[-1:]))
    return " to ".join(ends)


def _with_whom(crowd: Crowd, found: dict[str, list[str]]) -> list[str]:
    """What holds for everyone needs no names."""
    lines = [
        text if len(subjects) == len(crowd.readings) else f"{text} ({crowd.who(subjects)})"
        for text, subjects in found.items()
    ]
    if len(lines) > _MOST_LINES:
        more = len(lines) - _MOST_LINES + 1
        lines[_MOST_LINES - 1 :] = [f"and {more} more, which `--json` lists"]
    return lines


def _files(crowd: Crowd) -> Iterator[str]:
    files = [file for _, file in crowd.files]
    for kind in dict.fromkeys(file.kind for file in files):
        own = [file for file in files if file.kind == kind]
        seconds = _range((file.seconds for file in own), 4)
        text = f"continuous, {seconds} s long" if kind == "continuous" else f"with stored {kind}"
        text = f"{len(own)} {text}"
        if parts := sum(file.from_s is not None or file.to_s is not None for file in own):
            text += f"; {parts} read in part"
        yield text
    if paused := crowd.by(lambda file: [True] * bool(file.gaps)):
        yield f"{counted(sum(file.gaps for file in files), 'gap')} ({crowd.who(paused[True])})"


def _sensors(crowd: Crowd) -> list[str]:
    found = crowd.by(lambda file: [(file.channel_type, frozenset(file.sensors))])
    (kind, usual), lines = next(iter(found)), {}
    for (other, sensors), subjects in found.items():
        if (other, sensors) == (kind, usual) or other != kind or not sensors & usual:
            most = 32 if len(sensors) <= 32 else 6
            text = f"{len(sensors)} {other}: {listing(sorted(sensors, key=natural_order), most)}"
        else:
            changes = {"without": usual - sensors, "with": sensors - usual}
            text = "the same, " + " and ".join(
                f"{word} {listing(sorted(names, key=natural_order), 8)}"
                for word, names in changes.items()
                if names
            )
        lines[text] = subjects
    return _with_whom(crowd, lines)


def _left_out(crowd: Crowd) -> list[str]:
    together: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for (name, why), subjects in crowd.by(lambda file: file.left_out.items()).items():
        together.setdefault((why, tuple(subjects)), []).append(name)
    lines = {f"{listing(names, 12)}: {why}": [*whom] for (why, whom), names in together.items()}
    return _with_whom(crowd, lines)


def _as_recorded(file: FileReading) -> list[str]:
    known, parts = file.acquisition, [f"{file.rate:.6g} Hz"]
    if file.channel_type not in ("grad", "mag"):
        parts.append(f"reference {known['reference'] or UNSTATED}")
    edges = [f"{n[:-4]}-pass {known[n]:.3g} Hz" for n in ("highpass", "lowpass") if known[n]]
    edges += [f"notch {known['notch']:g} Hz"] if known["notch"] else []
    parts += edges or ["no filter stated"]
    if known["ctf_grade"] is not None:
        parts.append(f"CTF grade {known['ctf_grade']}")
    return [", ".join(parts + ["Maxwell filtered"] * bool(known["maxwell"]))]


def _steps(study: LoadedStudy) -> list[str]:
    def shown(value: object) -> str:
        if isinstance(value, dict):
            return " ".join(f"{name} {shown(item)}" for name, item in value.items())
        if isinstance(value, list):
            return " + ".join(map(shown, value))
        return "" if value is True else f"{value:g}" if isinstance(value, float) else str(value)

    steps = study.options.preprocess.model_dump(exclude_defaults=True)
    lines = [f"{name} {shown(value)}".strip() for name, value in steps.items()]
    return [", ".join(lines) or "none: nothing is filtered, re-referenced or rejected by size"]


def _events(crowd: Crowd) -> list[str]:
    totals = sum((Counter(file.events) for _, file in crowd.files), Counter())
    if not totals:
        return ["none"]
    sources = crowd.by(lambda f: [f"from {listing(f.event_sources)}"] * bool(f.event_sources))
    labels = listing((f"'{label}' ({count})" for label, count in totals.most_common()), 12)
    return [*_with_whom(crowd, sources), labels]


def _trains(crowd: Crowd) -> Iterator[str]:
    trains = [train for _, file in crowd.files for train in file.trains]
    if not trains:
        return
    counts = Counter(nominal(trains))
    yield listing((f"{hertz:g} Hz ({count})" for hertz, count in sorted(counts.items())), 30)
    lengths = [seconds for train in trains if (seconds := train.seconds)]
    parts = [f"{_range(lengths)} s long"] if lengths else []
    parts += [f"{len(trains) - len(lengths)} of unknown length"] * (len(lengths) < len(trains))
    timers = Counter("labels" if train.source == "label" else "flashes" for train in trains)
    parts.append("timed by " + " and ".join(f"{name} ({n})" for name, n in timers.items()))
    if pprs := crowd.by(lambda file: [True] * bool(file.pprs)):
        count = sum(file.pprs for _, file in crowd.files)
        parts.append(f"{counted(count, 'PPR')} ({crowd.who(pprs[True])})")
    yield "; ".join(parts)


def _epoch(crowd: Crowd) -> Iterator[str]:
    spans: dict[str, list[str]] = {}
    lacking: dict[tuple[str, str], Counter[str]] = {}
    for reading in crowd.readings:
        spans.setdefault("{:.4g} to {:.4g} s".format(*reading.epoch), []).append(reading.subject)
        for segment, reasons in reading.lacking.items():
            for why, count in reasons.items():
                lacking.setdefault((segment, why), Counter())[reading.subject] = count
    yield from _with_whom(crowd, spans)
    for (segment, why), counts in lacking.items():
        yield f"no `{segment}` in {counted(counts.total(), 'trial')}: {why} ({crowd.who(counts)})"


def _guesses(crowd: Crowd) -> Iterator[str]:
    for where, guess in crowd.guesses(warning=False):
        everyone = len(crowd.readings) == 1 or where == crowd.who(s for s, _ in crowd.files)
        yield f"{'' if everyone else f'{where}: '}{with_option(guess)}"


def _runs(claims: list[str]) -> str:
    """W1, W2, W3, W5 as W1–W3, W5."""
    parts = [re.fullmatch(r"(\D*)(\d*).*", claim) for claim in claims]
    keys = [(part[1], int(part[2] or 0) - k) for k, part in enumerate(parts) if part]
    runs = [
        [c for _, c in run] for _, run in groupby(zip(keys, claims, strict=True), lambda p: p[0])
    ]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _claims(lacks: dict[str, str]) -> Iterator[str]:
    by_lack: dict[str, list[str]] = {"": []}
    for claim, lack in lacks.items():
        by_lack.setdefault(lack, []).append(claim)
    yield f"testable: {_runs(by_lack.pop('')) or 'none'}"
    yield from (f"not {_runs(claims)}: {lack}" for lack, claims in by_lack.items())


def _counts(readings: list[Reading], condition: str) -> str:
    counts = sorted(reading.trials.get(condition, 0) for reading in readings)
    if counts[0] == counts[-1]:
        return str(counts[0])
    return f"{statistics.median_low(counts)} ({counts[0]}–{counts[-1]})"


def _trials(study: LoadedStudy, crowd: Crowd) -> Iterator[str]:
    by_subject = len(crowd.readings) <= _MOST_ROWS
    sets: dict[tuple[str, str], list[Reading]] = {}
    for reading in crowd.readings:
        first = reading.subject if by_subject else str(len(crowd.members[reading.group]))
        sets.setdefault((first, reading.group), []).append(reading)
    rows = [["subject" if by_subject else "subjects", "group", *study.conditions]]
    rows += [[*key, *(_counts(own, c) for c in study.conditions)] for key, own in sets.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"Usable trials{'' if by_subject else ', median (range)'}, before rejection by amplitude:"
    for row in rows:
        yield "  ".join(cell.ljust(n) for cell, n in zip(row, widths, strict=True)).rstrip()
    without: dict[str, list[str]] = {}
    for condition in [] if by_subject else study.conditions:
        if subjects := [r.subject for r in crowd.readings if not r.trials.get(condition)]:
            without.setdefault(crowd.who(subjects), []).append(condition)
    yield from (f"No trial of {listing(names)}: {whom}" for whom, names in without.items())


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
    crowd, sizes = Crowd(findings.readings), Counter(study.groups.values())
    groups = listing(f"{group} ({size})" for group, size in sizes.items())
    people = counted(len(study.groups), "subject") + f": {groups}" * (len(sizes) > 1)
    yield from _section("Study", [f"{study.options.name}, with {people}"])
    if findings.pending:
        how = "simulates" if study.options.simulate else "fetches"
        whose = counted(len(findings.pending), "subject")
        yield from _section("Not read", [f"the run {how} the recordings of {whose}"])
    if crowd.files:
        yield from _section("Files", _files(crowd))
        yield from _section("Sensors", _sensors(crowd))
        yield from _section("Left out", _left_out(crowd))
        yield from _section("Recorded", _with_whom(crowd, crowd.by(_as_recorded)))
        yield from _section("Steps", _steps(study))
        yield from _section("Events", _events(crowd))
        yield from _section("Trains", _trains(crowd))
        yield from _section("Epoch", _epoch(crowd))
        yield from _section("Guesses", _guesses(crowd))
    yield from _section("Claims", _claims(claims))
    if crowd.files:
        yield from ("", *_trials(study, crowd))
