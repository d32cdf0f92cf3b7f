"""Claims and hypotheses as a study's page shows them: a row of a picture, and its evidence."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.figures.claims import places
from photic.files import slug
from photic.report.html import read_folder
from photic.report.markers import with_interval
from photic.tables.table import SavedTables

# The figure in which each claim can be seen. `{}` is the main condition.
_FIGURES = {
    "wavelet-time_course_{}": "W1 W2 W3 W4 W8",
    "wavelet-regions": "W5 W6",
    "wavelet-variation": "W7",
    "wavelet-topographies": "W9",
    "wavelet-conditions_by_region": "W10 W11",
    "memory-relaxation_by_subject": "M1",
    "memory-planes_outstanding": "M2 M3",
    "memory-memory_functions": "M4",
    "memory-relaxation_by_sensor": "M5",
    "memory-topography": "M6",
    "sample_entropy-by_condition": "V1",
    "adaptive_entropy-coarse_to_fine": "V2",
    "adaptive_entropy-fine_to_coarse": "V3",
    "coherence-autospectra": "C1",
    "coherence-peak_counts": "C2 C3 C6 C7",
    "coherence-beta_coherence": "C4",
    "coherence-spectra": "C5",
}


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [row | {"result": with_interval(row, "estimate")} for row in table.to_dict("records")]


def read_claims(
    cohort: Cohort, tables: SavedTables, anchors: Collection[str]
) -> list[dict[str, Any]]:
    """`anchors` are the page's figures and sections."""
    claims, subclaims = _rows(tables.read("claims")), _rows(tables.read("claim_parts"))
    figures = {
        name: anchor.format(slug(cohort.main_condition))
        for anchor, names in _FIGURES.items()
        for name in names.split()
    }
    for claim in claims:
        figure = figures.get(claim["claim"], "")
        claim["figure"] = next((a for a in (figure, figure.split("-")[0]) if a in anchors), "")
        claim["subclaims"] = [row for row in subclaims if row["claim"] == claim["claim"]]
        claim["places"] = places(claim)
    return claims


def read_hypotheses(tables: SavedTables, folder: Path) -> list[dict[str, Any]]:
    """`folder` holds their figures."""
    figures = {item["name"]: item for item in read_folder(folder)["items"]}
    rows = _rows(tables.read("hypotheses"))
    for row in rows:
        name = slug(row["hypothesis"])
        row |= {"anchor": f"hypothesis-{name}", "figure": figures.get(name), "places": places(row)}
    return rows
