"""A BIDS data set in place of the sheet."""

import warnings
from pathlib import Path
from typing import Any

from photic.errors import InputError, listing, suggestion
from photic.study.model import Bids
from photic.study.preparation import EVERYTHING, Row
from photic.study.table_file import read_table

_DATATYPES = ["eeg", "meg", "ieeg"]
_EXTENSIONS = [".fif", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".ds"]


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def find_recordings(root: Path) -> list[Any]:
    """The data set's recordings as `mne_bids.BIDSPath`, without derivatives or empty rooms."""
    import mne_bids

    paths = mne_bids.find_matching_paths(
        root, datatypes=_DATATYPES, suffixes=_DATATYPES, extensions=_EXTENSIONS, ignore_nosub=True
    )
    kept = [p for p in paths if p.subject != "emptyroom" and int(p.split or 1) == 1]
    return sorted(kept, key=str)


def _groups(root: Path, column: str | None) -> dict[str, str]:
    sheet = root / "participants.tsv"
    if not sheet.is_file() and column is None:
        return {}
    records = [cells for _, cells in read_table(sheet, ["participant_id"])]
    name = (column or "group").casefold()
    if column and records and name not in records[0]:
        raise InputError(f"{sheet}: no column '{column}'. {suggestion(column, records[0])}")
    return {r["participant_id"].removeprefix("sub-"): r[name] for r in records if r.get(name)}


def _sidecar(path: Any, suffix: str) -> Path | None:
    with warnings.catch_warnings(action="ignore"):
        found = path.find_matching_sidecar(suffix=suffix, extension=".tsv", on_error="ignore")
    return found and Path(found)


def read_bids(root: Path, options: Bids) -> list[Row]:
    paths = find_recordings(root) if is_bids(root) else []
    if not paths:
        raise InputError(
            f"{root}: not a BIDS data set with EEG, MEG or iEEG recordings. "
            "For a plain folder, `photic init` writes a sheet."
        )
    for entity, wanted in (("datatype", options.datatype), ("task", options.task)):
        found = sorted({str(getattr(path, entity)) for path in paths})
        if wanted not in found and (wanted or len(found) > 1):
            raise InputError(f"{root}: set `bids: {{{entity}: ...}}` to one of {listing(found)}.")
        paths = [path for path in paths if wanted in (None, getattr(path, entity))]
    groups = {s: g for s, g in _groups(root, options.group_column).items() if g != "n/a"}
    if groups and (missing := sorted({path.subject for path in paths} - set(groups))):
        raise InputError(f"{root / 'participants.tsv'}: give a group to {listing(missing)}.")
    return [
        Row(
            subject=path.subject,
            group=groups.get(path.subject, EVERYTHING),
            session=path.session or "1",
            file=path.fpath,
            events=_sidecar(path, "events"),
            channels=_sidecar(path, "channels"),
        )
        for path in paths
    ]
