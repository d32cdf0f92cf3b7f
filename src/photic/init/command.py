"""`photic init`: writing the study, and saying what was guessed and what is left to decide."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from photic.check.findings import check
from photic.check.grouping import printable, subjects_in_words
from photic.errors import InputError, counted, grouped, listing
from photic.init import derivatives, drafts, naming
from photic.init.probes import FileProbe, usable_probes
from photic.init.proposal import propose
from photic.init.search import NO_RECORDING, Skipped, find_files, skipped_by_reason
from photic.options.preparation import EVERYTHING, SheetRow
from photic.recordings.formats.arrays import channel_named_by
from photic.recordings.formats.registry import stem
from photic.study import bids
from photic.study.contradictions import RESERVED_NAMES
from photic.study.load import load_study
from photic.study.sources import Bids
from photic.study.text import tidy

_GROUP_COLUMNS = ("group", "diagnosis", "dx", "cohort")
_FLICKER_TASK = re.compile(r"phot|flick|flash|ssvep|strob|^ips", re.I)


@dataclass
class Outcome:
    written: list[Path] = field(default_factory=list)
    rows: list[SheetRow] = field(default_factory=list)
    skipped: Skipped = field(default_factory=dict)
    # What was guessed.
    notes: list[str] = field(default_factory=list)
    # What the user should settle, and what `photic check` still refuses.
    to_decide: list[str] = field(default_factory=list)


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
    participants = folder / "participants.tsv"
    if participants in outcome.skipped:
        try:
            rows = _with_participants(rows, folder, outcome)
            del outcome.skipped[participants]
        except InputError as error:
            outcome.skipped[participants] = error.faults[0].partition(": ")[2]  # less the path
    if not outcome.notes and any(row.group != EVERYTHING for row in rows):
        outcome.notes.append("Took the groups from the names of the folders or files.")
    return rows


def _bids_options(root: Path, outcome: Outcome) -> Bids:
    files = bids.find_recordings(root)
    kinds = Counter((file.datatype, file.task) for file in files if file.path.exists())
    flickering = [kind for kind in kinds if _FLICKER_TASK.search(kind[1] or "")]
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


def _offered_conditions(root: Path, rows: list[SheetRow]) -> Iterator[str]:
    """Lines to uncomment, where sessions, acquisitions or tasks could be conditions."""
    offers = bids.pooled_states([row.file for row in rows], None)
    if len(tasks := {file.task or "none" for file in bids.find_recordings(root)}) > 1:
        offers["task"] = sorted(tasks)
    for key, labels in offers.items():
        remark = f"to compare {printable(listing(labels, 6))}"
        if key == "task":
            remark += "; then remove `task` above"
        yield f"  # conditions_from: {key}  # {remark}"


def _bids_source(root: Path, into: Path, options: Bids, unusable: list[SheetRow]) -> list[str]:
    names = [row.file.name.rpartition("_")[0] for row in unusable]
    chosen = options.model_copy(update={"exclude": [*options.exclude, *names]})
    lines = [f"recordings: {drafts.as_yaml(drafts.relative_path(root.resolve(), into))}", "bids:"]
    given = chosen.model_dump(exclude_defaults=True)
    return lines + [f"  {name}: {drafts.as_yaml(value)}" for name, value in given.items()]


def _advice_on_groups(rows: list[SheetRow], where: str) -> Iterator[str]:
    groups = {row.group for row in rows}
    unfilled = [role for role in ("controls", "patients") if role not in naming.guess_roles(groups)]
    if len(groups) > 1 and unfilled:
        yield f"Say under `roles` which of {listing(sorted(groups))} are {' and '.join(unfilled)}."
    elif len(groups) == 1 and len({row.subject for row in rows}) > 1:
        yield f"To compare groups, give each subject's in {where}."


def _advice_on_names(probes: list[FileProbe]) -> Iterator[str]:
    """What the files' names suggest, but the sheet does not say."""
    paths = grouped((p.row.subject, p.row.file.with_name(stem(p.row.file))) for p in probes)
    channels = [p.row.file for p in probes if len(p.sensors) < 2 and channel_named_by(p.row.file)]
    if len(set(map(channel_named_by, channels))) > 1:
        yield (
            f"If {listing((file.name for file in channels), 4)} are channels of one recording, "
            "join them into one table, with a column for each sensor."
        )
    elif states := dict.fromkeys(word for files in paths.values() for word in naming.states(files)):
        yield (
            f"Each subject's files are pooled, though their names differ in {listing(states, 8)}. "
            "To compare those, give the sheet a column `condition`."
        )
    if namesakes := naming.namesakes(paths):
        yield (
            f"{listing(namesakes, 4)} are taken for different subjects. If some are one person, "
            "give them one `subject` in the sheet, and a column `condition`."
        )


def _write_study(folder: Path, into: Path) -> Outcome:
    study, sheet, outcome = into / "study.yaml", into / "recordings.tsv", Outcome()
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    if taken := [path for path in (study, sheet) if os.path.lexists(path)]:
        raise InputError(f"{listing(taken)}: already there, and kept. Choose a folder with --into.")
    bids_options = None
    if derivatives.cleaned_epochs(folder):
        rows = derivatives.derivative_rows(folder, outcome.notes)
        rows = _with_participants(rows, derivatives.source_root(folder), outcome)
    elif bids.find_recordings(folder):
        bids_options = _bids_options(folder, outcome)
        rows = bids.read_bids(folder, bids_options, outcome.notes)
    else:
        rows = _folder_rows(folder, outcome)
    if not (probes := usable_probes(rows, outcome.skipped)):
        reasons = skipped_by_reason(outcome.skipped, folder)
        lines = [printable(f"{n}: {why}.") for why, n in reasons.items() if why != NO_RECORDING]
        raise InputError("\n  ".join([f"{folder}: holds no recording that can be read.", *lines]))
    proposal = propose(probes)
    wanted = "photic train" if proposal.trains else "trial like those of the others"
    outcome.skipped |= {p.row.file: f"has no {wanted}" for p in probes if not proposal.fits(p)}
    probes = [probe for probe in probes if probe.row.file not in outcome.skipped]
    outcome.rows = [probe.row for probe in probes]

    name = printable(tidy(folder.resolve().name)) or "study"
    if name in RESERVED_NAMES:
        name += "-study"
    if bids_options:
        unusable = [row for row in rows if row.file in outcome.skipped]
        source = _bids_source(folder, into, bids_options, unusable)
        source += _offered_conditions(folder, outcome.rows)
        groups_in = "participants.tsv, and name its column in `bids.group_column`"
    else:
        source, groups_in = [f"recordings: {sheet.name}"], sheet.name
        outcome.to_decide += _advice_on_names(probes)
    texts = {study: drafts.study_text(name, source, probes, proposal)}
    if not bids_options:
        texts[sheet] = drafts.sheet_text(outcome.rows, into)
    into.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    outcome.written = list(texts)
    outcome.to_decide += [*proposal.to_decide, *_advice_on_groups(outcome.rows, groups_in)]
    try:
        outcome.to_decide += check(load_study(study)).faults
    except InputError as error:
        outcome.to_decide += error.faults
    return outcome


def init_command(folder: Path, into: Path) -> None:
    outcome = _write_study(folder, into)
    subjects = subjects_in_words({row.subject: row.group for row in outcome.rows})
    lines = [f"Found {counted(len(outcome.rows), 'recording')} of {subjects}.", *outcome.notes]
    for why, files in skipped_by_reason(outcome.skipped, folder).items():
        lines.append(f"{'Skipped' if why == NO_RECORDING else 'warning: skipped'} {files}: {why}.")
    lines.append(f"Wrote {' and '.join(map(str, outcome.written))}.")
    if outcome.to_decide:
        lines += ["Left to decide:", *(f"  - {text}" for text in outcome.to_decide)]
    lines.append(f"Next: photic check {shlex.quote(str(outcome.written[0]))}")
    print("\n".join(map(printable, lines)))
