"""How a subject was recorded, in all or in one condition."""

from collections import Counter
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import xarray as xr

from photic.errors import grouped
from photic.measures.selection import preparation_of
from photic.options.preparation import Preprocess
from photic.recordings.log import KEPT, FileAcquisition, PreparationLog, read_log
from photic.sensors import natural_order


class How(StrEnum):
    """The ways in which recordings can differ."""

    TRIALS = "trials"
    LENGTH = "epoch length"
    SENSORS = "sensors"
    SESSION = "session"
    MUSCLE = "muscle-band power"
    SLOW = "power under 1 Hz"
    MAINS = "mains noise"
    REFERENCE = "reference"
    FILTERS = "filters"
    COMPONENTS = "components removed"
    FILLED = "channels filled in"


class Recorded(NamedTuple):
    levels: dict[How, float]
    sensors: dict[str, float]  # the share of trials in which each was recorded
    settings: dict[How, str]


def _filters(file: FileAcquisition, steps: Preprocess) -> str:
    """The recording's own filters, narrowed by the study's."""
    low = max(file.highpass or 0, steps.band.low or 0)
    nyquist = min(file.rate, steps.resample or np.inf) / 2
    high = min(file.lowpass or np.inf, steps.band.high or np.inf, nyquist)
    filters = [f"{low:.3g} to {high:.3g} Hz"]
    if file.ctf_grade:
        filters.append(f"CTF grade {file.ctf_grade}")
    if file.maxwell:
        filters.append("Maxwell filter")
    return ", ".join(filters)


def _reference(file: FileAcquisition, steps: Preprocess) -> str:
    name = (file.reference or "ref").casefold()
    return (
        "the study's own"
        if steps.reference or steps.laplacian
        else {"ref": "not stated"}.get(name, name)
    )


def _of_visits(log: PreparationLog) -> dict[str, Recorded]:
    sessions = sorted({row.session for row in log.timeline}, key=natural_order)
    numbers = grouped((row.condition, sessions.index(row.session) + 1) for row in log.timeline)
    return {"": Recorded({}, {}, {})} | {
        name: Recorded({}, {}, {How.SESSION: _in_sessions(sorted(set(own)))})
        for name, own in numbers.items()
    }


def _in_sessions(numbers: list[int]) -> str:
    return "session " + " and ".join(map(str, numbers))


def recorded(prepared: xr.Dataset) -> dict[str, Recorded]:
    """By condition, and for all of them under the empty name."""
    log, steps = read_log(prepared), preparation_of(prepared).preprocess
    conditions, sessions = prepared["condition"].values, prepared["session"].values
    if not log.trials:  # none was cut, as for the photosensitivity range
        return _of_visits(log)
    kept = [(f.file, t.condition) for f in log.timeline for t in f.trials if t.outcome == KEPT]
    in_file, in_order = Counter(file for file, _ in kept), sorted(set(sessions), key=natural_order)
    found = {}
    for name in ("", *set(conditions.tolist())) if conditions.size else ():
        files = Counter(file for file, condition in kept if name in ("", condition))
        sensors = dict.fromkeys(prepared["sensor"].values.tolist(), 1.0)
        for lost in log.channels:
            if lost.channel in sensors and files[lost.file]:
                share = min(lost.trials / in_file[lost.file], 1)
                sensors[lost.channel] -= share * files[lost.file] / files.total()
        own = [file for file in log.acquisition if file.file in files]
        settings = {
            aspect: " and ".join(sorted({describe(file, steps) for file in own}))
            for aspect, describe in {How.REFERENCE: _reference, How.FILTERS: _filters}.items()
        }
        if name:  # trials are counted in each average, if they are averaged
            counts = prepared["averaged"].values[conditions == name]
            levels = {How.TRIALS: counts.mean() if counts.max() > 1 else counts.size}
            numbers = [k for k, s in enumerate(in_order, 1) if s in sessions[conditions == name]]
            settings[How.SESSION] = _in_sessions(numbers)
        else:
            noise = {How.MUSCLE: log.noise.muscle_power, How.MAINS: log.noise.mains_noise}
            noise[How.SLOW] = log.noise.slow_power
            levels = {How.LENGTH: prepared.sizes["time"] / prepared.attrs["sampling_rate"]}
            levels |= {aspect: 10**value for aspect, value in noise.items() if value is not None}
        if removed := [effect.removed for effect in log.ica if effect.file in files]:
            levels[How.COMPONENTS] = np.mean(removed)
        if steps.interpolate and files:
            filled = [
                c.trials / in_file[c.file] for c in log.channels if c.interpolated and files[c.file]
            ]
            levels[How.FILLED] = sum(filled) / len(files)
        found[name] = Recorded(levels, sensors, settings)
    return found
