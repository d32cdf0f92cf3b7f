"""Helpers that measures share for running kernels on labelled arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import dask
import numpy as np
import xarray as xr
from dask.utils import parse_bytes

from photic.options import Span
from photic.sensors import Spellings

Kernel = Callable[..., Sequence[np.ndarray]]
Arrays = tuple[np.ndarray, ...]


def _in_chunks(kernel: Kernel, cores: list[int], slow: bool, *arrays: np.ndarray) -> Arrays:
    """The kernel's results, from one dask task for each chunk of the series.

    `cores` counts each array's core axes. Dask's arrays would do the same, but for a kernel with
    many outputs they take longer to build a graph than a small signal takes to measure.
    """
    loops = arrays[0].shape[: arrays[0].ndim - cores[0]]
    arrays = tuple(
        np.broadcast_to(x, loops + x.shape[x.ndim - core :])
        for x, core in zip(arrays, cores, strict=True)
    )
    series, size = np.arange(np.prod(loops)), parse_bytes(dask.config.get("array.chunk-size"))
    step = 1 if slow else max(1, size * series.size // arrays[0].nbytes)

    @dask.delayed
    def task(first: int) -> Sequence[np.ndarray]:
        chunk = np.unravel_index(series[first : first + step], loops)
        return kernel(*(x[chunk] for x in arrays))

    outputs = map(np.concatenate, zip(*dask.compute(*map(task, series[::step])), strict=True))
    return tuple(output.reshape(loops + output.shape[1:]) for output in outputs)


def apply_kernel(
    kernel: Kernel,
    *arrays: xr.DataArray,
    core: Sequence[str] = ("time",),
    outputs: Mapping[str, Sequence[str]],
    coords: Mapping[str, Sequence[object] | np.ndarray] | None = None,
    slow: bool = False,
) -> xr.Dataset:
    """Run a kernel over the `core` dimensions, in chunks of the first array's other dimensions.

    The kernel returns one array for each of `outputs`, ending in the dimensions named there.
    `coords` labels those dimensions. Outputs named `...reason` are codes; others are floats.
    A `slow` kernel gets the smallest chunks, so that threads share its work evenly.
    """
    cores = [[dim for dim in core if dim in array.dims] for array in arrays]
    results = xr.apply_ufunc(
        partial(_in_chunks, kernel, [len(dims) for dims in cores], slow),
        *(array.variable for array in arrays),
        input_core_dims=cores,
        output_core_dims=list(outputs.values()),
        keep_attrs=False,
    )
    dims = {dim for result in results for dim in result.dims}
    labels = {n: c.variable for n, c in arrays[0].coords.items() if dims.issuperset(c.dims)}
    return xr.Dataset(dict(zip(outputs, results, strict=True)), {**labels, **(coords or {})})


def vector_sum(signal: xr.DataArray) -> xr.DataArray:
    """One series a site: for a gradiometer pair, the length of its two components."""
    if "component" not in signal.dims:
        return signal
    pairs = signal.transpose(..., "component", "time").values
    squares = np.einsum("...ct,...ct->...t", pairs, pairs)  # with no copy of the whole signal
    return signal.isel(component=0, drop=True).copy(data=np.sqrt(squares, out=squares))


def respelt(dataset: xr.Dataset, spelt: Spellings) -> xr.Dataset:
    """With its sensors' names as the rest of the study has them."""
    own = dataset["sensor"].values.tolist() if "sensor" in dataset.dims else []
    if (names := list(map(spelt, own))) == own:
        return dataset
    return dataset.assign_coords(sensor=("sensor", names, dataset["sensor"].attrs))


def with_components(signal: xr.DataArray) -> xr.DataArray:
    return signal if "component" in signal.dims else signal.expand_dims("component", -2)


def samples_in(span: Span, first_time: float, rate: float) -> slice:
    first = round((span.start - first_time) * rate)
    return slice(first, first + round((span.stop - span.start) * rate))


def is_empty(signal: xr.DataArray) -> np.ndarray:
    """For each trial, whether no sensor has data."""
    return np.asarray(np.isnan(signal.variable[..., 0].values).reshape(len(signal), -1).all(1))


def first_trials(signal: xr.DataArray) -> xr.DataArray:
    """Each condition's first trial that has data, along `example`, labelled by condition."""
    conditions = signal["condition"].values.astype(str)
    order = np.argsort(is_empty(signal), kind="stable")
    names, firsts = np.unique(conditions[order], return_index=True)
    chosen = signal.isel(trial=order[firsts]).reset_coords(drop=True)
    chosen = chosen.drop_vars("trial", errors="ignore")
    return chosen.rename(trial="example").assign_coords(example=names)


def cut_segment(prepared: xr.Dataset, name: str) -> xr.DataArray:
    """The signal in one segment, without times. It is NaN in trials that lack the segment."""
    signal, rate = prepared["signal"], prepared.attrs["sampling_rate"]
    column = prepared["segment"].values.tolist().index(name)
    starts = prepared["segment_start"].values[:, column]
    samples = round(prepared["segment_length"].values[column] * rate)
    present = np.isfinite(starts)
    first = np.rint((np.nan_to_num(starts, nan=-np.inf) - signal["time"].values[0]) * rate)
    first = first.clip(0).astype(int)
    if len(set(first[present])) <= 1:
        cut = signal.variable[..., first.max() : first.max() + samples]
    else:
        cuts = [signal.variable[k, ..., start : start + samples] for k, start in enumerate(first)]
        cut = xr.Variable.concat(cuts, "trial")
    if not present.all():
        cut = cut.where(xr.Variable("trial", present))
    return xr.DataArray(cut, signal.drop_vars("time").coords, name=name)


def by_segment(prepared: xr.Dataset, compute: Callable[[xr.DataArray], xr.Dataset]) -> xr.Dataset:
    """Compute on each segment, which is NaN in trials that lack it, and join the results."""
    results = [compute(cut_segment(prepared, name)) for name in prepared["segment"].values]
    joined = xr.concat(results, "segment", coords="minimal", compat="override", join="override")
    return joined.assign_coords(segment=prepared["segment"]).transpose("trial", "segment", ...)
