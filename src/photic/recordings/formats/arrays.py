"""Samples stored as plain arrays."""

from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError, UnknownAxesError, listing
from photic.options.preparation import Arrays, Preparation
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Guess, Recording
from photic.recordings.formats.text_table import read_numbers

AXES = ("trial", "sensor", "time")


def array_options(path: Path, options: Preparation) -> Arrays:
    if options.arrays is None:
        raise InputError(
            f"{path}: an array has no sampling rate. Set `arrays: {{sampling_rate: ...}}`."
        )
    return options.arrays


def _first_step(data: np.ndarray) -> float | None:
    """By how much the first of several columns rises in each row, if it is a count or a clock."""
    if data.ndim != 2 or data.shape[1] < 2 or len(data) < 3:
        return None
    steps = np.diff(data[:, 0].astype(float))
    if (steps == 1).all():
        return 1.0
    step = float(steps.mean())
    # A clock may be printed with few decimals.
    return step if len(data) >= 20 and step > 0 and np.abs(steps - step).max() < step / 2 else None


def _clock_guess(step: float | None, rate: float) -> Guess:
    if step in (None, 1):
        return Guess("the first column numbers the rows, and is no sensor.")
    if any(abs(step * rate / unit - 1) < 0.01 for unit in (1, 1e3, 1e6)):
        return Guess("the first column is the time, and is no sensor.")
    text = f"the first column is a clock, but its step of {step:.4g} does not fit {rate:g} Hz."
    return Guess(text, "arrays.sampling_rate", warning=True)


def _as_trials(path: Path, data: np.ndarray, axes: list[str], arrays: Arrays) -> np.ndarray:
    """(trial, sensor, time)."""
    if data.ndim != len(axes):
        data = data.squeeze()
    if data.ndim == len(axes) - 1 and "sensor" in axes and len(arrays.sensors) == 1:
        axes = [axis for axis in axes if axis != "sensor"]  # MATLAB drops axes of length 1
    if data.ndim != len(axes) or len(set(axes)) < len(axes) or "time" not in axes:
        raise UnknownAxesError(
            f"{path}: the axis order of shape {data.shape} is ambiguous. Name each axis once, "
            "as in `arrays: {axes: [trial, sensor, time]}`."
        )
    axes = axes + [axis for axis in AXES if axis not in axes]
    return data.reshape(data.shape + (1,) * (3 - data.ndim)).transpose([*map(axes.index, AXES)])


def from_array(path: Path, data: np.ndarray, header: list[str], options: Preparation) -> Recording:
    arrays, guesses = array_options(path, options), []
    if data.dtype.kind not in "fiu":
        raise InputError(f"{path}: holds {data.dtype} values, not real numbers.")
    axes: list[str] = list(arrays.axes) or (["time", "sensor"] if header else ["time"])
    names, step = list(arrays.sensors), _first_step(data)
    unnamed = len(header) > 1 and not header[0]
    # Only text numbers its rows of trials or sensors, and a few may count up by chance.
    numbered = step == 1 and len(data) >= 5 and path.suffix.lower() not in (".npy", ".mat")
    if unnamed or numbered or (step and axes[0] == "time"):
        if axes[-1] == "sensor" and len(names) == data.shape[1]:
            names = names[1:]
        data, header = data[:, 1:], header[1:]
        guesses.append(_clock_guess(step if axes[0] == "time" else None, arrays.sampling_rate))
    data = _as_trials(path, data, axes, arrays)
    names = names or (header if axes[-1] == "sensor" else [])
    names = names or [f"sensor {k + 1}" for k in range(data.shape[1])]
    if len(names) != data.shape[1] or len(set(names)) < len(names):
        raise InputError(
            f"{path}: has {data.shape[1]} sensors. Give each its own name, once, "
            "under `arrays: {sensors: ...}`."
        )
    info = mne.create_info(names, arrays.sampling_rate, options.channels.type or "eeg")
    recording = from_mne(path, mne.EpochsArray(np.asarray(data, float), info, tmin=arrays.start))
    recording.guesses += guesses
    return recording


def open_text(path: Path, options: Preparation) -> Recording:
    array_options(path, options)
    table = read_numbers(path)
    recording = from_array(path, table.values, table.header, options)
    if table.texts:
        recording.guesses.append(Guess(f"columns of text are no sensors: {listing(table.texts)}."))
    return recording


def open_numpy(path: Path, options: Preparation) -> Recording:
    return from_array(path, np.load(path, mmap_mode="r"), [], options)
