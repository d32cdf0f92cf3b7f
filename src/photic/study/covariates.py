"""The columns that `statistics.covariates` names, as numbers or categories."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from photic.errors import grouped, listing, suggestion
from photic.study.text import NO_VALUE

Column = dict[str, float] | dict[str, str]  # by subject
# BIDS allows each of these words, or its first letter.
_SHORTENED = ({"male", "female", "other"}, {"left", "right", "ambidextrous"}, {"yes", "no"})


def _number(text: str) -> float | None:
    """A comma before one or two digits is a decimal point."""
    try:
        value = float(re.sub(r",(?=\d\d?$)", ".", text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _numbers_or_categories(texts: Mapping[str, str]) -> Column:
    numbers = {s: n for s, text in texts.items() if (n := _number(text)) is not None}
    if len(numbers) == len(texts):
        return numbers
    categories = {subject: text.casefold() for subject, text in texts.items()}
    used = set(categories.values())
    for words in _SHORTENED:
        if used <= words | {word[0] for word in words}:
            in_full = {word[0]: word for word in words & used}
            return {subject: in_full.get(text, text) for subject, text in categories.items()}
    return categories


def _unreadable(texts: Mapping[str, str]) -> Iterator[str]:
    if missing := [s for s, text in texts.items() if text.casefold() in NO_VALUE]:
        yield f"has no value for {listing(missing)}. Fill it in, or leave those subjects out."
        return
    words = {s: text for s, text in texts.items() if _number(text) is None}
    numbers = {text for s, text in texts.items() if s not in words}
    # Categories may look like numbers (1, 2, 2b), but then there are few of them.
    if words and len(numbers) > max(2, len(set(words.values()))):
        odd = listing(f"'{text}' for {subject}" for subject, text in words.items())
        yield f"holds numbers, but {odd}. Write a plain number for every subject."


def _uninformative(column: Column, groups: Mapping[str, str], controls: str) -> Iterator[str]:
    if len(set(column.values())) == 1:
        yield "is the same for every subject, so it explains nothing. Remove it."
        return
    members = grouped((group, subject) for subject, group in groups.items())
    values_in = {group: {column[subject] for subject in members[group]} for group in members}
    categorical = any(isinstance(value, str) for value in column.values())
    for group, values in values_in.items():
        # Numbers that vary within a group give a slope, even where the groups do not overlap.
        no_slope = categorical or len(values) == len(values_in[controls]) == 1
        if no_slope and values.isdisjoint(values_in[controls]):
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
    headers = {header.casefold(): header for row in cells.values() for header in row}
    sizes = Counter(groups.values())
    if controls is None or controls not in sizes:
        controls = sizes.most_common(1)[0][0]
    columns, faults = {}, []
    for name in dict.fromkeys(names):
        if (header := headers.get(name.casefold())) is None:
            hint = suggestion(name, headers.values())
            faults.append(f"statistics.covariates: there is no column '{name}'. {hint}")
            continue
        texts = {subject: cells.get(subject, {}).get(header, "").strip() for subject in groups}
        column = _numbers_or_categories(texts)
        problems = list(_unreadable(texts)) or list(_uninformative(column, groups, controls))
        faults += [f"statistics.covariates: '{name}' {text}" for text in problems]
        if not problems:
            columns[name] = column
    return columns, faults
