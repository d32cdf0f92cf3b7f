"""A BIDS data set in place of the sheet.

The folders are walked here, since planning a run must not wait for MNE, which MNE-BIDS loads.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from photic.errors import Faults, InputError, grouped, listing, suggestion
from photic.options.preparation import EVERYTHING, SheetRow
from photic.study.sidecars import DATATYPES, entities, nearest_sidecar
from photic.study.sources import Bids
from photic.study.table_file import headings, read_table

# The file that stands for a recording. A 4D/BTi recording is a folder, bare or named `.pdf`.
_EXTENSIONS = [".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".ds"]
_EXTENSIONS += [".con", ".sqd", ".mff", ".cnt", ".cdt", ".trc", ".mefd", ".nwb", ".pdf", ""]
_MAXWELL = re.compile(r"t?sss|maxfilter|maxwell", re.I)
# Entities that may tell states apart. Runs are by definition repeats.
_STATES = {"ses": "sessions", "acq": "acquisitions"}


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
        shared = entities(self.path.name, without=("proc", "split"))
        return frozenset((shared | {"datatype": self.datatype}).items())

    def answers_to(self, name: str) -> bool:
        """Whether `name` is this file's subject, or entities that it has, such as `sub-1_run-2`."""
        wanted = entities(name)
        return name == self.subject or bool(wanted and wanted.items() <= self.entities.items())


def _folders(parent: Path, prefix: str) -> list[Path]:
    return sorted(p for p in parent.iterdir() if p.name.startswith(prefix) and p.is_dir())


def _walk(root: Path) -> Iterator[BidsFile]:
    for subject in _folders(root, "sub-"):
        for session in (subject, *_folders(subject, "ses-")):
            for datatype in DATATYPES:
                if not (session / datatype).is_dir():
                    continue
                endings = tuple(f"_{datatype}{extension}" for extension in _EXTENSIONS)
                for path in sorted((session / datatype).iterdir()):
                    if path.name.startswith("sub-") and path.name.lower().endswith(endings):
                        yield BidsFile(path, datatype)


def _is_of_a_subject(file: BidsFile) -> bool:
    if file.subject == "emptyroom" or (file.datatype, file.task) == ("meg", "noise"):
        return False
    first_split = file.entities.get("split", "1").lstrip("0") in ("", "1")
    return first_split and file.entities.get("acq") not in ("crosstalk", "calibration")


def find_recordings(root: Path) -> list[BidsFile]:
    """Without derivatives, empty rooms, calibrations, and the later parts of a split file."""
    is_bids = (root / "dataset_description.json").is_file()
    return [file for file in _walk(root) if _is_of_a_subject(file)] if is_bids else []


def _one_copy_each(files: list[BidsFile], notes: list[str]) -> list[BidsFile]:
    """A Maxwell-filtered copy if there is one, or else the recording as it was made."""

    def rank(file: BidsFile) -> tuple[bool, bool]:
        processing = file.entities.get("proc", "")
        return not _MAXWELL.search(processing), bool(processing)

    copies = grouped((file.acquisition, file) for file in files)
    ranked = [sorted(same, key=rank) for same in copies.values()]
    choices = [f"{s[0].path.name} and not {s[1].path.name}" for s in ranked if len(s) > 1]
    if choices:
        notes.append(
            f"Of a recording's copies, one is read: {listing(choices, 1)}. "
            "To read the other, name this one in `bids.exclude`, such as `proc-sss`."
        )
    return [same[0] for same in ranked]


def _cells_by(sheet: Path, key: str, prefix: str) -> dict[str, dict[str, str]]:
    """A table's cells, by the label in the column `key` and by lower-case column."""
    if not sheet.is_file():
        return {}
    table, faults = dict[str, dict[str, str]](), Faults()
    for line, cells in read_table(sheet, [key]):
        label = cells.pop(key).removeprefix(prefix)
        merged = table.setdefault(label, {})
        for column in filter(None, cells):
            cell = "" if cells[column] == "n/a" else cells[column]
            merged[column] = merged.get(column) or cell
            if label and cell and cell != merged[column]:
                faults.append(
                    f"{sheet}, line {line}: {prefix}{label} has both '{merged[column]}' and "
                    f"'{cell}' as its {column}. Give it one row."
                )
    faults.raise_any()
    return table


def participants(root: Path) -> dict[str, dict[str, str]]:
    """The cells of `participants.tsv`, by subject and lower-case column."""
    return _cells_by(root / "participants.tsv", "participant_id", "sub-")


def participant_headings(root: Path) -> dict[str, str]:
    sheet = root / "participants.tsv"
    return headings(sheet, ["participant_id"]) if sheet.is_file() else {}


def _columns(
    root: Path, file: BidsFile, of_subject: dict[str, str], notes: list[str]
) -> dict[str, str]:
    """The subject's cells, with those of the recording's session where it has none."""
    sheet = root / f"sub-{file.subject}" / f"sub-{file.subject}_sessions.tsv"
    try:
        session = _cells_by(sheet, "session_id", "ses-").get(file.entities.get("ses", ""), {})
    except InputError as error:  # a fault only if a covariate then lacks its value
        notes += [fault for fault in error.faults if fault not in notes]
        return of_subject
    return of_subject | {name: cell for name, cell in session.items() if not of_subject.get(name)}


def _groups(root: Path, people: dict[str, dict[str, str]], column: str | None) -> dict[str, str]:
    name, columns = (column or "group").casefold(), next(iter(people.values()), {})
    if column and name not in columns:
        sheet = root / "participants.tsv"
        raise InputError(f"{sheet}: no column '{column}'. {suggestion(column, columns)}")
    return {subject: cells[name] for subject, cells in people.items() if cells.get(name)}


def pooled_states(paths: list[Path], conditions_from: str | None) -> dict[str, list[str]]:
    """By entity, the labels of sessions or acquisitions that share a condition."""
    named = [entities(path.name) for path in paths]
    conditions = grouped((name.get(conditions_from or ""), name) for name in named)
    pooled: dict[str, list[str]] = {}
    for key in _STATES:
        labels = set[str]()
        for same in conditions.values():
            of_subjects = grouped((name["sub"], name.get(key, "none")) for name in same)
            stated = {name[key] for name in same if key in name}
            if len(stated) > 1 or any(len(set(states)) > 1 for states in of_subjects.values()):
                labels.update(*of_subjects.values())
        if labels:
            pooled[key] = sorted(labels)
    return pooled


def _require_entity(root: Path, files: list[BidsFile], key: str) -> None:
    if lacking := [file.path.name for file in files if key not in file.entities]:
        raise InputError(
            f"{root}: `bids.conditions_from` is {key}, but there is no `{key}-` in the name of "
            f"{listing(lacking, 3)}. Choose another, or name those in `bids.exclude`."
        )


def _selected(root: Path, files: list[BidsFile], options: Bids) -> list[BidsFile]:
    for name in options.exclude:
        if not any(file.answers_to(name) for file in files):
            hint = suggestion(name, (file.subject for file in files))
            raise InputError(f"{root}: `bids.exclude` names '{name}', which is not there. {hint}")
    files = [file for file in files if not any(map(file.answers_to, options.exclude))]
    if not files:
        raise InputError(f"{root}: `bids.exclude` leaves no recording.")
    for entity, wanted in (("datatype", options.datatype), ("task", options.task)):
        if entity == options.conditions_from and not wanted:
            continue
        present = sorted({str(getattr(file, entity)) for file in files})
        if wanted not in present and (wanted or len(present) > 1):
            raise InputError(f"{root}: set `bids: {{{entity}: ...}}` to one of {listing(present)}.")
        files = [file for file in files if wanted in (None, getattr(file, entity))]
    return files


def read_bids(root: Path, options: Bids, notes: list[str]) -> list[SheetRow]:
    """One row for each recording. What was passed over is added to `notes`."""
    if not (files := find_recordings(root)):
        raise InputError(
            f"{root}: not a BIDS data set with EEG, MEG or iEEG recordings. "
            "For a plain folder, `photic init` writes a sheet."
        )
    files = _selected(root, files, options)
    if absent := [file for file in files if not file.path.exists()]:
        dangling = (
            f"{listing((file.path.name for file in absent), 3)}: links to files that are not "
            "there. In a DataLad data set, fetch them with `datalad get`."
        )
        if len(absent) == len(files):
            raise InputError(f"{root}: {dangling}")
        notes.append(f"Left out: {dangling}")
    files = _one_copy_each([file for file in files if file.path.exists()], notes)
    people = participants(root)
    groups = _groups(root, people, options.group_column)
    if groups and (missing := sorted({file.subject for file in files} - set(groups))):
        raise InputError(
            f"{root / 'participants.tsv'}: give a group to {listing(missing)}, "
            "or name them in `bids.exclude`."
        )
    if options.conditions_from:
        _require_entity(root, files, options.conditions_from)
    for key, labels in pooled_states([f.path for f in files], options.conditions_from).items():
        notes.append(
            f"The {_STATES[key]} {listing(labels, 8)} are pooled. If they are different states, "
            f"set `bids: {{conditions_from: {key}}}`, or leave some out with `bids.exclude`."
        )
    return [
        SheetRow(
            subject=file.subject,
            group=groups.get(file.subject, EVERYTHING),
            session=file.entities.get("ses", "1"),
            file=file.path,
            condition=file.entities.get(options.conditions_from or ""),
            events=nearest_sidecar(file.path, "events.tsv"),
            channels=nearest_sidecar(file.path, "channels.tsv"),
            columns=_columns(root, file, people.get(file.subject, {}), notes),
        )
        for file in sorted(files, key=lambda file: str(file.path))
    ]
