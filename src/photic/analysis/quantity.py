"""The value of a declared quantity for each subject or trial. Claims and markers use these."""

import re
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
from photic.stats.transforms import Transform

_SLACK = 0.011  # seconds by which a window may pass a span's edge
_SPELLED = {"pci": "PCI", "rpci": "relative PCI", "snr": "SNR", "hz": "frequency"}


def markers_of(measure: str) -> Mapping[str, Quantity]:
    return measures.get(measure).markers


def unit_of(cohort: Cohort, quantity: Quantity) -> str:
    """As a reader writes it; empty for a plain number, and for a mean over several units."""
    for label in map(str, quantity.select.values()):
        if unit := measures.get(quantity.measure).label_units.get((quantity.variable, label)):
            return unit
    values = cohort.result(quantity.measure)[quantity.variable]
    unit = re.sub(r"\((\w+)\)2", r"\1²", values.attrs.get("units", "1")).replace(")2", ")²")
    if unit == "1" or " or " in unit:
        return ""
    return unit.replace("log10", "log₁₀").replace("1²", "a.u.²")


def variable_name(variable: str) -> str:
    """As it is written within a sentence."""
    return " ".join(_SPELLED.get(word, word) for word in variable.split("_"))


def value_label(cohort: Cohort, quantity: Quantity) -> str:
    name, unit = variable_name(quantity.variable), unit_of(cohort, quantity)
    return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")


def transform_of(cohort: Cohort, quantity: Quantity) -> Transform | None:
    """The scale on which one case is tested. It follows from the kind of value, never its data."""
    transform = measures.get(quantity.measure).transforms.get(quantity.variable)
    if quantity.log or quantity.variation:
        return None
    if callable(transform):
        return transform(cohort.result(quantity.measure), quantity.select)
    return transform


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
    if "segment" in values.dims and not quantity.names("segment"):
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
    if "window" not in values.dims or "window" in keep:
        return values
    values = values.transpose(..., "window")
    mask = _window_mask(cohort, values, quantity.windows) if quantity.windows else True
    by_window = np.moveaxis(np.where(mask, values.values, np.nan), -1, 0)
    reduced = variation(by_window) if quantity.variation else moments(by_window).mean
    values = values.isel(window=0, drop=True).copy(data=reduced)
    return log_size(values) if quantity.log and quantity.variation else values


def at_own_flicker(
    cohort: Cohort, values: xr.DataArray, condition: str | None = None
) -> xr.DataArray:
    """For each flickering condition, the values at its own `fundamental`: in that condition
    itself, or in the one named."""
    known = values["fundamental"].values
    stated = {name: cohort.design.flicker_hz[name] for name in values["condition"].values.tolist()}
    flickers = {name: hertz for name, hertz in stated.items() if hertz in known}
    if not flickers:
        raise NotPossibleError("no condition has a `flicker_hz` among the frequencies evaluated")
    selected = [
        values.sel(condition=condition or name, fundamental=hertz, drop=True)
        for name, hertz in flickers.items()
    ]
    return xr.concat(selected, "condition").assign_coords(condition=list(flickers))


def _at_flicker(
    cohort: Cohort, values: xr.DataArray, condition: str | None, compared_with: str | None
) -> xr.DataArray:
    """A flicker is read at its own frequency, and rest at that of the flicker it controls."""
    if "fundamental" not in values.dims:
        return values
    if condition is None and any(map(cohort.design.flicker_hz.get, values["condition"].values)):
        return at_own_flicker(cohort, values)
    for name in (condition, compared_with):
        hertz = cohort.design.flicker_hz.get(name or "")
        if hertz in values["fundamental"].values:
            return values.sel(fundamental=hertz, drop=True)
    return values


def by_subject(
    cohort: Cohort,
    quantity: Quantity,
    condition: str | None = None,
    compared_with: str | None = None,
    keep: str | tuple[str, ...] | None = None,
) -> xr.DataArray:
    """The quantity for each subject, and along `keep`.

    `condition` replaces the quantity's. One without a flicker is read at the frequency of the
    condition `compared_with`, unless the quantity names a `fundamental`.
    """
    condition = condition or quantity.condition
    if condition and quantity.names("condition"):
        others = {dim: labels for dim, labels in quantity.select.items() if dim != "condition"}
        quantity = quantity.model_copy(update={"select": others})
    key = (repr(quantity), condition, compared_with, keep)
    if key not in cohort.reduced:
        values = variable_of(cohort, quantity.measure, quantity.variable)
        if condition:
            values = values.sel(condition=condition, drop=True)
        if not quantity.names("fundamental"):
            values = _at_flicker(cohort, values, condition, compared_with)
        kept = ["subject", *([keep] if isinstance(keep, str) else keep or ())]
        cohort.reduced[key] = _reduced(cohort, values, quantity, kept).transpose(*kept)
    return cohort.reduced[key]


def by_trial(
    cohort: Cohort,
    quantity: Quantity,
    subject: str,
    condition: str,
    compared_with: str | None = None,
) -> np.ndarray:
    trials = cohort.trials(quantity.measure, subject)
    if quantity.variable not in trials:
        raise NotPossibleError(f"a single trial has no {quantity.variable}")
    values = trials[quantity.variable]
    values = values.isel(trial=values["condition"].values == condition)
    if not values.sizes["trial"]:
        raise NotPossibleError(f"{subject} has no trial of {condition}")
    if not quantity.names("fundamental"):
        values = _at_flicker(cohort, values, condition, compared_with)
    return _reduced(cohort, values, quantity, ["trial"]).values
