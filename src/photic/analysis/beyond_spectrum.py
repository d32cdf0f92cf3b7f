"""How much of a marker the spectrum explains, and whether its group difference adds to it."""

from typing import Any

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import by_subject, markers_of
from photic.errors import NotPossibleError
from photic.options.quantity import Quantity
from photic.sensors import as_named
from photic.stats.correction import holm
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.stats.groups import group_difference

# Degrees of freedom that must remain. With fewer, the spectrum "explains" anything.
_SPARE = 10
ADDS, NOT_SHOWN = "yes", "not shown"
_CONCLUSION = "adds_to_spectrum"
_NUMBERS = ["spectrum_r2", "spectrum_r2_adjusted"]
_NUMBERS += [f"{name}_given_spectrum" for name in ("n", "difference", "low", "high", "p")]


def _sensors_of(cohort: Cohort, marker: Quantity) -> list[str]:
    """The sensors of the spectrum that the marker's measure has too."""
    result, options = cohort.result(marker.measure), cohort.design.measures[marker.measure]
    sensors = cohort.result("spectrum")["sensor"].values
    if "sensor" in result.dims:
        measured = marker.select.get("sensor", result["sensor"].values.tolist())
    else:
        measured = [as_named(name, sensors.tolist()) for pair in options["pairs"] for name in pair]
    return sensors[np.isin(sensors, measured)].tolist() or sensors.tolist()


def spectral_covariates(
    cohort: Cohort, marker: Quantity, condition: str | None, less: str | None = None
) -> np.ndarray:
    """(subject, term): the spectrum's own markers, over the sensors and region of this one, in a
    condition or as its change from the condition `less`.

    Lacking an alpha peak is a fact about a spectrum, and no ground for leaving a subject out. So
    a value that some lack is filled with the mean, and a further term says who lacks it.
    """
    select = {dim: marker.select[dim] for dim in ("condition", "segment") if marker.names(dim)}
    where = {"select": select | {"sensor": _sensors_of(cohort, marker)}, "region": marker.region}
    quantities = [quantity.changed(**where) for quantity in markers_of("spectrum").values()]
    values = np.array([by_subject(cohort, q, condition).values for q in quantities])
    if less:
        values -= [by_subject(cohort, q, less).values for q in quantities]
    measured, terms = np.isfinite(values).any(0), []
    for column in values:
        lacking = np.isnan(column) & measured
        if lacking.sum() < measured.sum() / 2:
            terms.append(np.where(lacking, np.nanmean(column), column))
            if lacking.sum() > 1:
                terms.append(np.where(measured, lacking, np.nan))
    if not terms:
        raise NotPossibleError("the spectrum has no values")
    return np.column_stack(terms)


def subjects_needed(covariates: np.ndarray) -> int:
    return covariates.shape[1] + 2 + _SPARE  # the 2 are the constant and the group


def _explained(y: np.ndarray, covariates: np.ndarray) -> tuple[float, float]:
    """R², and R² adjusted for the number of terms."""
    y, covariates = y - y.mean(), covariates - covariates.mean(0)
    weights, _, rank, _ = np.linalg.lstsq(covariates, y)
    left = ((y - covariates @ weights) ** 2).sum() / (y**2).sum()
    return 1 - left, 1 - left * (len(y) - 1) / (len(y) - 1 - rank)


def columns(cohort: Cohort, marker: Quantity, condition: str, group: str | None) -> dict[str, Any]:
    """For a group against the controls; without a group, only what the spectrum explains."""
    if marker.measure == "spectrum":
        return {}
    try:
        spectral = spectral_covariates(cohort, marker, condition)
    except NotPossibleError as lack:
        return {_CONCLUSION: f"not tested: {lack}"}
    y = by_subject(cohort, marker, condition).values
    a, b = cohort.is_in(group) if group else np.ones(len(y), bool), cohort.is_in(cohort.controls)
    covariates = np.hstack([spectral, cohort.covariates(cohort.subjects)])
    kept = (a | b) & np.isfinite(y) & np.isfinite(covariates).all(1)
    if kept.sum() < (needed := subjects_needed(covariates)):
        return {_CONCLUSION: f"too few subjects (needs {needed})"}
    explained = _explained(y[kept], spectral[kept])
    if not group:
        return dict(zip(_NUMBERS, explained, strict=False))
    a, b = a & kept, b & kept
    estimate, _ = group_difference(y[a], y[b], covariates[a], covariates[b])
    numbers = (*explained, kept.sum(), estimate.value, *estimate.interval(), estimate.p)
    row: dict[str, Any] = dict(zip(_NUMBERS, map(float, numbers), strict=True))
    if np.isnan(estimate.p):
        row[_CONCLUSION] = "not tested: the spectrum leaves no variation"
    return row


def concluded(table: pd.DataFrame) -> pd.DataFrame:
    """The table of markers with these columns last, corrected within each comparison."""
    columns = table.reindex(columns=[*_NUMBERS, _CONCLUSION])
    p = columns["p_given_spectrum"].groupby(table["comparison"]).transform(holm)
    answers = np.where(p < SIGNIFICANCE_LEVEL, ADDS, NOT_SHOWN)
    conclusion = pd.Series(answers, table.index, object).where(p.notna(), columns.pop(_CONCLUSION))
    others = table.drop(columns=[*_NUMBERS, _CONCLUSION], errors="ignore")
    return others.join(columns).assign(p_holm_given_spectrum=p, **{_CONCLUSION: conclusion})
