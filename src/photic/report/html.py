"""Turning saved tables and figures into pieces of a page."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape
from PIL import Image

from photic.files import write_text
from photic.report.tables import short_number, table_view
from photic.tables.captioned import CONTENTS, ONE_CASE
from photic.tables.table import read_tsv

# A page's links at its top: titles by address.
ALL_STUDIES = {"../index.html": "All studies"}
BACK_TO_STUDY = ALL_STUDIES | {"index.html": "The study's report"}
_MOST_PAGES = 2  # of one figure, so that a report does not grow with its cohort
_PIXELS_AN_INCH = 132  # a figure's type is then about the size of its caption's
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["ONE_CASE"] = ONE_CASE
_TEMPLATES.filters["number"] = short_number
_TEMPLATES.filters["percent"] = "{:.2%}".format
_TEMPLATES.filters["sentence"] = lambda text: f"{text[:1].upper()}{text[1:].rstrip('.')}."
_TEMPLATES.filters["code"] = lambda text: Markup(
    re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
)


def write_page(target: Path | str, template: str, **values: Any) -> None:
    write_text(target, _TEMPLATES.get_template(template).render(**values))


def embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def picture_of(png: Path) -> dict[str, Any]:
    """With its size on the page, a link can go to its place before those above are decoded."""
    with Image.open(png) as picture:
        scale = _PIXELS_AN_INCH / picture.info.get("dpi", (150,))[0]
        size = [round(side * scale) for side in picture.size]
    return {"image": Markup(embedded(png)), "size": size}


def read_folder(folder: Path) -> dict[str, Any]:
    """A folder's figures or tables, ready for a template, and what was left out of it."""
    contents = json.loads((folder / CONTENTS).read_text("utf-8"))
    shown = [item for item in contents["items"] if item.get("page", 1) <= _MOST_PAGES]
    for item in shown:
        if "page" in item:  # only figures have pages
            item |= picture_of(folder / f"{item['name']}.png")
        else:
            item |= table_view(read_tsv(folder / f"{item['name']}.tsv"))
    return contents | {"items": shown, "further_pages": len(contents["items"]) - len(shown)}
