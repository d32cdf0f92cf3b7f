"""One number for each subject, declared as data. Claims and markers are built from these."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.stats.estimates import moments, ratio, standard_error
from photic.study.options import Options

_SLACK = 0.011  # seconds by which a window may pass a span's edge
_FEWEST_RANKED = 5


class Quantity(Options):
    """Dimensions that nothing here selects from are averaged."""

    measure: str
    variable: str
    select: dict[str, Any] = {}
    between: dict[str, tuple[float, float]] = {}
    region: Literal["occipital", "temporal", "elsewhere", "occipital if any"] | None = None
    # A span is in seconds, and holds the windows that lie wholly inside it.
    windows: (
        Literal["first", "last", "last shared", "late", "shared"] | tuple[float, float] | None
    ) = None
    # Roles. A number is a flicker frequency; None is the mean of all conditions.
    segment: str | None = None
    condition: float | str | None = None
    # log10 of the size, before any mean: differences are then ratios.
    log: bool = False
    # Standard error over mean across windows, in place of their mean.
    variation: bool = False
    # Changes to these fields that give a second quantity, to subtract from the first.
    minus: dict[str, Any] | None = None
    # A second condition: the quantity is Fisher's z of the two sensor rankings' agreement.
    agreement_with: str | None = None

    def changed(self, **changes: Any) -> "Quantity":
        return Quantity(
            **dict(self) | changes | {"select": self.select | changes.get("select", {})}
        )


def markers_of(measure: str) -> dict[str, Quantity]:
    declared = measures.get(measure).markers
    return {label: Quantity(measure=measure, **fields) for label, fields in declared.items()}


def condition_for(cohort: Cohort, wanted: float | str) -> str:
    if isinstance(wanted, str):
        return cohort.role(wanted)
    for name, hertz in cohort.design.flicker_hz.items():
        if hertz and abs(hertz - wanted) < 0.25:
            return name
    raise NotPossibleError(f"no condition flickers at {wanted:g} Hz")


def in_region(cohort: Cohort, values: xr.DataArray, region: str) -> xr.DataArray:
    word = "temporal" if region == "temporal" else "occipital"
    regions = cohort.regions(values)
    inside = [s for name, members in regions.items() if word in name.casefold() for s in members]
    chosen = np.isin(values["sensor"].values, inside)
    if not chosen.any():
        if region == "occipital if any":
            return values
        raise NotPossibleError(f"no sensor is {word}")
    if region == "elsewhere" and (chosen := ~chosen).sum() == 0:
        raise NotPossibleError("every sensor is occipital")
    return values.isel(sensor=chosen)


def _selected(cohort: Cohort, values: xr.DataArray, quantity: Quantity) -> xr.DataArray:
    for dim, label in quantity.select.items():
        if not np.isin(label, values[dim].values).all():
            raise NotPossibleError(f"the results have no {dim} {label}")
        values = values.sel({dim: label}, drop=True)
    for dim, (low, high) in quantity.between.items():
        values = values.sel({dim: slice(low, high)})
        if not values.sizes[dim]:
            raise NotPossibleError(f"the results have no {dim} from {low:g} to {high:g}")
    if quantity.region:
        values = in_region(cohort, values, quantity.region)
    if "segment" in values.dims:
        roles, names = cohort.design.roles, values["segment"].values.tolist()
        during = [name for name in names if name != roles.before] or names
        chosen = cohort.role(quantity.segment) if quantity.segment else roles.onset
        values = values.sel(segment=[chosen] if chosen else during)
    return values


def _window_mask(cohort: Cohort, values: xr.DataArray, windows: Any) -> np.ndarray:
    centres = values["window"].values
    half = cohort.design.measures["wavelet"]["window"] / 2
    if windows == "first":
        nearest = np.abs(centres).argmin()
        if centres[nearest] > _SLACK:
            raise NotPossibleError("the epoch starts too late for a window centred on the onset")
        return np.arange(centres.size) == nearest
    if windows in ("shared", "last shared"):
        return np.isin(centres, cohort.shared_windows()[-1 if windows == "last shared" else 0 :])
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
    values = cohort.result(quantity.measure)[quantity.variable]
    if quantity.agreement_with:
        one = quantity.changed(agreement_with=None)
        maps = [
            by_subject(cohort, q, keep="sensor")
            for q in (one, one.changed(condition=quantity.agreement_with))
        ]
        return xr.ufuncs.arctanh(ranking_agreement(cohort, *maps).clip(-0.999, 0.999))
    if (
        condition := condition
        or (quantity.condition and condition_for(cohort, quantity.condition))
        or None
    ):
        values = values.sel(condition=condition, drop=True)
    values = _at_flicker(cohort, values, flicker_of or condition)
    return _reduced(cohort, values, quantity, ["subject", *filter(None, [keep])])


def by_trial(
    cohort: Cohort, quantity: Quantity, subject: str, condition: str, flicker_of: str | None = None
) -> np.ndarray:
    cohort.result(quantity.measure)  # says so if the study lacks the measure
    values = cohort.trials(quantity.measure, subject)[quantity.variable]
    if not (own := values["condition"].values == condition).any():
        raise NotPossibleError(f"{subject} has no trial of {condition}")
    values = _at_flicker(cohort, values.isel(trial=own), flicker_of or condition)
    return _reduced(cohort, values, quantity, ["trial"]).values


def distance_from_controls(cohort: Cohort, values: xr.DataArray) -> xr.DataArray:
    """z against the controls; a control is compared with the other controls."""
    x = values.transpose("subject", ...).values
    is_control = np.isin(values["subject"].values, cohort.members(cohort.controls))
    count, mean, squares = moments(x[is_control])
    own = is_control.reshape(-1, *[1] * (x.ndim - 1)) & np.isfinite(x)
    offset = np.where(own, ratio((x - mean) * count, count - 1), x - mean)
    variance = ratio(squares - np.where(own, (x - mean) * offset, 0), count - 1 - own)
    return values.transpose("subject", ...).copy(
        data=ratio(offset, np.sqrt(np.maximum(variance, 0)))
    )


def ranking_agreement(cohort: Cohort, first: xr.DataArray, second: xr.DataArray) -> xr.DataArray:
    """For each subject, Spearman's correlation between two maps of distance from the controls."""
    a, b = (pd.DataFrame(abs(distance_from_controls(cohort, v)).values) for v in (first, second))
    both = a.notna() & b.notna()
    ranks = [frame.where(both).rank(axis=1).to_numpy().T for frame in (a, b)]
    u, v = (rank - moments(rank).mean for rank in ranks)
    rho = ratio(np.nansum(u * v, 0), np.sqrt(np.nansum(u**2, 0) * np.nansum(v**2, 0)))
    enough = both.sum(axis=1).to_numpy() >= _FEWEST_RANKED
    return first.isel(sensor=0, drop=True).copy(data=np.where(enough, rho, np.nan))
