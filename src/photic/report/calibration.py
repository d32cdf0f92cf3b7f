"""The calibration page."""

from pathlib import Path

import pandas as pd

from photic.analysis.claims import CONTRADICTED, SUPPORTED
from photic.figures.calibration import calibration_figure
from photic.figures.style import save_figure
from photic.report.html import embedded, table_view, write_page
from photic.stats.estimates import LEVEL

_TABLES = {
    "test": "Families of tests: positive",
    SUPPORTED: "Claimed differences: supported",
    CONTRADICTED: "Claimed differences: contradicted (a claimed size should be, at effect 0)",
}


def _by_effect(rates: pd.DataFrame) -> pd.DataFrame:
    cells = [
        f"{r.positive}/{r.cohorts} ({100 * r.low:.1f}–{r.high:.1%})" for r in rates.itertuples()
    ]
    wide = rates.assign(cell=cells).pivot(index="family", columns="effect", values="cell")
    wide = wide.loc[rates["family"].unique()].fillna("").rename(columns="effect {:g}".format)
    return wide.reset_index()


def write_calibration(rates: pd.DataFrame, page: Path) -> None:
    stem = page.with_name("rates")
    save_figure(calibration_figure(rates[rates["kind"] == "test"]), stem, simulated=True, dpi=150)
    false_positives = rates[(rates["effect"] == 0) & (rates["kind"] != CONTRADICTED)]
    write_page(
        page,
        "calibration.html",
        simulated=True,
        image=embedded(stem.with_suffix(".png")),
        excessive=false_positives.loc[false_positives["low"] > LEVEL, "family"].tolist(),
        tables={
            title: table_view(_by_effect(rates[rates["kind"] == kind]))
            for kind, title in _TABLES.items()
        },
    )
