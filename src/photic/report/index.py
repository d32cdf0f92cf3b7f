"""The page that shows the studies side by side."""

import json
from pathlib import Path
from typing import Any

from photic.report.html import write_page

# What a summary from an earlier release lacks.
_LATER = {"cohort": "", "claims": {}, "cautions": [], "findings": []}


def write_index(page: Path) -> None:
    """Show every study that has a report here, whichever run made it."""
    studies = [
        _LATER | json.loads(path.read_text("utf-8")) | {"folder": path.parent.name}
        for path in sorted(page.parent.glob("*/summary.json"))
        if path.with_name("index.html").is_file()
    ]
    figures: dict[str, dict[int, list[Any]]] = {}
    for study in studies:
        for figure in study["published"]:
            of_paper = figures.setdefault(figure["paper"], {})
            of_paper.setdefault(figure["number"], []).append((study, figure))
    write_page(page, "index.html", studies=studies, figures=figures, simulated=False)
