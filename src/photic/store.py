"""Reading and writing result files.

A study has thousands of small ones. xarray takes two or three times as long over each as netCDF4
alone does, so xarray only opens the large ones, which it can read lazily.

A long recording's files are read and written in blocks of trials, on one thread, since netCDF4 is
not thread safe.
"""

import json
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from photic.errors import InputError
from photic.files import atomic_write

FORMAT_VERSION = 1
SMALL_BYTES = 8_000_000
BLOCK_BYTES = 16_000_000
# Reasons and marks are nearly all zeros. Compressing fewer than these would only cost time.
_FEWEST_COMPRESSED, _COMPRESSED_TOGETHER = 50_000, 500_000

_COORDINATES = {
    "subject": ("subject", "1"),
    "group": ("group of the subject", "1"),
    "condition": ("condition", "1"),
    "session": ("session", "1"),
    "sensor": ("sensor", "1"),
    "segment": ("part of the epoch", "1"),
    "time": ("time from the event", "s"),
    "frequency": ("frequency", "Hz"),
    "x": ("position to the right, on a flat head of radius 1", "1"),
    "y": ("position towards the nose, on a flat head of radius 1", "1"),
}


def described(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def finished(dataset: xr.Dataset, provenance: dict[str, str]) -> xr.Dataset:
    """The dataset as a result file holds it."""
    dataset = dataset.drop_encoding()  # a stale encoding would truncate text labels
    for name in dataset.coords:
        default = described(*_COORDINATES.get(str(name), (str(name).replace("_", " "), "1")))
        dataset.variables[name].attrs = default | dataset.variables[name].attrs
    dataset.attrs = dataset.attrs | provenance | {"format_version": FORMAT_VERSION}
    return dataset


def trial_blocks(trials: int, total_bytes: int) -> Iterator[slice]:
    """As many trials as fit in a block, and at least one."""
    step = max(1, BLOCK_BYTES * trials // max(total_bytes, 1))
    return (slice(first, min(first + step, trials)) for first in range(0, trials, step))


def in_blocks(variable: xr.Variable) -> Iterator[tuple[slice, np.ndarray]]:
    """Its trials, and their values with `trial` as the first axis."""
    for block in trial_blocks(variable.sizes["trial"], variable.nbytes):
        yield block, variable.isel(trial=block).transpose("trial", ...).values


class _Writer:
    """Fills a file from parts, of which each has the next trials, or variables without trials."""

    def __init__(self, file: netCDF4.Dataset, trials: int, single: Collection[str]) -> None:
        self.file, self.trials, self.single = file, trials, single
        self.written, self.unattached = 0, set[str]()
        self.scales: dict[str, float] = {}
        file.set_fill_off()  # or a variable would be written twice

    def _create(self, name: str, variable: xr.Variable) -> Any:
        dims, dtype = list(map(str, variable.dims)), variable.dtype
        if dtype.kind in "OU":
            return self.file.createVariable(name, str, dims)
        if name in self.single:  # given a fill value, xarray would not widen it as it reads
            return self.file.createVariable(name, np.float32, dims)
        if dtype.kind == "f":
            return self.file.createVariable(name, dtype, dims, fill_value=np.nan)
        shape = [self.file.dimensions[dim].size for dim in dims]
        if dtype != np.int8 or dims[:1] != ["trial"] or np.prod(shape) < _FEWEST_COMPRESSED:
            return self.file.createVariable(name, dtype, dims)
        shape[0] = int(np.clip(_COMPRESSED_TOGETHER // np.prod(shape[1:]), 1, shape[0]))
        return self.file.createVariable(name, dtype, dims, "zlib", complevel=1, chunksizes=shape)

    def _define(self, part: xr.Dataset) -> None:
        for dim, size in part.sizes.items():
            if dim not in self.file.dimensions:
                self.file.createDimension(str(dim), self.trials if dim == "trial" else size)
        labels = {str(n): set(c.dims) for n, c in part.coords.items() if n not in part.dims}
        self.unattached |= labels.keys() - self.file.variables.keys()
        for name, variable in part.variables.items():
            if name in self.file.variables:
                continue
            stored = self._create(str(name), variable)
            attached = [label for label, dims in labels.items() if dims <= set(variable.dims)]
            if attached and name in part.data_vars:
                stored.coordinates = " ".join(sorted(attached))
                self.unattached -= set(attached)
            stored.setncatts(variable.attrs)
            stored.set_auto_maskandscale(False)

    def _in_single_precision(self, name: str, values: np.ndarray) -> np.ndarray:
        """MEG's power can lie under its range. A power of two brings it in, and adds no error."""
        if name not in self.scales and (largest := np.fmax.reduce(values, None)) > 0:
            self.scales[name] = 2.0 ** np.frexp(largest)[1]
        return np.multiply(values, 1 / self.scales.get(name, 1), np.empty(values.shape, "f4"))

    def add(self, part: xr.Dataset) -> None:
        # Values come last, since each switch between defining and writing flushes the file.
        self._define(part)
        trials = slice(self.written, self.written + part.sizes.get("trial", 0))
        lazy = {str(name): v.data for name, v in part.variables.items() if v.chunks}
        for name, variable in part.variables.items():
            if variable.size and name not in lazy:
                values = variable.values
                if name in self.single:
                    values = self._in_single_precision(str(name), values)
                place = tuple(trials if dim == "trial" else slice(None) for dim in variable.dims)
                self.file[str(name)][place or ...] = values
        if lazy:
            import dask.array  # which most jobs can do without

            targets = [self.file[name] for name in lazy]
            dask.array.store([*lazy.values()], targets, lock=False, scheduler="synchronous")
        self.written = trials.stop

    def finish(self) -> None:
        if self.unattached:
            self.file.coordinates = " ".join(sorted(self.unattached))
        for name in self.file.variables.keys() & self.single:
            self.file[name].scale_factor = self.scales.get(name, 1.0)


def _read(path: Path | str) -> xr.Dataset:
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        attributes, variables = vars(file), {}
        labels = attributes.pop("coordinates", "").split()
        for name, stored in file.variables.items():
            described = vars(stored)
            described.pop("_FillValue", None)
            labels += described.pop("coordinates", "").split()
            values = np.asarray(stored[...], str if stored.dtype is str else None)
            if "scale_factor" in described:
                values = np.multiply(values, described.pop("scale_factor"), dtype=float)
            variables[name] = stored.dimensions, values, described
    coords = {name: variables.pop(name) for name in list(variables) if name in labels}
    return xr.Dataset(variables, coords, attributes)


def save_parts(
    parts: Iterable[xr.Dataset],
    trials: int,
    path: Path | str,
    provenance: dict[str, str],
    single_precision: Collection[str] = (),
) -> None:
    """Consecutive blocks of so many `trials` in all. Only one need be in memory at a time."""
    with atomic_write(path) as draft, netCDF4.Dataset(draft, "w") as file:
        writer = _Writer(file, trials, single_precision)
        for part in parts:
            part = finished(part, provenance)
            if not file.ncattrs():
                file.setncatts(part.attrs)
            writer.add(part)
        writer.finish()


def save(dataset: xr.Dataset, path: Path | str, provenance: dict[str, str]) -> None:
    save_parts([dataset], dataset.sizes.get("trial", 0), path, provenance)


def open_result(path: Path | str) -> xr.Dataset:
    """A large file's values are read only when they are used."""
    try:
        if Path(path).stat().st_size < SMALL_BYTES:
            dataset = _read(path)
        else:
            dataset = xr.open_dataset(
                path, engine="netcdf4", decode_times=False, decode_timedelta=False
            )
    except OSError as error:
        raise InputError(f"{path}: not a whole result ({error}). Delete it and rerun.") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        dataset.close()
        raise InputError(f"{path}: written by a newer photic. Upgrade photic to read it.")
    return dataset


def read_attributes(path: Path | str) -> dict[str, Any]:
    """Without the values, which take several times as long."""
    try:
        with netCDF4.Dataset(path) as file:
            return vars(file)
    except OSError:
        return load_result(path).attrs  # which says what is wrong


def load_result(path: Path | str) -> xr.Dataset:
    with open_result(path) as dataset:
        return dataset.load()


def as_attribute(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
