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
_SHORTEST_RUN = 4


def is_spare(label: str) -> bool:
    return bool(_SPARE.fullmatch(bare(label)))


def _numbered(label: str) -> tuple[str, int] | None:
    found = re.fullmatch(r"([a-z']*) ?(\d+)(?:[-:_ ].*)?", bare(label), re.I)
    return (found[1].casefold(), int(found[2])) if found else None


def _families(labels: Sequence[str]) -> dict[str, set[int]]:
    families = defaultdict(set)
    for prefix, number in filter(None, map(_numbered, labels)):
        families[prefix].add(number)
    return families


def telling(labels: Sequence[str], names: Sequence[str]) -> list[bool]:
    """Which names only a 10-05 cap would have. C3 within C1 to C32 is there by chance, and so
    is T3 on a depth electrode with the contacts T1 to T6."""
    run = set(range(1, _SHORTEST_RUN + 1))
    counted = {prefix for prefix, numbers in _families(labels).items() if run <= numbers}
    firsts = [name.partition("-")[0] for name in names]
    return [
        electrode(name) is not None
        and name not in EARS
        and (_numbered(label) or ("", 0))[0] not in counted - {""}
        for label, name in zip(labels, firsts, strict=True)
    ]


def in_long_series(labels: Sequence[str]) -> list[bool]:
    """Which labels count on past any row of the 10-05 system, as I1 does among I1 to I24."""
    long = {prefix for prefix, numbers in _families(labels).items() if numbers >= {*range(1, 13)}}
    return [(_numbered(label) or (None, 0))[0] in long for label in labels]


def only_by_chance(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether these are numbered contacts, some of which look like 10-05 names."""
    placed = all(positions.has_standard_place(name.partition("-")[0]) for name in names)
    return not any(telling(labels, names)) and not placed and _has_run(labels)


def _has_run(labels: Sequence[str]) -> bool:
    return any(set(range(1, _SHORTEST_RUN + 1)) <= run for run in _families(labels).values())


def mostly_standard(labels: Sequence[str], names: Sequence[str]) -> bool:
    standard = sum(electrode(name) is not None or is_bipolar(name) for name in names)
    return 2 * standard >= len(names) and not only_by_chance(labels, names)


def outnumbered(labels: Sequence[str], names: Sequence[str], locations: np.ndarray) -> bool:
    """Whether these are a 10-05 cap among more inputs that are not on the scalp.

    The others are a cap themselves if they have positions, or if the named electrodes fill the
    holes in their numbering, as where E70 of a net has been called O1.
    """
    named = np.array(telling(labels, names))
    others = [k for k in np.flatnonzero(~named).tolist() if not is_spare(labels[k])]
    if named.sum() < 2:
        return bool(named.any()) and all(names[k] in EARS for k in others)
    if 2 * positions.known(locations[others]).sum() > len(others):
        return False
    families = [run for run in _families([labels[k] for k in others]).values() if len(run) >= 16]
    holes = sum(max(run) - min(run) + 1 - len(run) for run in families)
    return not named.sum() / 2 <= holes <= 2 * named.sum()


def spare_inputs(labels: Sequence[str]) -> list[bool]:
    """Which channels beside a numbered cap, such as E1 to E128 or A1 to D32, are spare inputs.
    Beside anything else, X1 may well be a contact."""
    spare = [is_spare(label) for label in labels]
    families = _families([label for label, skip in zip(labels, spare, strict=True) if not skip])
    runs = {prefix: run for prefix, run in families.items() if len(run) >= _SHORTEST_RUN}
    one_series = len(runs) == 1 and set(runs) <= {"", "e", "ch", "chan", "channel", "sensor"}
    bundles = bool(runs) and all(len(p) == 1 and len(run) >= 24 for p, run in runs.items())
    return spare if one_series or bundles else [False] * len(labels)
