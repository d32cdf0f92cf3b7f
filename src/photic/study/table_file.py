"""Tables as TSV, CSV or xlsx, with every cell kept as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from photic.errors import InputError, listing, nearest_name
from photic.study.text import read_text, require_size, tidy

MOST_MEGABYTES = 20
_MOST_TITLE_ROWS = 20  # above the header
# Each row's line number and cells.
Lines = list[tuple[int, list[str]]]


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and cell.value == int(cell.value):
        # A subject shown as 001 is stored as 1 with the format 000.
        width = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0
        return str(int(cell.value)).zfill(width)
    return "" if cell.value is None else str(cell.value)


def _worksheets(path: Path) -> list[Lines]:
    import openpyxl  # here, since it would slow the planning of every run

    require_size(path, MOST_MEGABYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > 5e6 * MOST_MEGABYTES:
                raise InputError(f"{path}: unpacks past the limit of {5 * MOST_MEGABYTES} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
            book = openpyxl.load_workbook(path, data_only=True)
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise InputError(f"{path}: not a readable workbook ({error}). Save it again.") from None
    return [
        [(n, [_cell_text(cell) for cell in row]) for n, row in enumerate(sheet.iter_rows(), 1)]
        for sheet in book.worksheets
    ]


def _split_by_each_delimiter(path: Path) -> Iterator[Lines]:
    text = read_text(path, MOST_MEGABYTES)
    for delimiter in "\t,;|":
        unpadded = re.sub(f'(?<=[{delimiter}"]) +(?=[{delimiter}"\n])', "", text)
        # A quote that opens no quoted cell, as in a typed TSV, is part of the text.
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
            rows = csv.reader(
                io.StringIO(unpadded), delimiter=delimiter, quoting=quoting, strict=True
            )
            with suppress(csv.Error):
                yield [(rows.line_num, row) for row in rows]
                break


def _header_and_rows(path: Path, required: Sequence[str]) -> tuple[list[str], Lines]:
    """The header is the first row that has the required columns. Empty rows are skipped."""
    read = _worksheets if path.suffix.lower() in (".xlsx", ".xlsm") else _split_by_each_delimiter
    likeliest: list[str] = []  # of the rows that might have been meant as the header
    for table in read(path):
        lines = [(n, [tidy(c) for c in row]) for n, row in table if tidy("".join(row))]
        for index, (_, cells) in enumerate(lines[:_MOST_TITLE_ROWS]):
            header = [cell.casefold() for cell in cells]
            if set(required) <= set(header):
                return cells, lines[index + 1 :]
            likeliest = max(likeliest, header, key=lambda h: (len({*h} & {*required}), len(h)))
    missing = next(name for name in required if name not in likeliest)
    misspelt = nearest_name(missing, likeliest)
    hint = f"Rename '{misspelt}'." if misspelt else f"Found: {listing(likeliest)}."
    raise InputError(f"{path}: the header has no column '{missing}'. {hint}")


def headings(path: Path, required: Sequence[str]) -> dict[str, str]:
    """Each column's name as it was typed, by the name that `read_table` gives it."""
    return {name.casefold(): name for name in _header_and_rows(path, required)[0]}


def read_table(path: Path, required: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and its cells by lower-case column name."""
    typed, lines = _header_and_rows(path, required)
    header = [name.casefold() for name in typed]
    if twice := sorted({name for name in header if name and header.count(name) > 1}):
        raise InputError(f"{path}: the column '{twice[0]}' is there twice. Keep one.")
    if long := [n for n, cells in lines if any(cells[len(header) :])]:
        raise InputError(
            f"{path}, line {listing(long)}: more cells than the header has. "
            "Put cells that contain the separator in double quotes."
        )
    return [
        (n, dict(zip(header, cells + [""] * len(header), strict=False)))
        for n, cells in lines
        if [cell.casefold() for cell in cells] != header
    ]
