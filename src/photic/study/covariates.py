"""The columns that `statistics.covariates` names, as numbers or categories."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from photic.errors import listing, suggestion

Column = dict[str, float] | dict[str, str]  # by subject
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null", "?", "-", ".")


def _number(text: str) -> float | None:
    """A comma before one or two digits is a decimal point."""
    try:
        value = float(re.sub(r",(?=\d\d?$)", ".", text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _typed(texts: Mapping[str, str]) -> Column:
    numbers = {s: n for s, text in texts.items() if (n := _number(text)) is not None}
    if len(numbers) == len(texts):
        return numbers
    return {subject: text.casefold() for subject, text in texts.items()}


def _unreadable(texts: Mapping[str, str]) -> Iterator[str]:
    if missing := [s for s, text in texts.items() if text.casefold() in _MISSING]:
        yield f"has no value for {listing(missing)}. Fill it in, or leave those subjects out."
        return
    words = {s: text for s, text in texts.items() if _number(text) is None}
    numbers = {text for s, text in texts.items() if s not in words}
    if words and len(numbers) > max(2, len(set(words.values()))):
        odd = listing(f"'{text}' for {subject}" for subject, text in words.items())
        yield f"holds numbers, but {odd}. Write a plain number for every subject."


def _uninformative(column: Column, groups: Mapping[str, str], controls: str) -> Iterator[str]:
    held = {g: {column[s] for s in groups if groups[s] == g} for g in groups.values()}
    every = set().union(*held.values())
    if len(every) == 1:
        yield "is the same for every subject, so it explains nothing. Remove it."
        return
    categories = isinstance(next(iter(every)), str)
    for group, own in held.items():
        apart = not own & held[controls]
        if apart and (categories or len(own) == len(held[controls]) == 1):
            yield (
                f"coincides with group: nobody in '{group}' has a value that occurs in "
                f"'{controls}', so no test can tell the two apart. Remove it, and name the "
                "confound under `cautions`."
            )


def checked_covariates(
    names: Sequence[str],
    cells: Mapping[str, Mapping[str, str]],
    groups: Mapping[str, str],
    controls: str | None = None,
) -> tuple[dict[str, Column], list[str]]:
    """The sound columns, for `Design.covariates`, and a sentence for each fault.

    `cells` holds the text of each subject's columns, and `groups` each subject's group.
    """
    known = {column.casefold(): column for own in cells.values() for column in own}
    members = list(groups.values())
    controls = controls if controls in members else max(members, key=members.count)
    columns, faults = {}, []
    for name in dict.fromkeys(names):
        if (header := known.get(name.casefold())) is None:
            hint = suggestion(name, list(known.values()))
            faults.append(f"statistics.covariates: there is no column '{name}'. {hint}")
            continue
        texts = {subject: cells.get(subject, {}).get(header, "").strip() for subject in groups}
        column = _typed(texts)
        found = list(_unreadable(texts)) or list(_uninformative(column, groups, str(controls)))
        faults += [f"statistics.covariates: '{name}' {text}" for text in found]
        if not found:
            columns[name] = column
    return columns, faults
