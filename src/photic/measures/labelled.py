"""Helpers that measures share for running kernels on labelled arrays."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr

from photic.kernels.reasons import Reason
from photic.study.options import Span


def apply_kernel(
    kernel: Callable[..., Sequence[np.ndarray]],
    *arrays: xr.DataArray,
    core: Sequence[str] = ("time",),
    outputs: Mapping[str, Sequence[str]],
    coords: Mapping[str, Sequence[object] | np.ndarray] | None = None,
) -> xr.Dataset:
    """Run a kernel over the `core` dimensions, chunk by chunk if the arrays are chunked.

    The kernel returns one array for each of `outputs`, ending in the dimensions named there.
    `coords` labels those dimensions. Outputs named `...reason` are codes; others are floats.
    """
    coords = coords or {}
    results = xr.apply_ufunc(
        kernel,
        *arrays,
        input_core_dims=[[dim for dim in core if dim in array.dims] for array in arrays],
        output_core_dims=list(outputs.values()),
        dask="parallelized",
        output_dtypes=[np.int8 if name.endswith("reason") else float for name in outputs],
        dask_gufunc_kwargs={
            "output_sizes": {dim: len(labels) for dim, labels in coords.items()},
            "allow_rechunk": True,
        },
        keep_attrs=False,
    )
    return xr.Dataset(dict(zip(outputs, results, strict=True))).assign_coords(coords)


def vector_sum(signal: xr.DataArray) -> xr.DataArray:
    """One series a site: for a gradiometer pair, the length of its two components."""
    if "component" not in signal.dims:
        return signal
    return (signal**2).sum("component", skipna=False) ** 0.5


def with_components(signal: xr.DataArray) -> xr.DataArray:
    return signal if "component" in signal.dims else signal.expand_dims("component", -2)


def samples_in(span: Span, first_time: float, rate: float) -> slice:
    first = round((span.start - first_time) * rate)
    return slice(first, first + round((span.stop - span.start) * rate))


def first_trials(signal: xr.DataArray) -> xr.DataArray:
    """Each condition's first trial that has data, along `example`, labelled by condition."""
    conditions = signal["condition"].values.astype(str)
    empty = np.isnan(signal.variable[..., 0].values).reshape(len(conditions), -1).all(1)
    order = np.argsort(empty, kind="stable")
    names, places = np.unique(conditions[order], return_index=True)
    firsts = order[places]
    chosen = signal.isel(trial=firsts).reset_coords(drop=True).drop_vars("trial", errors="ignore")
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


def reason_or(reason: xr.DataArray, otherwise: Reason) -> xr.DataArray:
    return reason.where(reason > 0, np.int8(otherwise))
