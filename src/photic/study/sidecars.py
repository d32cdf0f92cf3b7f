"""Which of a BIDS data set's tables and descriptions apply to a recording."""

import os
import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path, PurePath
from typing import TypeVar

DATATYPES = ("eeg", "meg", "ieeg")
_RECORDING = re.compile(r".+_(i?eeg|meg)(\.\w+){0,2}")
_SIDECAR = re.compile(r"([a-z]+-[^_.]+_)*[a-z]+\.(tsv|json)")
AnyPath = TypeVar("AnyPath", bound=PurePath)


def entities(name: str, without: Collection[str] = ()) -> dict[str, str]:
    """The `key-value` pairs of a BIDS file name."""
    pairs = re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name)
    return {key: value for key, value in pairs if key not in without}


def datatype_of(recording: PurePath) -> str | None:
    """None unless it is named as BIDS names a recording."""
    match = _RECORDING.fullmatch(recording.name)
    return match[1] if match else None


def _scope(name: str) -> dict[str, str]:
    """What a recording's name must hold for this sidecar to apply."""
    return entities(name, without=("split", "space"))


def applies_to(name: str, recording: PurePath) -> bool:
    return (
        bool(_SIDECAR.fullmatch(name)) and _scope(name).items() <= entities(recording.name).items()
    )


def inherited_from(recording: AnyPath) -> list[AnyPath]:
    """The folders whose sidecars count: the recording's own, and on up to its data set's top."""
    folders = [recording.parent]
    while folders[-1].name in DATATYPES or folders[-1].name.startswith(("ses-", "sub-")):
        folders.append(folders[-1].parent)
    return folders


@lru_cache(64)
def _sidecars_in(folder: Path, modified: int) -> list[str]:
    """Kept until the folder changes, or the top one would be listed for every recording."""
    return sorted(entry.name for entry in os.scandir(folder) if _SIDECAR.fullmatch(entry.name))


def sidecars(recording: Path, ending: str) -> list[Path]:
    """Those that end like `channels.tsv`, the nearest and most specific first.

    This is BIDS's inheritance principle.
    """
    found: list[Path] = []
    for folder in inherited_from(recording) if datatype_of(recording) else []:
        if os.access(folder, os.R_OK):
            present = _sidecars_in(folder.absolute(), folder.stat().st_mtime_ns)
            names = [
                n for n in present if n.rpartition("_")[2] == ending and applies_to(n, recording)
            ]
            found += [folder / name for name in sorted(names, key=lambda n: -len(_scope(n)))]
    return found


def nearest_sidecar(recording: Path, ending: str) -> Path | None:
    return next(iter(sidecars(recording, ending)), None)
