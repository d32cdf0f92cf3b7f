"""One short table that sets the markers side by side, on the study's main comparison."""

from contextlib import suppress
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.hypotheses.markers import label_of, main_comparison
from photic.report.tables import short_number, table_view


def main_rows(cohort: Cohort, markers: pd.DataFrame) -> pd.DataFrame:
    """Those of `markers.tsv` that test the main comparison."""
    with suppress(NotPossibleError):
        if "p_holm" in markers:
            main = markers["comparison"] == label_of(cohort, main_comparison(cohort))
            return markers[main & (markers["p_holm"] != "")]
    return pd.DataFrame()


def with_interval(row: Any, name: str) -> str:
    """The ends are the columns `NAME_low` and `NAME_high`, or else `low` and `high`."""
    prefix = f"{name}_" if f"{name}_low" in row else ""
    value, low, high = (short_number(row[key]) for key in (name, f"{prefix}low", f"{prefix}high"))
    return f"{value} ({low} to {high})" if low and value else value


def overview(
    cohort: Cohort, rows: pd.DataFrame, reliability: pd.DataFrame
) -> dict[str, Any] | None:
    if rows.empty:
        return None
    rows = rows.set_index("marker")
    columns = {
        "Effect size": rows.apply(with_interval, axis=1, name="effect"),
        "p, Holm": rows["p_holm"],
    }
    if "p_rank" in rows:
        columns["p by rank"] = rows["p_rank"]
    if "spectrum_r2" in rows:
        shares = rows["spectrum_r2"].map(lambda share: share and f"{float(share):.0%}")
        columns["Variance that the spectrum explains"] = shares
        columns["Adds to the spectrum"] = rows["adds_to_spectrum"]
    main = reliability[reliability["condition"] == main_comparison(cohort).condition]
    for kind, table in main.set_index("marker").groupby("kind", sort=False):
        columns[f"Reliability, {kind}"] = table.apply(with_interval, axis=1, name="icc")
    frame = pd.DataFrame(columns, rows.index).fillna("")
    frame = frame.loc[:, (frame != "").any()].reset_index(names="Marker")
    return table_view(frame) | {
        "comparison": rows["comparison"].iloc[0],
        "one_case": "p by rank" in frame,
    }
