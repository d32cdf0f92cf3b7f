"""The page that shows the studies side by side."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from photic.report.html import write_page

# What a summary from an earlier release lacks.
_LATER = {"cohort": "", "hypotheses": [], "claims": {}, "cautions": [], "findings": []}


def write_index(summaries: Iterable[Path], page: str) -> None:
    studies = [
        _LATER | json.loads(path.read_text("utf-8")) | {"folder": path.parent.name}
        for path in summaries
    ]
    figures: dict[str, dict[int, list[Any]]] = {}
    for study in studies:
        for figure in study["published"]:
            of_paper = figures.setdefault(figure["paper"], {})
            of_paper.setdefault(figure["number"], []).append((study, figure))
    write_page(page, "index.html", links={}, studies=studies, figures=figures, simulated=False)
