"""Which files are recordings, and which other files belong to them. Needs no MNE."""

import glob
import re
from pathlib import Path

from photic.study.preparation import Row

ARRAYS = (".npy", ".mat", ".csv", ".txt", ".tsv")
NATIVE = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".eeg", ".ds")
# Written into simulated files, so that the label follows them into any study.
SIMULATED_MARK = "photic-simulated"
_COMPANIONS = {".set": (".fdt",), ".eeg": (".pnt", ".log", ".21e"), ".vhdr": (".eeg", ".vmrk")}


def suffix(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def events_file(row: Row) -> Path | None:
    """The row's file of events: the one that it names, or one that lies beside the recording."""
    if row.events:
        return row.events
    whole = row.file.name[: -len(suffix(row.file)) or None]
    stem = re.sub(r"[-_](raw|eeg|meg|ieeg)$", "", whole)
    names = (f"{whole}-eve.fif", f"{stem}-eve.fif", f"{stem}_eve.fif", f"{stem}_events.tsv")
    return next((path for name in names if (path := row.file.with_name(name)).is_file()), None)


def channels_file(row: Row) -> Path | None:
    """The BIDS `channels.tsv` of the row's recording, if it has one."""
    beside = row.file.with_name(row.file.name.rpartition("_")[0] + "_channels.tsv")
    return row.channels or (beside if beside.is_file() else None)


def files_read(row: Row) -> list[Path]:
    """Every file that exists and whose content can change what is read for this row."""
    path, kind = row.file, suffix(row.file)
    others = [
        path.with_suffix(s)
        for ending in _COMPANIONS.get(kind, ())
        for s in (ending, ending.upper())
    ]
    if path.is_dir():
        others += sorted(path.rglob("*"))
    elif kind == ".vhdr" and path.is_file():
        named = re.findall(r"^(?:Data|Marker)File=(.+?)\s*$", path.read_text("latin-1"), re.M)
        others += [path.parent / name for name in named]
    elif kind == ".fif" and path.is_file() and path.stat().st_size > 1e6:  # may be split
        pattern = glob.escape(path.stem)
        split = (
            pattern.replace("split-01", "split-*") if "split-01" in pattern else f"{pattern}-[0-9]"
        )
        others += sorted(path.parent.glob(f"{split}.fif"))
    found = [path, *others, events_file(row), channels_file(row)]
    return list(dict.fromkeys(file for file in found if file and file.is_file()))
