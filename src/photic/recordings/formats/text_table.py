"""Numbers in a text file, as spreadsheets, R and pandas write them."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import compress, count
from pathlib import Path

import numpy as np
import pandas as pd

from photic.errors import InputError
from photic.study.text import number, read_text

MOST_TEXT_MEGABYTES = 500
_MISSING = ("", "na", "n/a")
_DIGITS_ALIKE = bytes.maketrans(b"123456789E", b"000000000e")
_Line = tuple[int, str]


@dataclass(frozen=True)
class TextTable:
    values: np.ndarray
    # A name for each column, or none. The name of a column of row labels is empty.
    header: list[str]
    # The cells of the columns that hold text, by name. They are in neither of the above.
    texts: dict[str, list[str]]


def _separator(path: Path, lines: list[_Line]) -> str | None:
    """Commas separate cells unless something else does, and then they are decimal commas.
    None stands for spaces."""
    last = lines[-1][1].strip()
    if "\t" in last or ("\t" in lines[-1][1] and "\t" in lines[0][1].strip()):
        return "\t"
    if ";" in last:
        return ";"
    if re.search(r'\d"?\s+(?!\d+:)[-+\d]', last):  # but for the space before a time of day
        return None
    has_header = re.fullmatch(r"[^,]*,[^,]*[a-df-z][^,]*", lines[0][1], re.I)
    doubtful = (re.fullmatch(r"-?\d+,\d+(e[-+]?\d+)?", t.strip(), re.I) for _, t in lines[-50:])
    if all(doubtful) and not has_header:
        raise InputError(f"{path}: '{last}' may be one number or two. Save it with decimal points.")
    return ","


def _cells(text: str, separator: str | None) -> list[str]:
    cells = text.split(separator)
    if separator and '"' in text:
        (cells,) = csv.reader([text], delimiter=separator)
    return [cell.strip(' "') for cell in cells]


def _value(cell: str) -> float:
    return np.nan if cell.lower() in _MISSING else number(cell)


def _is_number(cell: str) -> bool:
    try:
        _value(cell)
    except ValueError:
        return False
    return True


def _has_fraction(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in cells)


def _is_data(cells: list[str], last: list[str]) -> bool:
    """A row with a decimal fraction is data even if another of its cells is broken. In a table
    of whole numbers, a row of data has text where the `last` row has, such as a date."""
    numbers = [_is_number(cell) for cell in cells]
    if _has_fraction(cells) or all(numbers):
        return True
    like_the_last = numbers == [_is_number(cell) for cell in last]
    return like_the_last and not _has_fraction(last) and 2 * sum(numbers) >= len(cells)


def _spare_columns(above: list[list[str]], lines: list[_Line], separator: str | None) -> int:
    """How many of the last columns have neither a name nor a value, as when each row ends with
    a separator."""
    last = _cells(lines[-1][1], separator)
    if not separator or last[-1]:
        return 0
    texts = [text for _, text in lines]
    texts += [separator.join(cells) for cells in above if len(cells) == len(last)]
    return min(text[len(text.rstrip(f" {separator}")) :].count(separator) for text in texts)


def _numbers_its_columns(cells: list[str], below: list[str]) -> bool:
    """pandas heads the columns of a frame without names 0, 1, 2."""
    if not cells[0]:
        return bool(below[0]) and cells[1:] == [str(k) for k in range(len(cells) - 1)]
    fractions_below = any("." in cell for cell in below)
    return fractions_below and len(cells) > 1 and cells == [str(k) for k in range(len(cells))]


def _plain_numbers(texts: list[str], separator: str | None) -> np.ndarray:
    """pandas is far faster than NumPy, but is exact only up to 15 digits, without an exponent."""
    content = "\n".join(texts).encode()
    shapes = content.translate(_DIGITS_ALIKE, b".")
    if separator is None or b"e" in shapes or b"0" * 16 in shapes:
        return np.loadtxt(texts, delimiter=separator, quotechar='"', comments=None, ndmin=2)
    stream = io.BytesIO(content)
    return pd.read_csv(stream, sep=separator, header=None, dtype=float, na_filter=False).to_numpy()


def _numbers(path: Path, lines: list[_Line], separator: str | None) -> tuple[np.ndarray, list[int]]:
    """The values, and the columns that hold text and no number, such as notes or dates."""
    texts = [text if separator == "," else text.replace(",", ".") for _, text in lines]
    try:
        return _plain_numbers(texts, separator), []
    except ValueError:
        pass  # Go through it slowly, to read missing values or name the broken line.
    values = np.full((len(lines), len(_cells(lines[0][1], separator))), np.nan)
    first_text: dict[int, int] = {}
    for row, (line, text) in enumerate(lines):
        cells = _cells(text, separator)
        if len(cells) != values.shape[1]:
            raise InputError(f"{path}, line {line}: has {len(cells)} cells, not {values.shape[1]}.")
        for column, cell in enumerate(cells):
            try:
                values[row, column] = _value(cell)
            except ValueError:
                first_text.setdefault(column, line)
    for column, line in first_text.items():
        if np.isfinite(values[:, column]).any():
            raise InputError(
                f"{path}, line {line}: a cell is not a number, in column {column + 1}. Mend it."
            )
    return values, list(first_text)


def _header(above: list[list[str]], values: np.ndarray) -> list[str]:
    """The first line that names the most columns: not a title above it, nor units below."""
    if (np.diff(values[:, 0]) == 1).all():  # R gives its row numbers no cell in the header
        above = [["", *cells] if len(cells) == values.shape[1] - 1 else cells for cells in above]
    fitting = [cells for cells in above if len(cells) == values.shape[1]]
    return max(fitting, key=lambda cells: len(set(cells) - {""}), default=[])


def read_numbers(path: Path) -> TextTable:
    numbered = enumerate(read_text(path, MOST_TEXT_MEGABYTES).split("\n"), 1)
    lines = [(n, t) for n, t in numbered if t.strip(" \t,;") and not t.startswith(("# ", "%"))]
    if not any(re.match(r'\s*[-+"]?[\d.]', text) for _, text in lines):
        raise InputError(f"{path}: holds no row of numbers.")
    separator = _separator(path, lines)
    if separator == "\t" and lines[-1][1].startswith("\t"):
        lines = [(n, text.lstrip()) for n, text in lines]
    last = _cells(lines[-1][1], separator)
    is_data = (_is_data(_cells(text, separator), last) for _, text in lines)
    if (first := next(compress(count(), is_data), None)) is None:
        raise InputError(f"{path}, line {lines[-1][0]}: a cell is not a number. Mend it.")
    above = [_cells(text, separator) for _, text in lines[:first]]
    if spare := _spare_columns(above, lines[first:], separator):
        lines = [(n, text.rsplit(separator, spare)[0]) for n, text in lines]
        above = [cells[: len(last) - spare] for cells in above if len(cells) <= len(last)]
    top, last = _cells(lines[first][1], separator), _cells(lines[-1][1], separator)
    if not first and len(lines) > 1 and _numbers_its_columns(top, last):
        first, above = 1, [[cell and f"sensor {int(cell) + 1}" for cell in top]]
    values, texts = _numbers(path, lines[first:], separator)
    header = _header(above, values)
    if texts and not header:
        raise InputError(f"{path}: column {texts[0] + 1} holds no numbers. Remove it.")
    kept = [name for column, name in enumerate(header) if column not in texts]
    values = np.delete(values, texts, 1) if texts else values
    rows = [_cells(text, separator) for _, text in lines[first:]] if texts else []
    return TextTable(values, kept, {header[k]: [row[k] for row in rows] for k in texts})
