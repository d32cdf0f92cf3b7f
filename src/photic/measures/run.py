"""Taking a measure on a prepared signal, a block of trials at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr

from photic import measures
from photic.errors import InputError
from photic.kernels.reasons import Reason, reason_or
from photic.measures.base import Measure, MeasureOptions
from photic.measures.labelled import is_empty
from photic.measures.selection import pass_band, selected, wanted
from photic.provenance import code_digest
from photic.store import as_attribute, described, save_parts, trial_blocks

# Dask's threads share a block in chunks. These depend on the data alone, so that results do not
# depend on the number of threads.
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


def _reasons(result: xr.Dataset, name: str, left_out: xr.Variable) -> np.ndarray:
    """Why each value of a variable would be undefined."""
    sizes = dict(result.variables[name].sizes)
    given = result.variables.get(f"{name}_reason", result.variables["reason"])
    if not set(given.dims) <= set(sizes):
        given = xr.Variable((), Reason.DEFINED)
    codes = given.copy(data=reason_or(given.values, Reason.NOT_APPLICABLE))
    if left_out.any() and set(left_out.dims) <= set(sizes):
        codes = codes.where(~left_out, np.int8(Reason.PPR))
    return codes.set_dims(sizes).values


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
        dims, values = result.variables[name].dims, result.variables[name].values
        values, codes = values.astype(float, copy=False), np.zeros(values.shape, np.int8)
        if not (finite := np.isfinite(values)).all():
            values = np.where(finite, values, np.nan)
            if "trial" in dims:
                codes = np.where(finite, codes, _reasons(result, name, left_out))
        attributes = described(long_name, units.format(unit=unit, options=options))
        variables[name] = dims, values, attributes
        if "trial" in dims:
            variables[f"{name}_reason"] = dims, codes, reason_attributes(name)
    return xr.Dataset(variables, result.coords)


class _Examples:
    """Each condition's example, from the first block in which it has data."""

    def __init__(self) -> None:
        self._found: dict[str, xr.Dataset] = {}
        self._with_data: set[str] = set()

    def add(self, result: xr.Dataset, signal: xr.DataArray) -> None:
        with_data = set(signal["condition"].values[~is_empty(signal)].tolist())
        for name in result["example"].values.tolist():
            if name not in self._found or name in with_data - self._with_data:
                self._found[name] = result.drop_dims("trial").sel(example=[name])
        self._with_data |= with_data

    def joined(self) -> xr.Dataset:
        found = [self._found[name] for name in sorted(self._found)]
        return xr.concat(found, "example", coords="minimal", compat="override", join="override")


@dataclass
class _Measuring:
    measure: Measure[Any]
    prepared: xr.Dataset  # the wanted trials and sensors, which may still be on disk
    options: MeasureOptions

    @cached_property
    def attributes(self) -> dict[str, Any]:
        prepared = self.prepared
        return {name: prepared.attrs[name] for name in ("subject", *SHARED_ATTRIBUTES)} | {
            "parameters": as_attribute(self.options.model_dump(mode="json")),
            "preparation": prepared.attrs["parameters"],
            "pass_band": np.array(pass_band(prepared)),
        }

    def _cuts(self, prepared: xr.Dataset) -> list[slice]:
        if self.measure.joint:
            return [slice(None)]
        return list(trial_blocks(prepared.sizes["trial"], prepared["signal"].nbytes))

    def _blocks(self, prepared: xr.Dataset) -> Iterator[tuple[xr.Dataset, xr.Variable]]:
        for cut in self._cuts(prepared):
            block, left_out = selected(prepared.isel(trial=cut), self.options)
            problems = self.options.problems(block.attrs["sampling_rate"], block.sizes["time"])
            if faults := [f"{block.attrs['subject']}: {problem}" for problem in problems]:
                raise InputError(*faults)
            yield block, left_out

    @cached_property
    def _of_conditions(self) -> dict[str, xr.Dataset]:
        assert self.measure.of_condition
        found = {}
        for name in dict.fromkeys(self.prepared["condition"].values.tolist()):
            blocks = self._blocks(wanted(self.prepared, self.options, name))
            found[name] = self.measure.of_condition((block for block, _ in blocks), self.options)
        return found

    def _computed(self, block: xr.Dataset, left_out: xr.Variable) -> xr.Dataset:
        if self.measure.of_condition:
            each = [self._of_conditions[name].variables for name in block["condition"].values]
            block = block.assign(
                {name: xr.Variable.concat([own[name] for own in each], "trial") for name in each[0]}
            )
        result, unit = self.measure.compute(block, self.options), block.attrs["signal_unit"]
        start, seconds = block["time"].values[0], block.sizes["time"] / block.attrs["sampling_rate"]
        explained = _explained(result, self.measure, self.options, unit, left_out)
        return explained.assign_attrs(self.attributes, span=np.array([start, start + seconds]))

    def parts(self) -> Iterator[xr.Dataset]:
        """The result for each block of trials, and then any examples that they left open."""
        if not self.prepared["signal"].size:
            yield xr.Dataset(attrs=self.attributes)
            return
        examples, is_split = None, len(self._cuts(self.prepared)) > 1
        for block, left_out in self._blocks(self.prepared):
            result = self._computed(block, left_out)
            if is_split and "example" in result.dims:
                examples = examples or _Examples()
                examples.add(result, block["signal"])
                result = result.drop_dims("example")
            yield result
        if examples:
            yield examples.joined()

    def of_visits(self) -> xr.Dataset:
        """For a measure that reads no trial. Each of its own stands for a visit."""
        result = self.measure.compute(self.prepared, self.options)
        none = xr.Variable("trial", np.zeros(result.sizes["trial"], bool))
        explained = _explained(result, self.measure, self.options, "", none)
        return (explained if none.size else xr.Dataset()).assign_attrs(self.attributes)


def _parts(
    measure: Measure[Any], prepared: xr.Dataset, options: MeasureOptions, condition: str | None
) -> tuple[Iterator[xr.Dataset], int]:
    """The result in parts, and its number of trials."""
    options = options.named_as(prepared["sensor"].values.tolist())
    if not measure.reads_trials:
        result = _Measuring(measure, prepared, options).of_visits()
        return iter([result]), result.sizes.get("trial", 0)
    prepared = wanted(prepared, options, condition)
    return _Measuring(measure, prepared, options).parts(), prepared.sizes["trial"]


def _on_threads(threads: int, chunk_bytes: int = CHUNK_BYTES) -> dask.config.set:
    scheduler = "threads" if threads > 1 else "sync"
    settings = {"array.chunk-size": chunk_bytes, "scheduler": scheduler, "num_workers": threads}
    return dask.config.set(settings)


def take_measure(
    measure: Measure[Any],
    prepared: xr.Dataset,
    options: MeasureOptions,
    condition: str | None = None,
    threads: int = 1,
    chunk_bytes: int = CHUNK_BYTES,
) -> xr.Dataset:
    """The measure on each trial of one condition, or of all. Without trials it is empty."""
    with _on_threads(threads, chunk_bytes):
        parts = list(_parts(measure, prepared, options, condition)[0])
    if len(parts) == 1:
        return parts[0]
    examples = {} if "trial" in parts[-1].dims else parts.pop().data_vars
    whole = xr.concat(parts, "trial", "minimal", "minimal", "override", join="override")
    return whole.assign(examples)


def save_measure(
    measure: Measure[Any],
    prepared: xr.Dataset,
    options: MeasureOptions,
    files: dict[Path, str | None],
    threads: int,
    provenance: dict[str, str],
) -> None:
    """As `take_measure`, into each of `files` for its condition."""
    with _on_threads(threads):
        for path, condition in files.items():
            parts, trials = _parts(measure, prepared, options, condition)
            save_parts(parts, trials, path, provenance, measure.single_precision)
