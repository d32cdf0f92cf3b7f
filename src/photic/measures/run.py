"""Taking a measure on a prepared signal."""

from typing import Any

import numpy as np
import xarray as xr

from photic.errors import InputError
from photic.kernels.reasons import Reason
from photic.measures.base import Measure, MeasureOptions
from photic.measures.labelled import samples_in
from photic.store import as_attribute, described

# Chunks depend on the data alone, so that results do not depend on the number of threads.
CHUNK_BYTES = 1_000_000
SHARED_ATTRIBUTES = ("sampling_rate", "signal_unit", "simulated")
REASON_ATTRIBUTES: dict[str, Any] = {
    "units": "1",
    "flag_values": np.array(list(Reason), np.int8),
    "flag_meanings": " ".join(reason.name.lower() for reason in Reason),
}


def _selected(prepared: xr.Dataset, options: MeasureOptions, condition: str | None) -> xr.Dataset:
    if condition is not None:
        prepared = prepared.isel(trial=prepared["condition"].values == condition)
    if wanted := options.wanted_sensors():
        prepared = prepared.isel(sensor=np.isin(prepared["sensor"].values, wanted))
    if (span := options.wanted_span()) and prepared["signal"].size:
        cut = samples_in(span, prepared["time"].values[0], prepared.attrs["sampling_rate"])
        if cut.start < 0 or cut.stop > prepared.sizes["time"]:
            raise InputError(f"{prepared.attrs['subject']}: a measure's span is outside the epoch.")
        prepared = prepared.isel(time=cut)
    return prepared


def _chunked(prepared: xr.Dataset, chunk_bytes: int) -> xr.Dataset:
    signal = prepared["signal"]
    series = max(1, chunk_bytes // signal[0, 0].nbytes)
    sensors = min(series, signal.sizes["sensor"])
    return prepared.assign(signal=signal.chunk(trial=series // sensors, sensor=sensors))


def _explained(result: xr.Dataset, measure: Measure[Any], unit: str) -> xr.Dataset:
    """The declared variables, each with its attributes and the reason for every NaN."""
    variables = {}
    for name, (long_name, units) in measure.variables.items():
        if name not in result:
            continue
        values = result.variables[name]
        finite = np.isfinite(values.values)
        attributes = described(long_name, units.format(unit=unit))
        variables[name] = (values.dims, np.where(finite, values.values, np.nan), attributes)
        if "trial" in values.dims:
            given = result.variables.get(f"{name}_reason", result.variables["reason"])
            applies = set(given.dims) <= set(values.dims)
            codes = given.set_dims(dict(values.sizes)).values if applies else 0
            codes = np.where(finite, 0, np.where(codes, codes, Reason.NOT_APPLICABLE))
            attributes = {"long_name": f"why {name} is undefined", **REASON_ATTRIBUTES}
            variables[f"{name}_reason"] = (values.dims, codes.astype(np.int8), attributes)
    return xr.Dataset(variables, result.coords)


def take_measure(
    measure: Measure[Any],
    prepared: xr.Dataset,
    options: MeasureOptions,
    condition: str | None = None,
    threads: int = 1,
    chunk_bytes: int = CHUNK_BYTES,
) -> xr.Dataset:
    """The measure on each trial of one condition, or of all. Without trials it is empty."""
    attributes = {name: prepared.attrs[name] for name in ("subject", *SHARED_ATTRIBUTES)}
    attributes["parameters"] = as_attribute(options.model_dump(mode="json"))
    attributes["preparation"] = prepared.attrs["parameters"]
    # Read here, on one thread, because netCDF4 is not thread safe.
    prepared = _selected(prepared, options, condition).compute()
    if not prepared["signal"].size:
        return xr.Dataset(attrs=attributes)
    if problems := list(options.problems(attributes["sampling_rate"], prepared.sizes["time"])):
        raise InputError(*(f"{attributes['subject']}: {problem}" for problem in problems))
    result = measure.compute(_chunked(prepared, chunk_bytes), options)
    result = result.compute(scheduler="threads" if threads > 1 else "sync", num_workers=threads)
    return _explained(result, measure, attributes["signal_unit"]).assign_attrs(attributes)
