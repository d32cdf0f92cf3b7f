"""Reading and writing result files."""

import json
import os
from pathlib import Path
from typing import Any

import xarray as xr

from photic.errors import InputError
from photic.files import atomic_write

FORMAT_VERSION = 1
# HDF5's locks fail on many cluster file systems, and each file has one writer anyway.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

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
        dataset[name].attrs = default | dataset[name].attrs
    dataset.attrs = dataset.attrs | provenance | {"format_version": FORMAT_VERSION}
    return dataset


def save(dataset: xr.Dataset, path: Path | str, provenance: dict[str, str]) -> None:
    dataset = finished(dataset, provenance)
    with atomic_write(path) as draft:
        if not dataset.chunks:
            dataset.to_netcdf(draft, engine="netcdf4")
        else:  # netCDF4 is not thread safe
            writing = dataset.to_netcdf(draft, engine="netcdf4", compute=False)
            writing.compute(scheduler="synchronous")


def open_result(path: Path | str, **options: Any) -> xr.Dataset:
    """Open a result file without reading its values."""
    try:
        dataset = xr.open_dataset(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False, **options
        )
    except OSError as error:
        raise InputError(f"{path}: not a whole result ({error}). Delete it and rerun.") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        dataset.close()
        raise InputError(f"{path}: written by a newer photic. Upgrade photic to read it.")
    return dataset


def load_result(path: Path | str) -> xr.Dataset:
    with open_result(path) as dataset:
        return dataset.load()


def as_attribute(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
