"""Which cells of a result a declared quantity stands for, and its unit and scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from photic import frequencies, measures
from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.options.quantity import Quantity
from photic.stats.transforms import Transform
from photic.study.regions import positions_of, sensors_in

_MOST_CACHED = 1_000_000  # bytes of one quantity's cells
_SUBJECTS_AT_ONCE = 32  # a large study's spectra do not fit in memory


def markers_of(*names: str) -> Mapping[str, Quantity]:
    """By label, for these measures."""
    return {label: marker for name in names for label, marker in measures.get(name).markers.items()}


def stored_unit(cohort: Cohort, quantity: Quantity) -> str:
    """As in the result file. The label may decide it."""
    for label in map(str, quantity.select.values()):
        if unit := measures.get(quantity.measure).label_units.get((quantity.variable, label)):
            return unit
    return str(_variable(cohort, quantity.measure, quantity.variable).attrs.get("units", "1"))


def transform_of(cohort: Cohort, quantity: Quantity) -> Transform | None:
    """The scale that suits it. That follows from the kind of value, and never from its data."""
    transform = measures.get(quantity.measure).transforms.get(quantity.variable)
    if quantity.log or quantity.variation:
        return None
    if callable(transform):
        return transform(cohort.result(quantity.measure), quantity.select)
    return transform


def band_cut(cohort: Cohort, quantity: Quantity) -> str:
    """Says how its band is cut, if the recordings cover only a part of it."""
    if not isinstance(name := quantity.select.get("band"), str):
        return ""
    own = cohort.design.measures[quantity.measure].get("bands", {})
    low, high = (frequencies.BANDS | {"total": frequencies.TOTAL_BAND} | own)[name]
    lowest, highest = np.clip(cohort.result(quantity.measure).attrs["pass_band"], low, high)
    if lowest >= highest:
        raise NotPossibleError(f"the recordings cover nothing from {low:g} to {high:g} Hz")
    says = f"{low:g} to {high:g} Hz is cut to {lowest:g} to {highest:g} Hz"
    return "" if (lowest, highest) == (low, high) else says


def log_size(values: xr.DataArray) -> xr.DataArray:
    return xr.ufuncs.log10(abs(values).where(values != 0))


def onset_segment(cohort: Cohort, measure: str) -> str:
    """The one with that role, or else the first that starts at or after the event."""
    roles, names = cohort.design.roles, cohort.result(measure)["segment"].values.tolist()
    spans = cohort.preparation(measure).segments.items()
    after = (n for n, s in spans if s.anchor == "onset" and s.start >= 0 and n != roles.before)
    return str(roles.onset or next(after, names[-1]))


def flickers_among(
    cohort: Cohort, conditions: Sequence[str], known: np.ndarray
) -> dict[str, float]:
    """By condition, the frequency of each whose own flicker is among the `known` fundamentals."""
    stated = {name: cohort.design.flicker_hz[name] for name in conditions}
    return {name: hertz for name, hertz in stated.items() if hertz and hertz in known}


def _labels(cohort: Cohort, quantity: Quantity, values: xr.DataArray) -> dict[str, list[Any]]:
    """Those that the quantity chooses, by dimension."""
    labels = {dim: np.ravel(chosen).tolist() for dim, chosen in quantity.select.items()}
    for dim, (low, high) in quantity.between.items():
        labels[dim] = [x for x in values[dim].values.tolist() if low <= x <= high]
        if not labels[dim]:
            raise NotPossibleError(f"the results have no {dim} from {low:g} to {high:g}")
    if quantity.region and "sensor" in values.dims:
        labels.setdefault(
            "sensor", sensors_in(cohort.design, positions_of(values), quantity.region)
        )
    if "segment" in values.dims and "segment" not in labels and quantity.segments != "all":
        default = [] if "segment" in quantity.keep else [onset_segment(cohort, quantity.measure)]
        labels["segment"] = quantity.segments or default or values["segment"].values.tolist()
    for dim, axis in measures.get(quantity.measure).axes.items():
        if axis.default and dim in values.dims and dim not in quantity.keep:
            labels.setdefault(dim, [axis.default])
    if quantity.condition:
        labels["condition"] = [quantity.condition]
    for dim, chosen in labels.items():
        if unknown := [label for label in chosen if label not in values.indexes[dim]]:
            raise NotPossibleError(f"the results have no {dim} {unknown[0]}")
    return labels


def _at_flickers(cohort: Cohort, values: xr.DataArray, named: bool) -> xr.DataArray:
    """A flicker is read at its own frequency, and rest at those of the flickers beside it.

    Rest takes part only where it is `named`. The attribute `read_at` has each one's frequencies.
    """
    conditions, known = values["condition"].values.tolist(), values["fundamental"].values
    own = flickers_among(cohort, conditions, known)
    for_rest = sorted(set(own.values()) or known.tolist())
    read_at = {name: [own[name]] if name in own else for_rest for name in conditions}
    read_at = {name: hertz for name, hertz in read_at.items() if named or name in own or not own}
    each = [values.sel(condition=[name], fundamental=hertz) for name, hertz in read_at.items()]
    means = xr.concat([x.mean("fundamental") for x in each], "condition")
    return means.assign_attrs(read_at=read_at)


def _variable(cohort: Cohort, measure: str, name: str) -> xr.DataArray:
    result, derive = cohort.result(measure), measures.get(measure).derived.get(name)
    if derive and (measure, name) not in cohort.reduced:
        starts = range(0, result.sizes["subject"], _SUBJECTS_AT_ONCE)
        blocks = (result.isel(subject=slice(k, k + _SUBJECTS_AT_ONCE)) for k in starts)
        cohort.reduced[measure, name] = xr.concat(map(derive, blocks), "subject")
    return cohort.reduced[measure, name] if derive else result[name]


def cells_of(cohort: Cohort, quantity: Quantity) -> xr.DataArray:
    """(subject, condition, ...), with nothing averaged yet and no `windows` chosen."""
    if (key := repr(quantity)) in cohort.reduced:
        return cohort.reduced[key]
    values = _variable(cohort, quantity.measure, quantity.variable)
    labels = _labels(cohort, quantity, values)
    values = values.sel(labels).transpose("subject", ...).compute()
    if "fundamental" in values.dims and "fundamental" not in labels:
        values = _at_flickers(cohort, values, named="condition" in labels)
    if quantity.log is True:
        values = values.copy(data=log_size(values).values)
    if values.nbytes < _MOST_CACHED:
        cohort.reduced[key] = values
    return values
