"""Turning saved tables and figures into pieces of a page."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from photic.analysis.items import CONTENTS
from photic.files import write_text
from photic.tables.table import read_tsv

MOST_ROWS = 120
_LABELS = ("subject", "case", "group", "condition", "against", "sensor", "segment", "channel", "n")


def short_number(text: Any) -> str:
    """Three significant digits, for reading; the TSV has six."""
    if not re.fullmatch(r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)", str(text)):
        return str(text)
    value = float(text)
    return (f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}").replace(
        "-", "−", value < 0
    )


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["number"] = short_number


def write_page(target: Path | str, template: str, **values: Any) -> None:
    write_text(target, _TEMPLATES.get_template(template).render(**values))


def table_view(frame: pd.DataFrame) -> dict[str, Any]:
    shown = frame.drop(columns="data", errors="ignore").head(MOST_ROWS)
    cells = {
        name: column if name in _LABELS else column.map(short_number)
        for name, column in shown.items()
    }
    return {
        "columns": list(cells),
        "rows": list(zip(*cells.values(), strict=True)),
        "total": len(frame),
    }


def embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def read_folder(folder: Path) -> dict[str, Any]:
    """A folder's figures or tables, ready for a template, and what was left out of it."""
    contents = json.loads((folder / CONTENTS).read_text("utf-8"))
    for item in contents["items"]:
        if "published" in item:
            item["image"] = embedded(folder / f"{item['name']}.png")
        else:
            item |= table_view(read_tsv(folder / f"{item['name']}.tsv"))
    return dict(contents)
