"""Links between pages that different runs make.

A study's page cannot wait for robustness or calibration, which may never be asked for, and it must
not link what is absent. So each page has a place for these links, which is filled again at the end
of every run. The Snakefile imports this module, so it stays light.
"""

import os
import re
from pathlib import Path

from photic.files import atomic_write

_PLACE = re.compile(r"(?<=<!--links-->).*?(?=<!--/links-->)", re.S)
_MEASURES = re.compile(r'<meta name="measures" content="([^"]*)">')
_HEAD = 2000  # characters, which hold the list of measures
_PAGES = {
    "../index.html": "All studies",
    "index.html": "The study's report",
    "robustness.html": "Robustness",
    "calibration.html": "Calibration on these signals",
    "../calibration/rates.html": "Calibration on simulated cohorts",
}


def _measures(page: Path) -> set[str] | None:
    if not page.is_file():
        return None
    with page.open(encoding="utf-8") as text:
        found = _MEASURES.search(text.read(_HEAD))
    return set(found[1].split()) if found else None


def links_from(page: Path) -> str:
    """To the pages around this one that exist, but for any that shows a measure that has left."""
    current, links = _measures(page.with_name("index.html")), []
    for address, title in _PAGES.items():
        target = Path(os.path.normpath(page.parent / address))
        if target == page or not target.is_file():
            continue
        if current is not None and (_measures(target) or set()) - current:
            links.append(f'<span class="note">{title}: out of date, so run it again</span>')
        else:
            links.append(f'<a href="{address}">{title}</a>')
    return " ".join(links)


def refresh_links(reports: Path = Path("reports")) -> None:
    for page in reports.glob("*/*.html"):
        text, status = page.read_text("utf-8"), page.stat()
        if (place := _PLACE.search(text)) and (links := links_from(page)) != place[0]:
            with atomic_write(page) as draft:
                draft.write_bytes((text[: place.start()] + links + text[place.end() :]).encode())
                # Its time is what tells Snakemake whether the page is up to date.
                os.utime(draft, ns=(status.st_atime_ns, status.st_mtime_ns))
