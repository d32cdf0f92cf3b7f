"""Taking a measure on a prepared signal."""

from functools import cache
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr

from photic import measures
from photic.errors import InputError
from photic.kernels.reasons import Reason
from photic.measures.base import Measure, MeasureOptions
from photic.measures.selection import pass_band, selected
from photic.provenance import code_digest
from photic.store import as_attribute, described

# Chunks depend on the data alone, so that results do not depend on the number of threads.
CHUNK_BYTES = 1_000_000
SHARED_ATTRIBUTES = ("sampling_rate", "signal_unit", "simulated")


def reason_attributes(name: str) -> dict[str, Any]:
    return described(f"why {name} is undefined") | {
        "flag_values": np.array(list(Reason), np.int8),
        "flag_meanings": " ".join(reason.name.lower() for reason in Reason),
    }


@cache
def measure_digest(name: str) -> str:
    """Of all the code that takes this measure."""
    return code_digest(Path(__file__), Path(__file__).with_name(f"{measures.module_of(name)}.py"))


def _explained(
    result: xr.Dataset,
    measure: Measure[Any],
    options: MeasureOptions,
    unit: str,
    left_out: xr.Variable,
) -> xr.Dataset:
    """The declared variables, each with its attributes and the reason for every NaN."""
    attributes = described("1 if left out for a PPR")
    variables = {"ppr_left_out": (left_out.dims, left_out.values.astype(np.int8), attributes)}
    for name, (long_name, units) in measure.variables.items():
        if name not in result:
            continue
        values = result.variables[name]
        finite = np.isfinite(values.values)
        attributes = described(long_name, units.format(unit=unit, options=options))
        variables[name] = (values.dims, np.where(finite, values.values, np.nan), attributes)
        if "trial" in values.dims:
            given = result.variables.get(f"{name}_reason", result.variables["reason"])
            applies = set(given.dims) <= set(values.dims)
            codes = given.set_dims(dict(values.sizes)).values if applies else 0
            if left_out.any() and set(left_out.dims) <= set(values.dims):
                codes = np.where(left_out.set_dims(dict(values.sizes)).values, Reason.PPR, codes)
            codes = np.where(finite, 0, np.where(codes, codes, Reason.NOT_APPLICABLE))
            attributes = reason_attributes(name)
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
    options = options.named_as(prepared["sensor"].values.tolist())
    attributes = {name: prepared.attrs[name] for name in ("subject", *SHARED_ATTRIBUTES)}
    attributes["parameters"] = as_attribute(options.model_dump(mode="json"))
    attributes["preparation"] = prepared.attrs["parameters"]
    attributes["pass_band"] = np.array(pass_band(prepared))
    if not measure.reads_trials:
        result = measure.compute(prepared, options)
        none = xr.Variable("trial", np.zeros(result.sizes["trial"], bool))
        explained = _explained(result, measure, options, "", none) if none.size else xr.Dataset()
        return explained.assign_attrs(attributes)
    prepared, left_out = selected(prepared, options, condition)
    if not prepared["signal"].size:
        return xr.Dataset(attrs=attributes)
    if problems := list(options.problems(attributes["sampling_rate"], prepared.sizes["time"])):
        raise InputError(*(f"{attributes['subject']}: {problem}" for problem in problems))
    start, seconds = (
        prepared["time"].values[0],
        prepared.sizes["time"] / attributes["sampling_rate"],
    )
    attributes["span"] = np.array([start, start + seconds])
    scheduler = "threads" if threads > 1 else "sync"
    with dask.config.set(
        {"array.chunk-size": chunk_bytes}, scheduler=scheduler, num_workers=threads
    ):
        result = measure.compute(prepared, options)
    explained = _explained(result, measure, options, attributes["signal_unit"], left_out)
    return explained.assign_attrs(attributes)
