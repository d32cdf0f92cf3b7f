"""The value of a declared quantity for each subject or trial. Claims and markers use these."""

from typing import Any

import numpy as np
import xarray as xr

from photic import measures
from photic.analysis import needs
from photic.analysis.cohort import Cohort, NotPossibleError, places_of
from photic.analysis.declared import Quantity
from photic.analysis.derived import variable_of
from photic.stats.estimates import moments, ratio, standard_error

__all__ = [
    "Quantity",
    "by_subject",
    "by_trial",
    "distance_from_controls",
    "in_region",
    "log_size",
    "markers_of",
    "most_outstanding",
    "variation",
]

_SLACK = 0.011  # seconds by which a window may pass a span's edge


def markers_of(measure: str) -> dict[str, Quantity]:
    declared = measures.get(measure).markers
    return {label: Quantity(measure=measure, **fields) for label, fields in declared.items()}


def in_region(cohort: Cohort, values: xr.DataArray, region: str) -> xr.DataArray:
    return values.sel(sensor=needs.sensors_in(cohort.design, places_of(values), region))


def _selected(cohort: Cohort, values: xr.DataArray, quantity: Quantity) -> xr.DataArray:
    for dim, label in quantity.select.items():
        if not np.isin(label, values[dim].values).all():
            raise NotPossibleError(f"the results have no {dim} {label}")
        values = values.sel({dim: label}, drop=True)
    for dim, (low, high) in quantity.between.items():
        values = values.sel({dim: slice(low, high)})
        if not values.sizes[dim]:
            raise NotPossibleError(f"the results have no {dim} from {low:g} to {high:g}")
    if quantity.region and "sensor" in values.dims:
        values = in_region(cohort, values, quantity.region)
    if "segment" in values.dims:
        roles, names = cohort.design.roles, values["segment"].values.tolist()
        during = [name for name in names if name != roles.before] or names
        chosen = [cohort.role(name) for name in needs.segment_roles(quantity)]
        values = values.sel(segment=chosen or ([roles.onset] if roles.onset else during))
        if len(chosen) > 1:  # a subject who lacks one of them has no mean
            values = values.mean("segment", skipna=False)
    return values


def _window_mask(cohort: Cohort, values: xr.DataArray, windows: Any) -> np.ndarray:
    centres = values["window"].values
    half = cohort.design.measures["wavelet"]["window"] / 2
    if windows == "first":
        nearest = np.abs(centres).argmin()
        if centres[nearest] > _SLACK:
            raise NotPossibleError("the epoch starts too late for a window centred on the onset")
        return np.arange(centres.size) == nearest
    if windows == "shared":
        return np.isin(centres, cohort.shared_windows())
    if windows == "last shared":  # the very last leans on the padded end of the shortest epochs
        return np.isin(centres, cohort.shared_windows()[-2:][0])
    if windows in ("last", "late"):  # of each subject's own epoch
        end = np.where(np.isfinite(values.values), centres, -np.inf).max(-1, keepdims=True)
        return centres >= (end if windows == "last" else np.minimum(end, end * 2 / 3))
    start, stop = windows
    if centres[0] - half > start + half or centres[-1] + half < stop - half:
        raise NotPossibleError(f"the epoch does not cover {start:g} to {stop:g} s")
    return (centres - half > start - _SLACK) & (centres + half < stop + _SLACK)


def variation(values: np.ndarray) -> np.ndarray:
    """The paper's coefficient of variation along the first axis: standard error over mean."""
    return ratio(standard_error(values), moments(values).mean)


def log_size(values: xr.DataArray) -> xr.DataArray:
    return xr.ufuncs.log10(abs(values).where(values != 0))


def _reduced(
    cohort: Cohort, values: xr.DataArray, quantity: Quantity, keep: list[str]
) -> xr.DataArray:
    values = _selected(cohort, values, quantity)
    if quantity.log and not quantity.variation:
        values = log_size(values)
    values = values.mean([dim for dim in values.dims if dim not in (*keep, "window")]).compute()
    if "window" not in values.dims:
        return values
    values = values.transpose(..., "window")
    mask = _window_mask(cohort, values, quantity.windows) if quantity.windows else True
    by_window = np.moveaxis(np.where(mask, values.values, np.nan), -1, 0)
    reduced = variation(by_window) if quantity.variation else moments(by_window).mean
    values = values.isel(window=0, drop=True).copy(data=reduced)
    return log_size(values) if quantity.log and quantity.variation else values


def _at_flicker(cohort: Cohort, values: xr.DataArray, condition: str | None) -> xr.DataArray:
    hertz = cohort.design.flicker_hz.get(condition or "")
    if "fundamental" in values.dims and hertz in values["fundamental"].values:
        return values.sel(fundamental=hertz, drop=True)
    return values


def by_subject(
    cohort: Cohort,
    quantity: Quantity,
    condition: str | None = None,
    flicker_of: str | None = None,
    keep: str | None = None,
) -> xr.DataArray:
    """The quantity for each subject, and along `keep`.

    `condition` names one directly. Measures of a flicker are read at the frequency of the
    condition `flicker_of`, by default the condition's own.
    """
    if quantity.minus:
        first = quantity.changed(minus=None)
        a, b = (
            by_subject(cohort, q, condition, flicker_of, keep)
            for q in (first, first.changed(**quantity.minus))
        )
        return a - b
    if quantity.outstanding is not None:
        return _in_outstanding_sensors(cohort, quantity, condition)
    key = (repr(quantity), condition, flicker_of, keep)
    if key not in cohort.reduced:
        quantity = needs.placed(cohort.design, quantity)
        values = variable_of(cohort, quantity.measure, quantity.variable)
        if condition is None and quantity.condition:
            condition = needs.condition_for(cohort.design, quantity.condition)
        if condition:
            values = values.sel(condition=condition, drop=True)
        values = _at_flicker(cohort, values, flicker_of or condition)
        kept = ["subject", *filter(None, [keep])]
        cohort.reduced[key] = _reduced(cohort, values, quantity, kept).transpose(*kept)
    return cohort.reduced[key]


def by_trial(
    cohort: Cohort, quantity: Quantity, subject: str, condition: str, flicker_of: str | None = None
) -> np.ndarray:
    cohort.result(quantity.measure)  # says so if the study lacks the measure
    values = cohort.trials(quantity.measure, subject)[quantity.variable]
    if not (own := values["condition"].values == condition).any():
        raise NotPossibleError(f"{subject} has no trial of {condition}")
    values = _at_flicker(cohort, values.isel(trial=own), flicker_of or condition)
    return _reduced(cohort, values, quantity, ["trial"]).values


def _against_other_controls(cohort: Cohort, values: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's offset from the controls' mean, and their spread, both without itself."""
    x = values.transpose("subject", ...).values
    is_control = np.isin(values["subject"].values, cohort.members(cohort.controls))
    count, mean, squares = moments(x[is_control])
    own = is_control.reshape(-1, *[1] * (x.ndim - 1)) & np.isfinite(x)
    offset = np.where(own, ratio((x - mean) * count, count - 1), x - mean)
    variance = ratio(squares - np.where(own, (x - mean) * offset, 0), count - 1 - own)
    return offset, np.sqrt(np.maximum(variance, 0))


def distance_from_controls(cohort: Cohort, values: xr.DataArray) -> xr.DataArray:
    """z against the controls; a control is compared with the other controls."""
    z = ratio(*_against_other_controls(cohort, values))
    return values.transpose("subject", ...).copy(data=z)


def most_outstanding(z: np.ndarray) -> np.ndarray:
    """A mask of each subject's five sensors of largest |z|, for (subject, sensor)."""
    order = np.argsort(-np.abs(z), axis=1, kind="stable")  # NaN goes last
    return (order.argsort(axis=1) < needs.OUTSTANDING) & np.isfinite(z)


def _in_outstanding_sensors(
    cohort: Cohort, quantity: Quantity, condition: str | None
) -> xr.DataArray:
    """Controls have their sensors picked too, so that picking alone makes no difference."""
    plain = quantity.changed(outstanding=None)
    values = by_subject(cohort, plain, condition, keep="sensor")
    ranked = by_subject(
        cohort, plain.changed(**quantity.outstanding or {}), condition, None, "sensor"
    )
    picked = most_outstanding(distance_from_controls(cohort, ranked).values)
    offsets = np.where(picked, _against_other_controls(cohort, values)[0], np.nan)
    return values.isel(sensor=0, drop=True).copy(data=moments(offsets.T).mean)
