"""The sheet of recordings."""

import difflib
import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from photic.errors import Faults, InputError, listing
from photic.options import validated
from photic.options.preparation import SheetRow
from photic.study.table_file import read_table
from photic.study.text import number

REQUIRED = ("subject", "file")
COLUMNS = (*REQUIRED, "group", "session", "condition", "events")
SPAN = ("from_s", "to_s")
_LIKE_A_SPAN = re.compile(r"(from|to|start|stop|end|tmin|tmax)[\W_]*(s|secs?|seconds|time)?\W*")
_TWO_WAYS = re.compile(r"[1-9]\d?,\d{3}")
_NO_VALUE = ("", "n/a", "na")
LIKENESS = 0.78  # a header this like one of ours is taken for a slip
MOST_ROWS = 100_000


def resolve(folder: Path, typed: str) -> Path:
    """A path as typed in a file in `folder`, on Windows or elsewhere."""
    spellings = [typed, typed.replace("\\", "/")]
    spellings += [unicodedata.normalize("NFD", spelling) for spelling in spellings]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next((path for path in paths if os.path.lexists(path)), paths[1])


def _with_span_names(cells: dict[str, str]) -> dict[str, str]:
    """`From (s)` is `from_s`."""
    names = {name: re.sub(r"\W+", "_", name).strip("_") for name in cells}
    ours = {name: new for name, new in names.items() if new in SPAN and new not in cells}
    return {ours.get(name, name): cell for name, cell in cells.items()}


def _span(cells: dict[str, str], place: str, decimal_commas: bool) -> dict[str, float]:
    span = {}
    for name in (name for name in SPAN if cells.get(name, "").casefold() not in _NO_VALUE):
        # 1,200 is twenty minutes in one country and about a second in the next.
        if not decimal_commas and _TWO_WAYS.fullmatch(cells[name]):
            raise InputError(
                f"{place}: {name} '{cells[name]}' can be read in two ways. "
                f"Write {cells[name].replace(',', '')} or {number(cells[name]):g}."
            )
        try:
            span[name] = number(cells[name].removesuffix("s").rstrip())
        except ValueError:
            raise InputError(
                f"{place}: {name} should be seconds from the start of the file, such as 65.5, "
                f"not '{cells[name]}'."
            ) from None
    if span.get("to_s", math.inf) <= span.get("from_s", 0):
        raise InputError(f"{place}: to_s must be later than from_s.")
    return span


def read_sheet(path: Path, faults: Faults, notes: list[str] | None = None) -> list[SheetRow]:
    """The rows that are sound. The others' faults are added to `faults`, and doubts to `notes`."""
    notes = [] if notes is None else notes
    records = [(line, _with_span_names(cells)) for line, cells in read_table(path, REQUIRED)]
    if not 0 < len(records) <= MOST_ROWS:
        raise InputError(
            f"{path}: has {len(records)} rows; it needs 1 to the limit of {MOST_ROWS}."
        )
    columns = records[0][1]
    absent = [name for name in COLUMNS if name not in columns]
    others = [name for name in columns if name and name not in (*COLUMNS, *SPAN)]
    for other in others:  # a column such as `age` is welcome
        if near := difflib.get_close_matches(other, absent, 1, LIKENESS):
            faults.append(f"{path}: unknown column '{other}'. Did you mean '{near[0]}'?")
        elif _LIKE_A_SPAN.fullmatch(other) and not set(SPAN) <= set(columns):
            notes.append(
                f"{path}: the column '{other}' limits no recording. "
                "To read part of a file, name the columns `from_s` and `to_s`."
            )
    grouped = {cells["subject"]: cells["group"] for _, cells in records if cells.get("group")}
    times = [cells.get(name, "") for _, cells in records for name in SPAN]
    decimal_commas = any("," in time and not _TWO_WAYS.fullmatch(time) for time in times)
    rows = []
    for line, cells in records:
        given: dict[str, object] = {name: cells[name] for name in COLUMNS if cells.get(name)}
        if any(character < " " for character in cells["file"] + cells.get("events", "")):
            faults.append(f"{path}, line {line}: a path holds a control character. Retype it.")
            continue
        for name in {"file", "events"} & set(given):
            given[name] = resolve(path.parent, cells[name])
        if grouped and cells["subject"]:
            if cells["subject"] not in grouped:
                faults.append(f"{path}, line {line}: group is empty. Give every subject one.")
                continue
            given.setdefault("group", grouped[cells["subject"]])
        with faults.gathering():
            place = f"{path}, line {line}"
            given |= {"line": line, "columns": {name: cells[name] for name in others}}
            rows.append(validated(SheetRow, given | _span(cells, place, decimal_commas), place))
    faults += [f"{path}: {text}" for text in _contradictions(rows)]
    notes += [f"{path}: {text}" for text in _overlaps(rows)]
    return rows


def cells_by_subject(
    rows: list[SheetRow], single: list[str]
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Each subject's other cells, and a fault where its rows disagree in a column of `single`."""
    cells: dict[str, dict[str, str]] = {}
    faults, strict = [], {name.casefold() for name in single}
    for row in rows:
        own = cells.setdefault(row.subject, {})
        for column, cell in row.columns.items():
            own[column] = own.get(column) or cell
            if column in strict and cell and cell != own[column]:
                faults.append(
                    f"statistics.covariates: subject '{row.subject}' has both '{own[column]}' and "
                    f"'{cell}' as its {column}. Give it one value."
                )
    return cells, faults


def _overlaps(rows: list[SheetRow]) -> Iterator[str]:
    by_file = defaultdict(list)
    for row in rows:
        by_file[row.file, row.events].append(row)
    for same in by_file.values():
        for first, second in pairwise(sorted(same, key=lambda row: row.from_s or 0)):
            parts = any((first.from_s, first.to_s, second.from_s, second.to_s))
            if parts and (second.from_s or 0) < (first.to_s or math.inf):
                yield (
                    f"lines {first.line} and {second.line} overlap in {first.file.name}, "
                    "so some samples count twice."
                )


def _contradictions(rows: list[SheetRow]) -> list[str]:
    groups, spellings, uses = defaultdict(set), defaultdict(set), defaultdict(list)
    for row in rows:
        groups[row.subject].add(row.group)
        spellings[row.group.casefold()].add(row.group)
        uses[row.file, row.events, row.condition, row.from_s or 0, row.to_s].append(row)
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
