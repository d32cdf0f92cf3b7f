"""Whether the channels that a file calls EEG form a 10-05 cap, a numbered cap or neither."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from photic.recordings.channels import positions
from photic.recordings.channels.names import bare, is_bipolar
from photic.sensors import EARS, electrode

# Amplifiers give these names to their spare inputs.
_SPARE = re.compile(r"(X|BIP|NA|BN|BP|PG|IN|INPUT|MISC|EXT) ?\d+\W?(-ref)?|\$.*", re.I)
# Lengths of a series of numbered labels. No row of the 10-05 system is as long as the second.
_SHORTEST_SERIES, _LONG_SERIES = 4, 12
_SMALLEST_NET, _SMALLEST_BUNDLE = 16, 24  # as in E1 to E128, and in BioSemi's A1 to A32


def is_spare(label: str) -> bool:
    return bool(_SPARE.fullmatch(bare(label)))


def _numbered(label: str) -> re.Match[str] | None:
    """Its groups are the label's prefix and its number."""
    return re.fullmatch(r"([a-z']*) ?(\d+)(?:[-:_ ].*)?", bare(label), re.I)


def _series(labels: Sequence[str]) -> dict[str, set[int]]:
    """The numbers that follow each prefix."""
    numbers = defaultdict(set)
    for match in filter(None, map(_numbered, labels)):
        numbers[match[1].casefold()].add(int(match[2]))
    return numbers


def _in_series(labels: Sequence[str], up_to: int) -> list[bool]:
    """Which labels have a prefix that comes with every number from 1 to this."""
    wanted = set(range(1, up_to + 1))
    prefixes = {prefix for prefix, numbers in _series(labels).items() if wanted <= numbers}
    return [bool(match and match[1].casefold() in prefixes) for match in map(_numbered, labels)]


def surely_standard(labels: Sequence[str], names: Sequence[str]) -> list[bool]:
    """Which names only a 10-05 cap would have. C3 within C1 to C32 is there by chance, and so
    is T3 on a depth electrode with the contacts T1 to T6."""
    firsts = [name.partition("-")[0] for name in names]
    return [
        electrode(name) is not None and name not in EARS and not numbered
        for name, numbered in zip(firsts, _in_series(labels, _SHORTEST_SERIES), strict=True)
    ]


def in_long_series(labels: Sequence[str]) -> list[bool]:
    """Which labels count on past any row of the 10-05 system, as I1 does among I1 to I24."""
    return _in_series(labels, _LONG_SERIES)


def only_by_chance(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether these are numbered contacts, some of which look like 10-05 names."""
    placed = all(positions.has_standard_place(name.partition("-")[0]) for name in names)
    numbered = any(_in_series(labels, _SHORTEST_SERIES))
    return numbered and not placed and not any(surely_standard(labels, names))


def mostly_standard(labels: Sequence[str], names: Sequence[str]) -> bool:
    standard = sum(electrode(name) is not None or is_bipolar(name) for name in names)
    return 2 * standard >= len(names) and not only_by_chance(labels, names)


def outnumbered(labels: Sequence[str], names: Sequence[str], locations: np.ndarray) -> bool:
    """Whether these are a 10-05 cap among more inputs that are not on the scalp.

    The others are a cap themselves if they have positions, or if the named electrodes fill the
    holes in their numbering, as where E70 of a net has been called O1.
    """
    named = np.array(surely_standard(labels, names))
    others = [k for k in np.flatnonzero(~named).tolist() if not is_spare(labels[k])]
    if named.sum() < 2:
        return bool(named.any()) and all(names[k] in EARS for k in others)
    if 2 * positions.known(locations[others]).sum() > len(others):
        return False
    runs = _series([labels[k] for k in others]).values()
    holes = sum(max(run) - min(run) + 1 - len(run) for run in runs if len(run) >= _SMALLEST_NET)
    return not named.sum() / 2 <= holes <= 2 * named.sum()


def spare_inputs(labels: Sequence[str]) -> list[bool]:
    """Which channels beside a numbered cap, such as E1 to E128 or A1 to D32, are spare inputs.
    Beside anything else, X1 may well be a contact."""
    spare = [is_spare(label) for label in labels]
    series = _series([label for label, skip in zip(labels, spare, strict=True) if not skip])
    runs = {prefix: run for prefix, run in series.items() if len(run) >= _SHORTEST_SERIES}
    one_series = len(runs) == 1 and set(runs) <= {"", "e", "ch", "chan", "channel", "sensor"}
    bundles = runs and all(len(p) == 1 and len(run) >= _SMALLEST_BUNDLE for p, run in runs.items())
    return spare if one_series or bundles else [False] * len(labels)
