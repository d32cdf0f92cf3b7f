"""The sheet of recordings."""

import difflib
import os
import unicodedata
from collections import defaultdict
from pathlib import Path

from photic.errors import Faults, InputError, listing
from photic.study.options import validated
from photic.study.preparation import Row
from photic.study.table_file import read_table

REQUIRED = ("subject", "file")
COLUMNS = (*REQUIRED, "group", "session", "condition", "events")
MOST_ROWS = 100_000


def resolve(folder: Path, typed: str) -> Path:
    """A path as typed in a file in `folder`, on Windows or elsewhere."""
    spellings = [typed, typed.replace("\\", "/")]
    spellings += [unicodedata.normalize("NFD", spelling) for spelling in spellings]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next((path for path in paths if os.path.lexists(path)), paths[1])


def read_sheet(path: Path, faults: Faults) -> list[Row]:
    """The rows that are sound, with the faults of the others added to `faults`."""
    records = read_table(path, REQUIRED)
    if not 0 < len(records) <= MOST_ROWS:
        raise InputError(
            f"{path}: has {len(records)} rows; it needs 1 to the limit of {MOST_ROWS}."
        )
    columns = records[0][1]
    absent = [name for name in COLUMNS if name not in columns]
    for other in sorted(set(columns) - set(COLUMNS)):  # a column such as `age` is welcome
        if near := difflib.get_close_matches(other, absent, 1, 0.78):
            faults.append(f"{path}: unknown column '{other}'. Did you mean '{near[0]}'?")
    grouped = {cells["subject"]: cells["group"] for _, cells in records if cells.get("group")}
    rows = []
    for line, cells in records:
        given: dict[str, object] = {name: cells[name] for name in COLUMNS if cells.get(name)}
        for name in {"file", "events"} & set(given):
            given[name] = resolve(path.parent, cells[name])
        if grouped and cells["subject"]:
            if cells["subject"] not in grouped:
                faults.append(f"{path}, line {line}: group is empty. Give every subject one.")
                continue
            given.setdefault("group", grouped[cells["subject"]])
        with faults.gathering():
            rows.append(validated(Row, given | {"line": line}, f"{path}, line {line}"))
    faults += [f"{path}: {text}" for text in _contradictions(rows)]
    return rows


def _contradictions(rows: list[Row]) -> list[str]:
    groups, spellings, uses = defaultdict(set), defaultdict(set), defaultdict(list)
    for row in rows:
        groups[row.subject].add(row.group)
        spellings[row.group.casefold()].add(row.group)
        uses[row.file, row.events, row.condition].append(row)
    return [
        *(
            f"subject '{subject}' is in the groups {listing(sorted(names))}. Choose one."
            for subject, names in groups.items()
            if len(names) > 1
        ),
        *(
            f"the groups {listing(sorted(names))} differ only in case. Spell them alike."
            for names in spellings.values()
            if len(names) > 1
        ),
        *(
            f"lines {listing(r.line for r in same)} give the same file {same[0].file.name} to "
            f"{listing(dict.fromkeys(r.subject for r in same))}. Keep one."
            for same in uses.values()
            if len(same) > 1
        ),
    ]
