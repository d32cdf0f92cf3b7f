"""Saying a thing once, with whom it holds for, however many subjects there are."""

import re
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import TypeVar

from photic.check.readings import FileReading, Reading
from photic.errors import listing
from photic.recordings.guesses import Guess

Value = TypeVar("Value", bound=Hashable)
_MOST_NAMES = 6
_MOST_WORDINGS = 3


def printable(text: str) -> str:
    """Labels may hold control characters, which a terminal would obey and YAML would refuse."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def with_option(guess: Guess) -> str:
    """Its text, and the option that overrides it unless the text names one."""
    return (
        f"{guess.text} [{guess.option}]" if guess.option and "`" not in guess.text else guess.text
    )


class Crowd:
    """The subjects that could be read."""

    def __init__(self, readings: Iterable[Reading]) -> None:
        self.readings = [reading for reading in readings if reading.files]
        self.files = [(r.subject, file) for r in self.readings for file in r.files]
        self.members: dict[str, set[str]] = {}
        for reading in self.readings:
            self.members.setdefault(reading.group, set()).add(reading.subject)

    def who(self, subjects: Iterable[str]) -> str:
        """A few subjects by name; many as a count, or as their group if they are all of it."""
        names = list(dict.fromkeys(subjects))
        if len(names) == len(self.readings) > 2:
            return f"all {len(names)} subjects"
        for group, members in self.members.items():
            if members == set(names) and len(self.members) > 1 and len(names) > 1:
                return f"all of group {group}: {listing(names, 3)}"
        return listing(names, _MOST_NAMES)

    def by(self, values: Callable[[FileReading], Iterable[Value]]) -> dict[Value, list[str]]:
        """The subjects whose files have each value, the commonest value first."""
        found: dict[Value, dict[str, None]] = {}
        for subject, file in self.files:
            for value in values(file):
                found.setdefault(value, {})[subject] = None
        return {v: list(found[v]) for v in sorted(found, key=lambda v: -len(found[v]))}

    def guesses(self, warning: bool) -> list[tuple[str, Guess]]:
        """Each guess once, after whom it concerns. One stands for many that differ in numbers."""
        kinds: dict[tuple[str, str | None], dict[Guess, list[tuple[str, str]]]] = {}
        for reading in self.readings:
            own = [("", guess) for guess in reading.guesses]
            own += [(Path(f.file).name, guess) for f in reading.files for guess in f.guesses]
            for file, guess in (pair for pair in own if pair[1].warning == warning):
                wordings = kinds.setdefault((_shape(guess.text), guess.option), {})
                wordings.setdefault(guess, []).append((reading.subject, file))
        lines = []
        for wordings in kinds.values():
            if len(wordings) <= _MOST_WORDINGS:
                lines += [(self._where(places), guess) for guess, places in wordings.items()]
                continue
            guess, places = max(wordings.items(), key=lambda pair: len(pair[1]))
            whom = self.who(subject for theirs in wordings.values() for subject, _ in theirs)
            lines.append((f"{whom} (here with the details of {places[0][0]})", guess))
        return lines

    def _where(self, places: list[tuple[str, str]]) -> str:
        (subject, file), *others = dict.fromkeys(places)
        if file and not others:
            return f"{subject}: {file}"
        return self.who(subject for subject, _ in places)


def _shape(text: str) -> str:
    """A sentence without its numbers, quoted labels and lists of names."""
    bare = re.sub(r"'[^']*'|\S*\d[^\s,]*", "#", text)
    return re.sub(r"\S+(, \S+)+( and # more)?", "#", bare)


def merged(faults: Iterable[str], files: Iterable[str]) -> list[str]:
    """The faults, with one that many files have in common said once."""
    paths, shared = set(files), dict[str, list[str]]()
    for fault in dict.fromkeys(faults):
        path, _, text = fault.partition(": ")
        shared.setdefault(text if path in paths else fault, []).append(fault)
    lines = []
    for text, same in shared.items():
        names = [fault.partition(": ")[0] for fault in same]
        lines += same if len(same) <= _MOST_WORDINGS else [f"{listing(names)}: {text}"]
    return lines
