"""The page of a study's specification curves."""

from collections.abc import Mapping
from pathlib import Path

from photic import measures
from photic.analysis.cohort import Cohort
from photic.report.html import BACK_TO_STUDY, read_folder, write_page
from photic.report.tables import table_view
from photic.tables.table import read_tsv

# On the page, these would only hide the effects.
_LEFT_IN_THE_FILE = [
    *("comparison", "is_study_setting", "unit", "test", "difference", "low", "high", "t", "df")
]


def write_robustness(cohort: Cohort, curves: Mapping[Path, Path], page: str, digest: str) -> None:
    """`curves` gives each measure's table by its folder of figures."""
    sections = {}
    for folder, table in curves.items():
        rows = read_tsv(table).drop(columns=_LEFT_IN_THE_FILE, errors="ignore")
        title = measures.TITLES[folder.name]
        sections[folder.name] = read_folder(folder) | {"title": title, "table": table_view(rows)}
    write_page(
        page,
        "robustness.html",
        links=BACK_TO_STUDY,
        digest=digest,
        study=cohort.design.name,
        sections=sections,
        simulated=cohort.simulated,
    )
