"""A BIDS data set in place of the sheet.

The folders are walked here, since planning a run must not wait for MNE, which MNE-BIDS loads.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from photic.errors import InputError, listing, suggestion
from photic.options.preparation import EVERYTHING, SheetRow
from photic.study.model import Bids
from photic.study.table_file import read_table

DATATYPES = ("eeg", "meg", "ieeg")
# The file that stands for a recording. A 4D/BTi recording is a folder without an extension.
_EXTENSIONS = [".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".ds"]
_EXTENSIONS += [".con", ".sqd", ".mff", ".cnt", ".cdt", ".trc", ".mefd", ".nwb", ""]
_MAXWELL = re.compile(r"t?sss|maxfilter|maxwell", re.I)


def entities(name: str) -> dict[str, str]:
    """The `key-value` parts of a BIDS file name."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name))


@dataclass(frozen=True)
class BidsFile:
    path: Path
    datatype: str

    @cached_property
    def entities(self) -> dict[str, str]:
        return entities(self.path.name)

    @property
    def subject(self) -> str:
        return self.entities["sub"]

    @property
    def task(self) -> str | None:
        return self.entities.get("task")

    @property
    def acquisition(self) -> frozenset[tuple[str, str]]:
        """What a recording has in common with its processed copies."""
        own = {k: v for k, v in self.entities.items() if k not in ("proc", "split")}
        return frozenset((own | {"datatype": self.datatype}).items())

    def answers_to(self, name: str) -> bool:
        """Whether `name` is this file's subject, or entities that it has, such as `sub-1_run-2`."""
        wanted = entities(name)
        return name == self.subject or bool(wanted and wanted.items() <= self.entities.items())


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def _folders(parent: Path, prefix: str) -> list[Path]:
    return sorted(p for p in parent.iterdir() if p.name.startswith(prefix) and p.is_dir())


def _walk(root: Path) -> Iterator[BidsFile]:
    for subject in _folders(root, "sub-"):
        for session in (subject, *_folders(subject, "ses-")):
            for datatype in (name for name in DATATYPES if (session / name).is_dir()):
                endings = tuple(f"_{datatype}{extension}" for extension in _EXTENSIONS)
                for path in sorted((session / datatype).iterdir()):
                    if path.name.startswith("sub-") and path.name.lower().endswith(endings):
                        yield BidsFile(path, datatype)


def _is_of_a_subject(file: BidsFile) -> bool:
    if file.subject == "emptyroom" or (file.datatype, file.task) == ("meg", "noise"):
        return False
    first_part = file.entities.get("split", "1").lstrip("0") in ("", "1")
    return first_part and file.entities.get("acq") not in ("crosstalk", "calibration")


def find_recordings(root: Path) -> list[BidsFile]:
    """Without derivatives, empty rooms, calibrations, and the later parts of a split file."""
    return [file for file in _walk(root) if _is_of_a_subject(file)]


def _one_copy_each(files: list[BidsFile], notes: list[str]) -> list[BidsFile]:
    """A Maxwell-filtered copy if there is one, or else the recording as it was made."""

    def rank(file: BidsFile) -> tuple[bool, bool]:
        processing = file.entities.get("proc", "")
        return not _MAXWELL.search(processing), bool(processing)

    copies: dict[frozenset[tuple[str, str]], list[BidsFile]] = {}
    for file in files:
        copies.setdefault(file.acquisition, []).append(file)
    ranked = [sorted(same, key=rank) for same in copies.values()]
    choices = [f"{s[0].path.name} and not {s[1].path.name}" for s in ranked if len(s) > 1]
    if choices:
        notes.append(
            f"Of a recording's copies, one is read: {listing(choices, 1)}. "
            "To read the other, name this one in `bids.exclude`, such as `proc-sss`."
        )
    return [same[0] for same in ranked]


def participants(root: Path) -> dict[str, dict[str, str]]:
    """The cells of `participants.tsv`, by subject and lower-case column."""
    sheet = root / "participants.tsv"
    if not sheet.is_file():
        return {}
    return {
        cells.pop("participant_id").removeprefix("sub-"): {
            column: "" if cell == "n/a" else cell for column, cell in cells.items() if column
        }
        for _, cells in read_table(sheet, ["participant_id"])
    }


def _groups(root: Path, people: dict[str, dict[str, str]], column: str | None) -> dict[str, str]:
    name, columns = (column or "group").casefold(), next(iter(people.values()), {})
    if column and name not in columns:
        sheet = root / "participants.tsv"
        raise InputError(f"{sheet}: no column '{column}'. {suggestion(column, columns)}")
    return {subject: cells[name] for subject, cells in people.items() if cells.get(name)}


def sidecar(file: Path, root: Path, suffix: str) -> Path | None:
    """The nearest table that applies to a file, by the inheritance principle."""
    own = {key: value for key, value in entities(file.name).items() if key != "split"}
    for folder in file.parents:
        fitting: dict[Path, int] = {}
        for path in sorted(folder.iterdir()):
            if path.name != f"{suffix}.tsv" and not path.name.endswith(f"_{suffix}.tsv"):
                continue
            theirs = {key: value for key, value in entities(path.name).items() if key != "split"}
            if theirs.items() <= own.items() and not path.name.startswith("."):
                fitting[path] = len(theirs)
        if fitting:
            return max(fitting, key=fitting.__getitem__)
        if folder == root:
            break
    return None


def _chosen(root: Path, files: list[BidsFile], options: Bids) -> list[BidsFile]:
    for name in options.exclude:
        if not any(file.answers_to(name) for file in files):
            hint = suggestion(name, (file.subject for file in files))
            raise InputError(f"{root}: `bids.exclude` names '{name}', which is not there. {hint}")
    files = [file for file in files if not any(map(file.answers_to, options.exclude))]
    if not files:
        raise InputError(f"{root}: `bids.exclude` leaves no recording.")
    for entity, wanted in (("datatype", options.datatype), ("task", options.task)):
        found = sorted({str(getattr(file, entity)) for file in files})
        if wanted not in found and (wanted or len(found) > 1):
            raise InputError(f"{root}: set `bids: {{{entity}: ...}}` to one of {listing(found)}.")
        files = [file for file in files if wanted in (None, getattr(file, entity))]
    return files


def _dangling(files: Iterable[BidsFile]) -> str:
    return (
        f"{listing((file.path.name for file in files), 3)}: links to files that are not there. "
        "In a DataLad data set, fetch them with `datalad get`."
    )


def read_bids(root: Path, options: Bids, notes: list[str] | None = None) -> list[SheetRow]:
    """One row for each recording. What was passed over is added to `notes`."""
    notes = [] if notes is None else notes
    if not (files := find_recordings(root) if is_bids(root) else []):
        raise InputError(
            f"{root}: not a BIDS data set with EEG, MEG or iEEG recordings. "
            "For a plain folder, `photic init` writes a sheet."
        )
    files = _chosen(root, files, options)
    if absent := [file for file in files if not file.path.exists()]:
        if len(absent) == len(files):
            raise InputError(f"{root}: {_dangling(absent)}")
        notes.append(f"Left out: {_dangling(absent)}")
    files = _one_copy_each([file for file in files if file.path.exists()], notes)
    people = participants(root)
    groups = _groups(root, people, options.group_column)
    if groups and (missing := sorted({file.subject for file in files} - set(groups))):
        raise InputError(
            f"{root / 'participants.tsv'}: give a group to {listing(missing)}, "
            "or name them in `bids.exclude`."
        )
    return [
        SheetRow(
            subject=file.subject,
            group=groups.get(file.subject, EVERYTHING),
            session=file.entities.get("ses", "1"),
            file=file.path,
            events=sidecar(file.path, root, "events"),
            channels=sidecar(file.path, root, "channels"),
            columns=people.get(file.subject, {}),
        )
        for file in sorted(files, key=lambda file: str(file.path))
    ]
