"""Turning saved tables and figures into pieces of a page."""

import base64
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from PIL import Image

from photic.files import write_text
from photic.report.tables import short_number, table_view
from photic.tables.captioned import CONTENTS, ONE_CASE
from photic.tables.table import read_tsv

# A page's links at its top: titles by address.
# No page of a study leads out of its folder, which can be sent alone.
BACK_TO_STUDY = {"index.html": "The study's report"}
_COVER_PIXELS = 900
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
_TEMPLATES.globals["EYES"] = {
    "open": "eyes open",
    "closed": "eyes closed",
    "closure": "eye closure",
    "": "eyes not noted",
}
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


def cover_of(png: Path) -> str:
    """A light copy, for the index."""
    with Image.open(png) as picture, io.BytesIO() as small:
        picture.thumbnail((_COVER_PIXELS, _COVER_PIXELS))
        picture.save(small, "jpeg", quality=85)
        return "data:image/jpeg;base64," + base64.b64encode(small.getvalue()).decode()


def picture_of(png: Path) -> dict[str, Any]:
    """With its size on the page, a link can go to its place before those above are decoded."""
    with Image.open(png) as picture:
        scale = _PIXELS_AN_INCH / picture.info.get("dpi", (150,))[0]
        size = [round(side * scale) for side in picture.size]
    return {"image": Markup(embedded(png)), "size": size}


def read_folder(
    folder: Path,
    in_units: Callable[[pd.DataFrame], tuple[pd.DataFrame, str]] = lambda table: (table, ""),
) -> dict[str, Any]:
    """A folder's figures or tables, ready for a template, and what was left out of it."""
    contents = json.loads((folder / CONTENTS).read_text("utf-8"))
    shown = [item for item in contents["items"] if item.get("page", 1) <= _MOST_PAGES]
    for item in shown:
        if "page" in item:  # only figures have pages
            item |= picture_of(folder / f"{item['name']}.png")
        else:
            table, item["units"] = in_units(read_tsv(folder / f"{item['name']}.tsv"))
            item |= table_view(table)
    return contents | {"items": shown, "further_pages": len(contents["items"]) - len(shown)}
