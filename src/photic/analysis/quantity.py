"""The value of a declared quantity for each subject or trial. Claims and markers use these."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.derived import variable_of
from photic.analysis.regions import positions_of, sensors_in
from photic.errors import NotPossibleError
from photic.options.quantity import Quantity, Region, Windows
from photic.stats.estimates import moments, ratio, standard_error

_SLACK = 0.011  # seconds by which a window may pass a span's edge


def markers_of(measure: str) -> Mapping[str, Quantity]:
    return measures.get(measure).markers


def in_region(cohort: Cohort, values: xr.DataArray, region: Region) -> xr.DataArray:
    return values.sel(sensor=sensors_in(cohort.design, positions_of(values), region))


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
        values = _in_segments(cohort, values, quantity.segments)
    return values


def _in_segments(cohort: Cohort, values: xr.DataArray, segments: list[str]) -> xr.DataArray:
    if segments:  # a subject who lacks one of them has no mean
        return values.sel(segment=segments).mean("segment", skipna=False)
    roles, names = cohort.design.roles, values["segment"].values.tolist()
    during = [name for name in names if name != roles.before] or names
    return values.sel(segment=[roles.onset] if roles.onset else during)


def _window_mask(cohort: Cohort, values: xr.DataArray, windows: Windows) -> np.ndarray:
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
        last_third = np.minimum(end, end * 2 / 3)
        return centres >= (end if windows == "last" else last_third)
    assert not isinstance(windows, str)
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

    `condition` replaces the quantity's. Measures of a flicker are read at the frequency of the
    condition `flicker_of`, by default the condition's own.
    """
    condition = condition or quantity.condition
    key = (repr(quantity), condition, flicker_of, keep)
    if key not in cohort.reduced:
        values = variable_of(cohort, quantity.measure, quantity.variable)
        if condition:
            values = values.sel(condition=condition, drop=True)
        values = _at_flicker(cohort, values, flicker_of or condition)
        kept = ["subject", keep] if keep else ["subject"]
        cohort.reduced[key] = _reduced(cohort, values, quantity, kept).transpose(*kept)
    return cohort.reduced[key]


def by_trial(
    cohort: Cohort, quantity: Quantity, subject: str, condition: str, flicker_of: str | None = None
) -> np.ndarray:
    values = cohort.trials(quantity.measure, subject)[quantity.variable]
    values = values.isel(trial=values["condition"].values == condition)
    if not values.sizes["trial"]:
        raise NotPossibleError(f"{subject} has no trial of {condition}")
    values = _at_flicker(cohort, values, flicker_of or condition)
    return _reduced(cohort, values, quantity, ["trial"]).values
