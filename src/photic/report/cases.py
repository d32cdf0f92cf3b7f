"""A page for each case, against the controls."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.analysis.compare import estimate_columns
from photic.files import slug
from photic.report.html import write_page
from photic.stats.correction import holm
from photic.stats.estimates import difference, moments
from photic.tables.headline import headline_values

_MOST_DOTS = 60


def _strip(case: float, controls: np.ndarray) -> dict[str, Any]:
    """Positions along a strip, in percent."""
    controls = np.sort(controls[np.isfinite(controls)])
    controls = controls[
        np.linspace(0, controls.size - 1, min(controls.size, _MOST_DOTS)).astype(int)
    ]
    values = np.append(controls, case)
    places = np.round(5 + 90 * (values - values.min()) / (np.ptp(values) or 1), 1)
    return {"case_at": places[-1], "controls_at": places[:-1].tolist()}


def write_case_pages(cohort: Cohort, folder: Path) -> None:
    folder.mkdir()
    if not cohort.cases:
        return
    values = xr.concat([headline_values(cohort, name) for name in cohort.design.measures], "marker")
    labels = [(m, c) for m in values["marker"].values for c in values["condition"].values]
    controls = values.sel(subject=cohort.members(cohort.controls)).values.reshape(len(labels), -1).T
    count, mean, _ = moments(controls)
    for case in cohort.cases:
        own = values.sel(subject=case).values.ravel()
        columns = estimate_columns(difference(own[None], controls), single_case=True)
        columns |= {"p_holm": holm(columns["p"]), "value": own, "control_mean": mean}
        rows = [
            {
                "marker": marker,
                "condition": condition,
                "n": count[k],
                **_strip(own[k], controls[:, k]),
            }
            | {name: f"{column[k]:.6g}".replace("nan", "") for name, column in columns.items()}
            for k, (marker, condition) in enumerate(labels)
            if np.isfinite(own[k]) and count[k]
        ]
        page = {"study": cohort.design.name, "case": case, "group": cohort.design.groups[case]}
        write_page(
            folder / f"{slug(case)}.html",
            "case.html",
            **page,
            controls=cohort.controls,
            rows=rows,
            simulated=cohort.simulated,
        )
