"""A subject's recordings as one prepared signal, with a log of what was left out and why."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from photic.files import sha256
from photic.recordings import formats
from photic.recordings.survey import Opener, Survey, survey
from photic.recordings.trials.choice import Trial, segments_of
from photic.recordings.trials.cleaning import Cleaner, DroppedTrialError
from photic.sensors import natural_order
from photic.store import as_attribute, described
from photic.study.preparation import SubjectPlan


@dataclass
class _Output:
    """One trial of the prepared signal: a single trial, or a session's average."""

    session: str
    trial: Trial
    averaged: int = 0


@dataclass
class _Log:
    trials: Counter[tuple[str, str]] = field(default_factory=Counter)
    segments: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    channels: Counter[tuple[str, str, str]] = field(default_factory=Counter)


def _cleaned(
    plan: SubjectPlan, found: Survey, sensors: list[str], log: _Log
) -> Iterator[tuple[str, Trial, np.ndarray]]:
    """The session and (sensor, component, time) of each trial that is kept."""
    for number, take in enumerate(found.takes, 1):
        montage, file = take.montage, take.row.file.name
        cleaner = Cleaner(take.recording, montage, plan, found.epoch)
        places, rows = (
            [sensors.index(name) for name in montage.sensors],
            [*montage.sensors.values()],
        )
        log.channels.update(
            {(file, n, why): len(take.trials) for n, why in montage.left_out.items()}
        )
        for trial in take.trials:
            try:
                if trial.dropped or not rows:
                    raise DroppedTrialError(trial.dropped or "has no usable channel")
                data, unusable = cleaner.clean(trial)
            except DroppedTrialError as dropped:
                log.trials[trial.condition, str(dropped)] += 1
                continue
            log.trials[trial.condition, "kept"] += trial.piece.averaged
            names = [*montage.names, *montage.spare]
            log.channels.update((file, names[row], why) for row, why in unusable.items())
            lost = {name: why for name, why in trial.segments.items() if isinstance(why, str)}
            log.segments.update((trial.condition, name, why) for name, why in lost.items())
            signal = np.full((len(sensors), len(rows[0]), found.samples), np.nan)
            signal[places] = data[rows]
            signal[np.isnan(signal).any((1, 2))] = np.nan  # half a pair is no site
            yield take.row.session or str(number), trial, signal


def _averages(
    trials: Iterator[tuple[str, Trial, np.ndarray]],
) -> Iterator[tuple[_Output, np.ndarray]]:
    outputs: dict[tuple[str, str], _Output] = {}
    sums: dict[tuple[str, str], Any] = {}
    weights: dict[tuple[str, str], Any] = {}
    for session, trial, signal in trials:
        key, weight = (session, trial.condition), trial.piece.averaged
        outputs.setdefault(key, _Output(session, trial)).averaged += weight
        sums[key] = sums.get(key, 0) + np.nan_to_num(signal) * weight
        weights[key] = weights.get(key, 0) + np.isfinite(signal[..., :1]) * weight
    for key, output in outputs.items():
        yield output, sums[key] / np.where(weights[key], weights[key], np.nan)


def _trial_coordinates(outputs: list[_Output]) -> dict[str, Any]:
    conditions = [output.trial.condition for output in outputs]
    numbers = [conditions[: k + 1].count(name) for k, name in enumerate(conditions)]
    columns = {
        "condition": (conditions, str, "condition", "1"),
        "session": ([o.session for o in outputs], str, "session", "1"),
        "number": (numbers, int, "number of the trial within its condition", "1"),
        "averaged": ([o.averaged for o in outputs], int, "single trials in it", "1"),
        "ppr_onset": ([o.trial.ppr_onset for o in outputs], float, "time of the PPR, if any", "s"),
    }
    return {
        name: ("trial", np.array(values, kind), described(long_name, units))
        for name, (values, kind, long_name, units) in columns.items()
    }


def _segment_variables(
    plan: SubjectPlan, found: Survey, outputs: list[_Output], first: int
) -> dict[str, Any]:
    segments, rate = segments_of(plan, found.epoch), found.rate
    lengths = [min(round((s.stop - s.start) * rate), found.samples) for s in segments.values()]
    starts = np.full((len(outputs), len(segments)), np.nan)
    for (row, column), _ in np.ndenumerate(starts):
        start = outputs[row].trial.segments.get(list(segments)[column])
        if isinstance(start, float):  # rounding may not push a segment past the epoch
            latest = first + found.samples - lengths[column]
            starts[row, column] = min(max(round(start * rate), first), latest) / rate
    return {
        "segment": list(segments),
        "segment_start": (("trial", "segment"), starts, described("start; NaN if lacking", "s")),
        "segment_length": ("segment", np.divide(lengths, rate), described("length", "s")),
    }


def prepare(plan: SubjectPlan, opener: Opener | None = None) -> xr.Dataset:
    """`opener` supplies recordings that exist only in memory."""
    found, log = survey(plan, opener), _Log()
    sensors = sorted(found.sensors, key=natural_order)
    trials = _cleaned(plan, found, sensors, log)
    if plan.signal == "evoked":
        kept, room = _averages(trials), len(found.takes) * len(found.usable_trials())
    else:
        kept = ((_Output(session, t, t.piece.averaged), signal) for session, t, signal in trials)
        room = found.usable_trials().total()
    paired = found.takes[0].montage.kind == "grad"
    signal = np.empty((room, len(sensors), 1 + paired, found.samples))
    outputs: list[_Output] = []
    present = np.zeros(len(sensors), bool)
    for output, values in kept:
        signal[len(outputs)] = values
        outputs.append(output)
        present |= np.isfinite(values[:, 0, 0])
    signal = signal[: len(outputs), slice(None) if present.all() else present]
    sensors = [name for name, there in zip(sensors, present, strict=True) if there]
    places = {
        name: place
        for take in reversed(found.takes)
        for name, place in zip(take.montage.sensors, take.montage.flat_positions, strict=True)
    }
    x, y = np.reshape([places[name] for name in sensors], (-1, 2)).T
    first = round(found.epoch.start * found.rate)
    files = dict.fromkeys(file for row in plan.rows for file in formats.files_read(row))
    record = {name: [[*key, n] for key, n in counts.items()] for name, counts in vars(log).items()}
    record |= {"notes": [[n] for n in found.notes], "inputs": [[f.name, sha256(f)] for f in files]}
    record["guesses"] = [[file, g.text, g.option, g.warning] for file, g in found.guesses]
    dims = ("trial", "sensor", "component", "time")
    prepared = xr.Dataset(
        {
            "signal": (dims, signal, described("prepared signal", found.unit)),
            **_segment_variables(plan, found, outputs, first),
        },
        {
            "sensor": np.array(sensors, str),
            "time": (first + np.arange(found.samples)) / found.rate,
            "x": ("sensor", x),
            "y": ("sensor", y),
            **_trial_coordinates(outputs),
        },
        {
            "subject": plan.subject,
            "sampling_rate": found.rate,
            "signal_unit": found.unit,
            "simulated": int(any(take.recording.simulated for take in found.takes)),
            "parameters": as_attribute(plan.model_dump(mode="json", exclude={"rows", "subject"})),
            "log": as_attribute(record),
        },
    )
    return prepared if paired else prepared.squeeze("component")
