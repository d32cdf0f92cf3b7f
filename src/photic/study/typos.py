"""What is allowed in a sheet, but is more likely a slip."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from itertools import combinations

from photic.errors import listing

_SHORTEST_WORD = 4  # shorter ones, such as JME and JAE, differ by a letter on purpose
_MOST_NAMES = 200  # every pair is compared


def _letters(name: str) -> str:
    """A name without case, spacing, punctuation or a final s. A closing sign, as in PPR+, stays."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[^\w+−-]|_|[−-](?=.)", "", plain).removesuffix("s")


def _one_keystroke_apart(first: str, second: str) -> bool:
    """Whether a letter is missing, doubled or wrong, or two have changed places."""
    while first and second and first[0] == second[0]:
        first, second = first[1:], second[1:]
    while first and second and first[-1] == second[-1]:
        first, second = first[:-1], second[:-1]
    if not (first + second).isalpha():
        return False
    return max(len(first), len(second)) == 1 or (len(first) == 2 and first == second[::-1])


def alike(first: str, second: str) -> bool:
    """Whether one name is probably the other, mistyped."""
    if re.findall(r"\d+", first) != re.findall(r"\d+", second):
        return False
    if _letters(first) == _letters(second):
        return True
    # A letter that stands apart, as in `groupA`, `type b` or `aMCI`, is there on purpose.
    words = [re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])", name) for name in (first, second)]
    differing = {w.casefold() for w in words[0]} ^ {w.casefold() for w in words[1]}
    if max(map(len, differing), default=0) < _SHORTEST_WORD or min(map(len, differing)) == 1:
        return False
    return _one_keystroke_apart(_letters(first), _letters(second))


def _resembles(usual: str, rare: str) -> bool:
    """More loosely than `alike`: `ctrl` or `control1` beside `control`."""
    close = SequenceMatcher(None, _letters(usual), _letters(rare)).ratio() >= 0.7
    return close and len(usual) > _SHORTEST_WORD and not re.search(r"\d", usual)


def mistyped(kind: str, counts: Counter[str], unit: str) -> Iterator[str]:
    """Names of groups or conditions that look like one name, spelt in two ways."""
    for usual, rare in combinations((name for name, _ in counts.most_common(_MOST_NAMES)), 2):
        lone = counts[rare] == 1 < counts[usual]
        if alike(usual, rare) or (lone and _resembles(usual, rare)):
            yield (
                f"the {kind}s '{usual}' and '{rare}' ({counts[usual]} and {counts[rare]} "
                f"{unit}) are analysed apart. If they are one, spell them alike."
            )


def mistyped_categories(column: str, counts: Counter[str]) -> Iterator[str]:
    """Values of a covariate that look like one category, spelt or shortened in two ways."""
    for pair in combinations((name for name, _ in counts.most_common(_MOST_NAMES)), 2):
        short, long = sorted(pair, key=len)
        if alike(short, long) or (long.isalpha() and long.startswith(short)):
            yield (
                f"the covariate '{column}' has '{short}' and '{long}' as two categories. "
                "If they are one, spell them alike."
            )


def missed_roles(groups: Counter[str], roles: Mapping[str, str | None]) -> Iterator[str]:
    """Groups that would have a role, but for a keystroke."""
    for role, group in roles.items():
        near = [name for name in groups if alike(name, role) and name not in roles.values()]
        if near and group is None:
            yield (
                f"no group has the role `{role}`, though {listing(map(repr, near))} looks like it. "
                "Mend the name, or give it under `roles`."
            )
