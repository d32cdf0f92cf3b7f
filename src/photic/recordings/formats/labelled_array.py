"""An xarray.DataArray as a `Recording`."""

from pathlib import Path

import mne
import numpy as np
import xarray as xr

from photic.errors import InputError, listing
from photic.options.preparation import Preparation
from photic.recordings.formats.arrays import AXES
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording, StoredTrial, from_stored

# No EEG or MEG is this slow, but times in milliseconds make it seem so.
_SLOWEST_RATE = 20.0
_SECONDS = ("s", "sec", "second", "seconds")
# What MNE calls the axes.
_OTHER_NAMES = {"epoch": "trial", "channel": "sensor", "ch_name": "sensor"}


def _rate(path: Path, data: xr.DataArray) -> float:
    if "time" not in data.indexes or data["time"].dtype.kind != "f" or data.sizes["time"] < 2:
        raise InputError(
            f"{path}: needs a dimension `time`, with a coordinate in seconds (floats)."
        )
    times = data["time"].values.astype(float)
    step = (times[-1] - times[0]) / (times.size - 1)
    if not (np.abs(np.diff(times) - step) < 0.05 * step).all():
        raise InputError(
            f"{path}: its times are not evenly spaced. Resample it, or cut it at gaps."
        )
    rate, unit = 1 / step, str(data["time"].attrs.get("units", "")).lower()
    if unit not in _SECONDS and (unit or rate <= _SLOWEST_RATE):
        stated = f"are in {unit}" if unit else f"are {step:g} apart, as if in milliseconds"
        raise InputError(
            f"{path}: its times {stated}. Give them in seconds, or if they are, set the "
            "coordinate's attribute `units` to 's'."
        )
    # Single precision leaves the rate this uncertain.
    doubt = np.finfo(data["time"].dtype).eps * np.abs(times).max() / (times[-1] - times[0])
    return float(round(rate) if abs(rate - round(rate)) < doubt * rate else f"{rate:.9g}")


def from_labelled(path: Path, data: xr.DataArray, options: Preparation) -> Recording:
    data = data.rename(
        {old: new for old, new in _OTHER_NAMES.items() if old in data.dims and new not in data.dims}
    )
    if others := [dim for dim in data.dims if dim not in AXES]:
        raise InputError(f"{path}: rename or drop `{listing(others)}`; it takes {listing(AXES)}.")
    rate = _rate(path, data)
    if data.dtype.kind not in "fiu" or not data.size:
        raise InputError(f"{path}: holds {data.size} {data.dtype} values; it needs real numbers.")
    start, has_trials = float(data["time"][0]), "trial" in data.dims
    data = data.expand_dims([axis for axis in AXES if axis not in data.dims]).transpose(*AXES)
    names = [f"sensor {k + 1}" for k in range(data.sizes["sensor"])]
    if "sensor" in data.coords:
        names = [str(name) for name in data["sensor"].values]
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two sensors have one name. Give each its own.")
    info = mne.create_info(names, rate, options.channels.type or "eeg")
    values = np.asarray(data, float)
    if not has_trials and start == 0 and "condition" not in data.coords:
        return from_mne(path, mne.io.RawArray(values[0], info, verbose="error"))
    labels = np.broadcast_to(data.coords.get("condition", "1"), len(values))
    stored = [StoredTrial(x, start, (str(label),)) for x, label in zip(values, labels, strict=True)]
    return from_stored(path, info, "trials", stored)
