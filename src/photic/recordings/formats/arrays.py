"""Trials stored as plain arrays."""

import re
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError, listing
from photic.study.preparation import Arrays, ChannelType
from photic.study.text import number, read_text

MOST_TEXT_MEGABYTES = 500
_AXES = ("trial", "sensor", "time")


def _from_text(path: Path) -> tuple[np.ndarray, list[str]]:
    """The numbers, and the header if there is one."""
    lines = [(n, t) for n, t in enumerate(read_text(path, MOST_TEXT_MEGABYTES).split("\n"), 1)]
    lines = [(n, t.strip()) for n, t in lines if t.strip(" \t,;") and not t.startswith("# ")]
    if not any(re.match(r'[-+"]?[\d.]', text) for _, text in lines):
        raise InputError(f"{path}: holds no row of numbers.")
    last = lines[-1][1]
    # Commas separate cells unless something else does, and then they are decimal commas.
    spaced = re.search(r"\d\s+[-+\d]", last)
    separator = next((s for s in ("\t", ";") if s in last), r"\s+" if spaced else ",")
    if separator == "," and all(
        re.fullmatch(r"-?\d+,\d+(e[-+]?\d+)?", t, re.I) for _, t in lines[-50:]
    ):
        raise InputError(f"{path}: '{last}' may be one number or two. Save it with decimal points.")
    rows: list[list[float]] = []
    header: list[str] = []
    for line, text in lines:
        cells = [cell.strip(' "') for cell in re.split(separator, text.rstrip(",;"))]
        try:
            rows.append([number(cell) for cell in cells])
        except ValueError:
            if rows or any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in cells):
                raise InputError(f"{path}, line {line}: a cell is not a number. Mend it.") from None
            header = max(header, cells, key=len)  # not a title above it, nor units below
        if rows and len(rows[-1]) != len(rows[0]):
            raise InputError(f"{path}, line {line}: has {len(cells)} cells, not {len(rows[0])}.")
    return np.array(rows), header if rows and len(header) == len(rows[0]) else []


def _from_matlab(path: Path, variable: str | None) -> np.ndarray:
    from pymatreader import read_mat

    content = read_mat(path)
    arrays = [k for k, v in content.items() if isinstance(v, np.ndarray) and v.size > 1]
    if variable not in arrays and (variable or len(arrays) != 1):
        raise InputError(f"{path}: set `arrays: {{variable: ...}}` to one of {listing(arrays)}.")
    return content[variable or arrays[0]]


def read_array(path: Path, options: Arrays | None, kind: ChannelType | None) -> mne.EpochsArray:
    if options is None:
        raise InputError(
            f"{path}: an array has no sampling rate. Set `arrays: {{sampling_rate:}}`."
        )
    names: list[str] = []
    if path.suffix.lower() == ".npy":
        data = np.load(path, mmap_mode="r")
    elif path.suffix.lower() == ".mat":
        data = _from_matlab(path, options.variable)
    else:
        data, names = _from_text(path)
    if data.dtype.kind not in "fiu":
        raise InputError(f"{path}: holds {data.dtype} values, not real numbers.")
    axes: list[str] = list(options.axes) or (["time", "sensor"] if names else ["time"])
    if data.ndim != len(axes):
        data = data.squeeze()
    if data.ndim == len(axes) - 1 and "sensor" in axes and len(options.sensors) == 1:
        axes.remove("sensor")  # MATLAB files are read without their axes of length 1
    if data.ndim != len(axes) or len(set(axes)) < len(axes) or "time" not in axes:
        raise InputError(
            f"{path}: the axis order of shape {data.shape} is ambiguous. Name each axis once, "
            "as in `arrays: {axes: [trial, sensor, time]}`."
        )
    names = options.sensors or (names if axes[-1] == "sensor" else [])
    axes += [axis for axis in _AXES if axis not in axes]
    data = data.reshape(data.shape + (1,) * (3 - data.ndim)).transpose([*map(axes.index, _AXES)])
    names = names or [f"sensor {k + 1}" for k in range(data.shape[1])]
    if len(names) != data.shape[1] or len(set(names)) < len(names):
        raise InputError(f"{path}: has {data.shape[1]} sensors. Give each its own name, once.")
    info = mne.create_info(names, options.sampling_rate, kind or "eeg")
    return mne.EpochsArray(np.asarray(data, float), info, tmin=options.start)
