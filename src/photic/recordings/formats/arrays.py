"""Samples stored as plain arrays."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError, UnknownAxesError, counted, listing
from photic.options.preparation import Arrays, Preparation
from photic.recordings.formats import table_columns
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import PHOTIC, Guess, Recording
from photic.recordings.formats.registry import ARRAYS, stem, suffix
from photic.recordings.formats.table_columns import CLOCK, MARKERS
from photic.recordings.formats.text_table import read_numbers
from photic.sensors import electrode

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
    is_rising = len(data) >= 20 and (steps > 0).all()
    return table_columns.usual_step(data[:, 0].astype(float)) if is_rising else None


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


def channel_named_by(path: Path) -> str | None:
    """The electrode or channel in an array's file name, as in `s1_O1.txt` or `ch02.csv`."""
    words = re.findall(r"(?:ch|chan|channel|electrode)[ _-]?\d+|[^\W_]+", stem(path), re.I)
    named = [w for w in words if electrode(w) or re.fullmatch(r"(?i)(ch|elec)[a-z]*.?\d+", w)]
    return " ".join(named) if named and suffix(path) in ARRAYS else None


def _as_table(
    whole: Recording,
    values: np.ndarray,
    clocks: Sequence[np.ndarray],
    texts: dict[str, list[str]],
    options: Preparation,
) -> Recording:
    """The one trial in `values` as a continuous recording, if it has markers or its clock jumps."""
    names, rate, chosen = whole.info.ch_names, whole.rate, options.events.stim_channel
    clocks = [*clocks, *(x for n, x in zip(names, values, strict=True) if CLOCK.fullmatch(n))]
    clocks += [table_columns.dates_as_seconds(texts[n]) for n in texts if CLOCK.fullmatch(n)]
    clock = next(filter(table_columns.is_clock, clocks), None)
    pieces = [] if clock is None else table_columns.pieces_by_clock(clock, rate)
    markers = [name for name in (*names, *texts) if name == chosen or MARKERS.fullmatch(name)]
    has_events = bool(markers) or any(map(PHOTIC.search, names))
    if len(pieces) < 2 and (not has_events or whole.pieces[0].start):
        if any(condition.event for condition in options.conditions.values()):
            text = "it has no column of markers, so the whole array is one trial, named 1."
            whole.guesses.append(Guess(text, "events.stim_channel", warning=True))
        return whole
    # A column that stays empty is no rival to the one that holds the codes.
    used = [n for n in markers if n in names and np.ptp(np.nan_to_num(values[names.index(n)]))]
    raw = mne.io.RawArray(values, whole.info)
    raw.set_channel_types(dict.fromkeys(used, "stim"), on_unit_change="ignore")
    recording = replace(from_mne(whole.path, raw), guesses=whole.guesses)
    if len(pieces) > 1:
        recording.pieces = pieces
        text = f"its clock has {counted(len(pieces) - 1, 'jump')}, which no trial will span."
        recording.guesses.append(Guess(text, warning=True))
    times = np.hstack([p.start + np.arange(p.samples) / rate for p in recording.pieces])
    for name in (name for name in markers if name in texts):
        recording.annotations += table_columns.worded_marks(texts[name], times, rate)
    return recording


def from_array(
    path: Path,
    data: np.ndarray,
    header: list[str],
    options: Preparation,
    texts: dict[str, list[str]] | None = None,
) -> Recording:
    """`texts` are a table's columns that hold no numbers."""
    arrays, guesses, clocks = array_options(path, options), [], []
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
        clocks = [data[:, 0].astype(float)] if axes[0] == "time" else []
        data, header = data[:, 1:], header[1:]
        guesses.append(_clock_guess(step if axes[0] == "time" else None, arrays.sampling_rate))
    data = _as_trials(path, data, axes, arrays)
    names = names or (table_columns.distinct_names(header) if axes[-1] == "sensor" else [])
    names = names or [f"sensor {k + 1}" for k in range(data.shape[1])]
    if len(names) != data.shape[1] or len(set(names)) < len(names):
        raise InputError(
            f"{path}: has {data.shape[1]} sensors. Give each its own name, once, "
            "under `arrays: {sensors: ...}`."
        )
    info = mne.create_info(names, arrays.sampling_rate, options.channels.type or "eeg")
    values = np.asarray(data, float)
    recording = from_mne(path, mne.EpochsArray(values, info, tmin=arrays.start))
    recording.guesses += guesses
    recording.source_times = []  # MNE has made them up
    if "trial" in axes:
        return recording
    return _as_table(recording, values[0], clocks, texts or {}, options)


def open_text(path: Path, options: Preparation) -> Recording:
    array_options(path, options)
    table = read_numbers(path)
    recording = from_array(path, table.values, table.header, options, table.texts)
    if table.texts:
        recording.guesses.append(Guess(f"columns of text are no sensors: {listing(table.texts)}."))
    return recording


def open_numpy(path: Path, options: Preparation) -> Recording:
    return from_array(path, np.load(path, mmap_mode="r"), [], options)
