"""Tidy tables, reshaped for reading so that none is wider than the page."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

MOST_ROWS = 120
_PAGE = 150  # characters across a desktop page, in a table's type
_GAP = 2  # between columns, likewise
_PROSE = 18  # a column of longer text is wrapped, at least to this
_MOST_KEYS = 6
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?|-?inf|")
# Their cells are names, even if they look like numbers.
_LABELS = {"subject", "case", "group", "condition", "against", "sensor", "segment", "channel", "n"}
_SPELLED = {"hz": "Hz", "ppr": "PPR", "pprs": "PPRs", "roc": "ROC", "icc": "ICC"}


def short_number(text: Any) -> str:
    """Three significant digits, for reading; the TSV has six."""
    if re.fullmatch(r"-\d+|-?inf", str(text)):
        return str(text).replace("-", "−").replace("inf", "∞")
    if not re.fullmatch(r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)", str(text)):
        return str(text)
    value = float(text)
    digits = f"{abs(value):.0f}" if 100 <= abs(value) < 1e6 else f"{abs(value):.3g}"
    return f"−{digits}" if value < 0 else digits


def _with_intervals(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """`x_low` and `x_high` become one column."""
    joined = {}
    for name, cells in columns.items():
        if name.split("_")[-1] == "low" and (highs := columns.get(f"{name[:-3]}high")):
            spans = zip(cells, highs, strict=True)
            joined[f"{name} to high"] = [f"{a} to {b}" if a or b else "" for a, b in spans]
        elif not (name.split("_")[-1] == "high" and f"{name[:-4]}low" in columns):
            joined[name] = cells
    return joined


def _heading(name: str) -> str:
    return " ".join(_SPELLED.get(word, word) for word in re.split("[_ ]", name))


def _width(name: str, cells: list[str]) -> int:
    longest = max(map(len, cells), default=0)
    heading = max(map(len, re.split("[_ ]", name))) + 1  # it is bold
    return max(heading, longest if name.endswith(" to high") else min(longest, _PROSE)) + _GAP


def _blocks(columns: dict[str, list[str]], keys: list[str]) -> Iterator[list[str]]:
    """As many columns as fit, then the next ones; each time after the keys."""
    widths = {name: _width(name, cells) for name, cells in columns.items()}
    block = list(keys)
    for name in (name for name in columns if name not in keys):
        if sum(widths[n] for n in [*block, name]) > _PAGE and block != keys:
            yield block
            block = list(keys)
        block.append(name)
    yield block


def _keys(frame: pd.DataFrame, names: list[str]) -> list[str]:
    """The fewest leading columns that tell the rows apart, or else the first."""
    counts = range(1, _MOST_KEYS + 1)
    return names[: next((k for k in counts if not frame[names[:k]].duplicated().any()), 1)]


def table_view(frame: pd.DataFrame) -> dict[str, Any]:
    """A wide table says once what is the same in every row, and is then split if need be."""
    texts = frame.drop(columns="data", errors="ignore").astype(str).rename(columns=str)
    shown = texts.head(MOST_ROWS)
    columns = _with_intervals(
        {
            str(name): list(cells if name in _LABELS else map(short_number, cells))
            for name, cells in shown.items()
        }
    )
    same = {}
    if sum(_width(*column) for column in columns.items()) > _PAGE and len(texts) > 1:
        constant = [name for name in columns if name in texts and texts[name].nunique() == 1]
        same = {name: columns.pop(name)[0] for name in constant[: len(columns) - 1]}
    keys = _keys(pd.DataFrame(columns), list(columns)) if len(shown) else []
    tight = {
        name for name in columns if name not in shown or shown[name].str.fullmatch(_NUMBER).all()
    }
    return {
        "blocks": [
            {
                "columns": list(map(_heading, names)),
                "tight": [name in tight for name in names],
                "rows": list(zip(*(columns[name] for name in names), strict=True)),
            }
            for names in _blocks(columns, keys)
        ],
        "same": {_heading(name): cell for name, cell in same.items() if cell},
        "shown": len(shown),
        "total": len(frame),
    }
