"""A page for each case: its photic stimulation, and its markers against the controls."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic import layout
from photic.analysis.cohort import Cohort
from photic.analysis.compare import estimate_columns
from photic.figures.style import by_frequency, group_look
from photic.files import slug
from photic.report import case_pictures
from photic.report.html import write_page
from photic.stats.correction import holm
from photic.stats.estimates import moments
from photic.stats.groups import group_difference
from photic.tables.headline import headline_values
from photic.tables.photosensitivity import Stimulation, read_stimulation
from photic.tables.table import read_tsv

_DRIVEN = "Driven power (dB)"


def _marker_rows(cohort: Cohort, own: xr.DataArray, controls: xr.DataArray) -> list[dict[str, Any]]:
    """`own` is (marker, condition), and `controls` (subject, marker, condition)."""
    if not controls.size:
        return []
    labels = [(m, c) for m in own["marker"].values for c in own["condition"].values]
    case, others = own.values.ravel(), controls.values.reshape(-1, len(labels))
    count, mean, _ = moments(others)
    covariates = [cohort.covariates(np.atleast_1d(side["subject"])) for side in (own, controls)]
    estimate, _ = group_difference(case[None], others, *covariates)
    columns = estimate_columns(estimate, single_case=True)
    columns |= {"p_holm": holm(columns["p"]), "value": case, "control_mean": mean}
    return [
        {"marker": marker, "condition": condition, "n": count[k]}
        | case_pictures.among_controls(case[k], others[:, k])
        | {name: f"{column[k]:.6g}".replace("nan", "") for name, column in columns.items()}
        for k, (marker, condition) in enumerate(labels)
        if np.isfinite(case[k]) and count[k]
    ]


def _driving(cohort: Cohort, own: xr.DataArray, controls: xr.DataArray) -> dict[str, Any] | None:
    if _DRIVEN not in own["marker"].values:
        return None
    flickers = {name: hz for name in by_frequency(cohort) if (hz := cohort.design.flicker_hz[name])}
    by_hertz = len(set(flickers.values())) == len(flickers)
    labels = [f"{hertz:g}" if by_hertz else name for name, hertz in flickers.items()]
    at = {"marker": _DRIVEN, "condition": list(flickers)}
    picture = case_pictures.driving(labels, own.sel(at).values, controls.sel(at).values)
    return picture and picture | {"axis": "Flash frequency (Hz)" if by_hertz else "Condition"}


def _with_pages(cohort: Cohort, ranges: pd.DataFrame) -> list[str]:
    """The cases, anyone else with a PPR, and in a study of one group anyone who had flashes."""
    marked = (ranges[["trains_with_ppr", "pprs_outside_trains"]] != "0").any(axis=1)
    others = ranges.loc[marked | (len(cohort.groups) == 1), "subject"]
    return list(dict.fromkeys([*cohort.cases, *others]))


def _stimulation(cohort: Cohort, case: str) -> dict[str, Any]:
    with cohort.signal(case) as prepared:
        found = read_stimulation(prepared, cohort.design.flicker_hz)
        traces = case_pictures.traces(cohort, prepared, found.trains)
    return {"stimulation": found, "strip": case_pictures.strip(found.trains), "traces": traces}


def write_case_pages(cohort: Cohort, folder: Path) -> None:
    folder.mkdir()
    ranges = read_tsv(layout.results(cohort.design.name) / "tables" / "photosensitivity.tsv")
    if not (cases := _with_pages(cohort, ranges)):
        return
    values = xr.concat([headline_values(cohort, name) for name in cohort.design.measures], "marker")
    values = values.sel(condition=by_frequency(cohort)).transpose("subject", "marker", "condition")
    unstimulated = {"stimulation": Stimulation(), "strip": []}
    for case in cases:
        group, own = cohort.design.groups[case], values.sel(subject=case)
        controls = values.isel(subject=np.isin(cohort.subjects, cohort.members(cohort.controls)))
        controls = controls.drop_sel(subject=case, errors="ignore")
        write_page(
            folder / f"{slug(case)}.html",
            "case.html",
            study=cohort.design.name,
            simulated=cohort.simulated,
            case=case,
            group=group,
            controls=cohort.controls,
            control_count=controls.sizes["subject"],
            case_colour=group_look(cohort, group)["color"],
            control_colour=group_look(cohort, cohort.controls)["color"],
            **(_stimulation(cohort, case) if case in ranges["subject"].values else unstimulated),
            driving=_driving(cohort, own, controls),
            main_condition=cohort.main_condition,
            rows=_marker_rows(cohort, own, controls),
            covariates=cohort.design.statistics.covariates,
        )
