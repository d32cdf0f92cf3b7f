"""A first study file and sheet for a folder of recordings."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from photic.check.findings import check
from photic.check.grouping import printable
from photic.errors import InputError, listing
from photic.init import derivatives, drafts, naming
from photic.init.finding import NO_RECORDING, Skipped, find_files, stem
from photic.init.looks import Look, usable_looks
from photic.init.proposal import propose
from photic.options.preparation import EVERYTHING, SheetRow
from photic.study import bids
from photic.study.contradictions import RESERVED_NAMES
from photic.study.load import load_study
from photic.study.model import Bids
from photic.study.text import tidy

_GROUP_COLUMNS = ("group", "diagnosis", "dx", "cohort")


@dataclass
class Outcome:
    written: list[Path] = field(default_factory=list)
    rows: list[SheetRow] = field(default_factory=list)
    skipped: Skipped = field(default_factory=dict)
    # What was guessed.
    notes: list[str] = field(default_factory=list)
    # What the user should settle, and what `photic check` still refuses.
    to_decide: list[str] = field(default_factory=list)


def skipped_lines(skipped: Skipped, folder: Path) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for path, why in sorted(skipped.items()):
        by_reason.setdefault(why.rstrip("."), []).append(os.path.relpath(path, folder))
    return [printable(f"{', '.join(names)}: {why}.") for why, names in by_reason.items()]


def _group_column(people: dict[str, dict[str, str]], subjects: set[str]) -> str | None:
    """The first likely column that is filled for any of these subjects."""
    filled = {name for s in subjects for name, cell in people.get(s, {}).items() if cell}
    return next((name for name in _GROUP_COLUMNS if name in filled), None)


def _with_participants(rows: list[SheetRow], root: Path, outcome: Outcome) -> list[SheetRow]:
    people = bids.participants(root)
    if column := _group_column(people, {row.subject.removeprefix("sub-") for row in rows}):
        outcome.notes.append(f"Took the groups from '{column}' in {root / 'participants.tsv'}.")
    filled = []
    for row in rows:
        cells = people.get(row.subject.removeprefix("sub-"), {})
        group = (cells.get(column) or "unknown") if column else row.group
        filled.append(row.model_copy(update={"group": group, "columns": cells}))
    if column and (unknown := [row.subject for row in filled if not row.columns.get(column)]):
        outcome.to_decide.append(f"Give a group to {listing(dict.fromkeys(unknown))} in the sheet.")
    return filled


def _folder_rows(folder: Path, outcome: Outcome) -> list[SheetRow]:
    if not (files := find_files(folder, outcome.skipped)):
        return []
    names = naming.subjects_and_groups(
        [file.relative_to(folder) for file in files], [stem(file) for file in files]
    )
    rows = [
        SheetRow(subject=tidy(subject) or "subject", group=tidy(group), file=file)
        for (subject, group), file in zip(names, files, strict=True)
    ]
    if (folder / "participants.tsv") in outcome.skipped:
        try:
            rows = _with_participants(rows, folder, outcome)
            del outcome.skipped[folder / "participants.tsv"]
        except InputError as error:
            outcome.skipped[folder / "participants.tsv"] = error.faults[0].partition(": ")[2]
    if not outcome.notes and any(row.group != EVERYTHING for row in rows):
        outcome.notes.append("Took the groups from the names of the folders or files.")
    return rows


def _bids_options(root: Path, outcome: Outcome) -> Bids:
    files = bids.find_recordings(root)
    kinds = Counter((file.datatype, file.task) for file in files if file.path.exists())
    flickering = [kind for kind in kinds if naming.FLICKER.search(kind[1] or "")]
    datatype, task = max(flickering or kinds, key=kinds.__getitem__, default=(None, None))
    if others := [" ".join(filter(None, kind)) for kind in kinds if kind != (datatype, task)]:
        outcome.notes.append(f"Took the {datatype} of task {task}, and not: {listing(others)}.")
    if derivatives.cleaned_epochs(cleaned := root / "derivatives" / "mne-bids-pipeline"):
        outcome.notes.append(f"For the pipeline's cleaned epochs, run `photic init {cleaned}`.")
    files = [file for file in files if (file.datatype, file.task) == (datatype, task)]
    people, exclude = bids.participants(root), dict[str, None]()
    column = _group_column(people, {file.subject for file in files})
    for file in files:
        if column and not people.get(file.subject, {}).get(column):
            exclude[file.subject] = None
            outcome.skipped[file.path] = f"participants.tsv gives its subject no {column}"
    return Bids.model_validate(
        {"datatype": datatype, "task": task, "group_column": column, "exclude": [*exclude]}
    )


def _bids_source(root: Path, into: Path, options: Bids, unusable: list[SheetRow]) -> list[str]:
    names = [row.file.name.rpartition("_")[0] for row in unusable]
    chosen = options.model_copy(update={"exclude": [*options.exclude, *names]})
    lines = [f"recordings: {drafts.flow(drafts.relative(root.resolve(), into))}", "bids:"]
    given = chosen.model_dump(exclude_defaults=True)
    return lines + [f"  {name}: {drafts.flow(value)}" for name, value in given.items()]


def _about_groups(looks: list[Look], where: str) -> list[str]:
    groups = {look.row.group for look in looks}
    if len(groups) == 1:
        several = len({look.row.subject for look in looks}) > 1
        return [f"To compare groups, give each subject's in {where}."] * several
    if unfilled := [role for role in ("controls", "patients") if role not in naming.roles(groups)]:
        return [
            f"Say under `roles` which of {listing(sorted(groups))} are {' and '.join(unfilled)}."
        ]
    return []


def _refusals(study: Path) -> list[str]:
    try:
        return check(load_study(study)).faults
    except InputError as error:
        return error.faults


def write_study(folder: Path, into: Path) -> Outcome:
    study, sheet, outcome = into / "study.yaml", into / "recordings.tsv", Outcome()
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    if there := [path for path in (study, sheet) if os.path.lexists(path)]:
        raise InputError(f"{listing(there)}: already there, and kept. Choose a folder with --into.")
    options = None
    if derivatives.cleaned_epochs(folder):
        rows = derivatives.derivative_rows(folder, outcome.notes)
        rows = _with_participants(rows, derivatives.source_root(folder), outcome)
    elif bids.is_bids(folder) and bids.find_recordings(folder):
        options = _bids_options(folder, outcome)
        rows = bids.read_bids(folder, options, outcome.notes)
    else:
        rows = _folder_rows(folder, outcome)
    if not (looks := usable_looks(rows, outcome.skipped)):
        telling = {path: why for path, why in outcome.skipped.items() if why != NO_RECORDING}
        reasons = skipped_lines(telling, folder)
        raise InputError("\n  ".join([f"{folder}: holds no recording that can be read.", *reasons]))
    proposal = propose(looks)
    for look in (look for look in looks if not proposal.fits(look)):
        what = "photic train" if proposal.trains else "trial like those of the others"
        outcome.skipped[look.row.file] = f"has no {what}"
    looks = [look for look in looks if look.row.file not in outcome.skipped]
    outcome.rows = [look.row for look in looks]

    name = printable(tidy(folder.resolve().name)) or "study"
    name += "-study" * (name in RESERVED_NAMES)
    if options:
        unusable = [row for row in rows if row.file in outcome.skipped]
        source, texts = _bids_source(folder, into, options, unusable), {}
    else:
        source, texts = (
            [f"recordings: {sheet.name}"],
            {sheet: drafts.sheet_text(outcome.rows, into)},
        )
    texts = {study: drafts.study_text(name, source, looks, proposal)} | texts
    into.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    outcome.written = list(texts)
    where = (
        "participants.tsv, and name its column in `bids.group_column`" if options else sheet.name
    )
    outcome.to_decide += [*proposal.to_decide, *_about_groups(looks, where), *_refusals(study)]
    return outcome
