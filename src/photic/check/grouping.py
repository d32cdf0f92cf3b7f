"""Saying a thing once, with the subjects that it holds for, however many there are."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from photic.check.readings import FileReading, SubjectReading
from photic.errors import counted, grouped, listing

Value = TypeVar("Value", bound=Hashable)
_MOST_NAMES = 6
_MOST_REPEATS = 3  # more sentences than this, alike but for details, become one


def printable(text: str) -> str:
    """Labels may hold control characters, which a terminal would obey and YAML would refuse."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def events_in_words(events: Counter[str], most: int = 20) -> str:
    return listing((f"'{label}' ({count})" for label, count in events.most_common()), most)


def subjects_in_words(group_of: Mapping[str, str]) -> str:
    """'5 subjects: control (3), patient (2)'."""
    subjects, sizes = counted(len(group_of), "subject"), Counter(group_of.values())
    groups = listing(f"{group} ({size})" for group, size in sizes.items())
    return f"{subjects}: {groups}" if len(sizes) > 1 else subjects


class CohortReading:
    """The subjects that could be read."""

    def __init__(self, readings: Iterable[SubjectReading]) -> None:
        self.readings = [reading for reading in readings if reading.files]
        self.files = [file for reading in self.readings for file in reading.files]
        self.members = self.by_subject(lambda reading: [reading.group])

    def by_subject(
        self, values: Callable[[SubjectReading], Iterable[Value]]
    ) -> dict[Value, list[str]]:
        """For each value, the subjects that have it."""
        return grouped((v, r.subject) for r in self.readings for v in dict.fromkeys(values(r)))

    def by_file(self, values: Callable[[FileReading], Iterable[Value]]) -> dict[Value, list[str]]:
        """For each value, the subjects with a file that has it. The commonest value is first."""
        subjects = self.by_subject(lambda r: (value for file in r.files for value in values(file)))
        return dict(sorted(subjects.items(), key=lambda item: -len(item[1])))

    def tally(
        self, counts: Callable[[SubjectReading], Mapping[Value, int]]
    ) -> dict[Value, Counter[str]]:
        """For each thing that is counted, its count by subject."""
        tallies = defaultdict[Value, Counter[str]](Counter)
        for reading in self.readings:
            for value, count in counts(reading).items():
                tallies[value][reading.subject] = count
        return dict(tallies)

    def who(self, subjects: Iterable[str]) -> str:
        """A few subjects by name; many as a count, or as their group if they are all of it."""
        names = list(dict.fromkeys(subjects))
        if len(names) == len(self.readings) > 2:
            return f"all {len(names)} subjects"
        if len(self.members) > 1 and len(names) > 1:
            for group, members in self.members.items():
                if len(members) == len(names) and set(members) == set(names):
                    return f"all of group {group}: {listing(names, 3)}"
        return listing(names, _MOST_NAMES)

    def guesses(self, warning: bool) -> Iterator[str]:
        """Each warning once, or else each other guess once, after the subjects it concerns."""
        # By the guess's outline, then by its exact words: the subjects and files that have it.
        places = defaultdict[tuple[str, str | None], dict[str, list[tuple[str, str]]]](dict)
        for reading in self.readings:
            guesses = [("", guess) for guess in reading.guesses]
            guesses += [(Path(f.file).name, guess) for f in reading.files for guess in f.guesses]
            for file, guess in guesses:
                if guess.warning == warning:
                    wordings = places[_outline(guess.text), guess.option]
                    wordings.setdefault(guess.text, []).append((reading.subject, file))
        for (_, option), wordings in places.items():
            if len(wordings) > _MOST_REPEATS:
                text, examples = max(wordings.items(), key=lambda item: len(item[1]))
                who = self.who(subject for same in wordings.values() for subject, _ in same)
                prefixes = {text: f"{who} (here with the details of {examples[0][0]}): "}
            else:
                prefixes = {text: self._prefix(same, warning) for text, same in wordings.items()}
            for text, prefix in prefixes.items():
                names_an_option = "`" in text
                text = f"{text} [{option}]" if option and not names_an_option else text
                yield prefix + text if warning or len(self.readings) > 1 else text

    def _prefix(self, places: list[tuple[str, str]], warning: bool) -> str:
        """One file by name, or else the subjects. A mere guess about everyone needs no names."""
        (subject, file), *others = dict.fromkeys(places)
        subjects = dict(places)
        if not warning and len(subjects) == len(self.readings):
            return ""
        return f"{subject}: {file}: " if file and not others else f"{self.who(subjects)}: "


def _outline(text: str) -> str:
    """A sentence without its numbers, quoted labels and lists of names."""
    bare = re.sub(r"'[^']*'|\S*\d[^\s,]*", "#", text)
    return re.sub(r"\S+(, \S+)+( and # more)?", "#", bare)


def merged_faults(faults: Iterable[str], files: set[str]) -> Iterator[str]:
    """The faults, with one that many files have in common said once."""
    paths_with = defaultdict(list)
    for fault in dict.fromkeys(faults):
        path, _, text = fault.partition(": ")
        paths_with[text if path in files else fault].append((path, fault))
    for text, same in paths_with.items():
        if len(same) > _MOST_REPEATS:
            yield f"{listing(path for path, _ in same)}: {text}"
        else:
            yield from (fault for _, fault in same)
