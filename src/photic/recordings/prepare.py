"""A subject's recordings as one prepared signal, with a log of what was left out and why."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress, count, product
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np
import xarray as xr

from photic import frequencies
from photic.options.preparation import SubjectPlan
from photic.recordings.build_log import build_log
from photic.recordings.review.subject import listed_visits
from photic.recordings.survey import Opener, Survey, survey_subject
from photic.recordings.trials import counts, outliers
from photic.recordings.trials.choice import Trial, segments_of
from photic.recordings.trials.cleaning import Cleaner, DroppedTrialError
from photic.recordings.trials.filtering import Filters
from photic.recordings.trials.noise import NoiseMeter
from photic.recordings.trials.spool import Spool
from photic.sensors import natural_order
from photic.store import BLOCK_BYTES, as_attribute, described


@dataclass
class _Output:
    """One trial of the prepared signal: a single trial, or a session's average."""

    session: str
    trial: Trial
    ppr: np.ndarray  # 1 at each sample within a PPR
    averaged: int


# Each with its samples, as (sensor, component, time).
_Outputs = Iterator[tuple[_Output, np.ndarray]]


def _ppr_samples(trial: Trial, survey: Survey) -> np.ndarray:
    marked = np.zeros(survey.samples, np.int8)
    for span in trial.pprs:
        start, stop = (max(round(at * survey.rate) - survey.first_sample, 0) for at in span)
        marked[start : survey.samples if span[1] >= survey.epoch.stop else stop] = 1
    return marked


def _clean_trials(
    plan: SubjectPlan, survey: Survey, sensors: list[str], noise: NoiseMeter | None = None
) -> _Outputs:
    """The trials that cleaning keeps. The others are marked as dropped, with the reason.

    Once all have been given, each kept trial has its `size_ratio`.
    """
    measured = []
    for number, file in enumerate(survey.files, 1):
        montage, session = file.montage, file.row.session or str(number)
        removal = file.decomposition.removal if file.decomposition else None
        cleaner = Cleaner(file.recording, montage, plan, survey.epoch, removal)
        names = [*montage.names, *montage.auxiliary]
        places = [sensors.index(name) for name in montage.sensors]
        rows = np.array([*montage.sensors.values()])
        for trial in counts.kept(file.trials):
            try:
                data, unusable = cleaner.clean(trial)
            except DroppedTrialError as dropped:
                trial.dropped, trial.excess = str(dropped), dropped.excess
                trial.culprit = "" if dropped.row is None else names[dropped.row]
                continue
            trial.channels = {names[row]: why for row, why in unusable.items()}
            signal = np.full((len(sensors), rows.shape[1], survey.samples), np.nan)
            signal[places] = data[rows]
            signal[np.isnan(signal).any((1, 2))] = np.nan  # half a pair is no site
            output = _Output(session, trial, _ppr_samples(trial, survey), trial.piece.averaged)
            if noise:
                noise.add(signal, output.ppr, output.averaged)
            if output.averaged == 1 and not output.ppr.all():
                unmarked = signal[..., output.ppr == 0] if output.ppr.any() else signal
                measured.append((trial, outliers.sizes(unmarked)))
            yield output, signal
    if all(np.isnan(trial.size_ratio) for trial in survey.trials):
        # Only once, or the trials that are left would set the norm.
        outliers.set_size_ratios(measured, sensors)


def _session_averages(trials: _Outputs) -> _Outputs:
    """Each sensor is averaged over the trials that have it."""
    outputs: dict[tuple[str, str], _Output] = {}
    sums: dict[tuple[str, str], Any] = {}
    weights: dict[tuple[str, str], Any] = {}
    for output, signal in trials:
        key, weight = (output.session, output.trial.condition), output.averaged
        if (average := outputs.setdefault(key, output)) is not output:
            average.averaged += weight
            average.ppr |= output.ppr
        present = np.isfinite(signal[..., :1])
        sums[key] = sums.get(key, 0) + np.where(present, signal, 0) * weight
        weights[key] = weights.get(key, 0) + np.where(present, weight, 0)
    for key, output in outputs.items():
        yield output, sums[key] / np.where(weights[key], weights[key], np.nan)


def _count_after_cleaning(plan: SubjectPlan, survey: Survey) -> Counter[str]:
    for _ in _clean_trials(plan, survey, sorted(survey.sensors)):
        pass  # only to learn which are dropped
    for trial in counts.kept(survey.trials):
        if trial.size_ratio > (limit := plan.preprocess.reject.relative or np.inf):
            trial.dropped, trial.excess = outliers.FAR_OUT_REASON, trial.size_ratio / limit
    counts.drop_scarce(survey.trials, plan.min_trials, "min_trials")
    return counts.kept_counts(survey.trials)


def ready_to_clean(
    plan: SubjectPlan, opener: Opener | None = None, fits: Path | None = None
) -> Survey:
    """The survey, with any independent components. Without a folder of `fits`, it fits them."""
    survey = survey_subject(plan, opener)
    if plan.preprocess.ica:
        from photic.recordings.decomposition import add_decompositions  # no other study loads it

        add_decompositions(plan, survey.files, fits)
    return survey


def count_trials(plan: SubjectPlan, fits: Path | None = None) -> dict[str, int]:
    """The trials that a subject keeps in each condition, before they are equalised."""
    return dict(_count_after_cleaning(plan, ready_to_clean(plan, fits=fits)))


def _signal(
    plan: SubjectPlan, survey: Survey, noise: NoiseMeter, scratch: IO[bytes]
) -> tuple[Any, list[str], list[_Output]]:
    """(trial, sensor, component, time), its sensors and its trials."""
    sensors = sorted(survey.sensors, key=natural_order)
    cleaned = _clean_trials(plan, survey, sensors, noise)
    if plan.signal == "evoked":
        cleaned = _session_averages(cleaned)
    components = 2 if survey.files[0].montage.kind == "grad" else 1
    spool = Spool(scratch, (len(sensors), components, survey.samples))
    outputs, has_data = [], []
    for output, values in cleaned:
        spool.add(values)
        outputs.append(output)
        has_data.append(np.isfinite(values[:, 0, 0]))
    counts.drop_scarce(survey.trials, plan.min_trials, "min_trials")
    kept = [k for k, output in enumerate(outputs) if not output.trial.dropped]
    present = np.reshape(has_data, (len(outputs), len(sensors)))[kept].sum(0) > 0
    names = list(compress(sensors, present.tolist()))
    return spool.array(kept, present), names, [outputs[k] for k in kept]


def _ppr_variable(plan: SubjectPlan, survey: Survey, outputs: list[_Output]) -> Any:
    marked = np.array([output.ppr for output in outputs], np.int8).reshape(-1, survey.samples)
    rates = {file.recording.rate for file in survey.files}
    reach = max(Filters(plan.preprocess, rate, mirror=True).reach for rate in rates)
    return ("trial", "time"), marked, described("1 within a marked PPR") | {"filter_reach": reach}


def _trial_coordinates(outputs: list[_Output]) -> dict[str, Any]:
    conditions = [output.trial.condition for output in outputs]
    counters = {name: count(1) for name in conditions}
    numbers = [next(counters[name]) for name in conditions]
    train_hz = [output.trial.train_hz for output in outputs]
    indices = [output.trial.index for output in outputs]
    columns = {
        "condition": (conditions, str, "condition", "1"),
        "session": ([o.session for o in outputs], str, "session", "1"),
        "number": (numbers, int, "number of the trial within its condition", "1"),
        "epoch": (indices, int, "index of the trial in its file, dropped ones included", "1"),
        "averaged": ([o.averaged for o in outputs], int, "single trials in it", "1"),
        "ppr_onset": ([o.trial.ppr_onset for o in outputs], float, "time of the PPR, if any", "s"),
        "train_hz": (train_hz, float, "frequency of its train, if the recording tells", "Hz"),
    }
    return {
        name: ("trial", np.array(values, kind), described(long_name, units))
        for name, (values, kind, long_name, units) in columns.items()
    }


def _segment_variables(plan: SubjectPlan, survey: Survey, outputs: list[_Output]) -> dict[str, Any]:
    segments, rate, first = segments_of(plan, survey.epoch), survey.rate, survey.first_sample
    lengths = [min(round((s.stop - s.start) * rate), survey.samples) for s in segments.values()]
    starts = np.full((len(outputs), len(segments)), np.nan)
    for (row, output), (column, name) in product(enumerate(outputs), enumerate(segments)):
        start = output.trial.segments.get(name)
        if start is not None:  # rounding may not push a segment past the epoch
            latest = first + survey.samples - lengths[column]
            starts[row, column] = min(max(round(start * rate), first), latest) / rate
    return {
        "segment": list(segments),
        "segment_start": (("trial", "segment"), starts, described("start; NaN if lacking", "s")),
        "segment_length": ("segment", np.divide(lengths, rate), described("length", "s")),
    }


def _pass_band(plan: SubjectPlan, survey: Survey) -> np.ndarray:
    """What both the study's filters and the recordings' own let through."""
    bands = []
    for file in survey.files:
        stated = file.recording.acquisition
        bands.append((stated.highpass or 0.0, stated.lowpass or np.inf))
        bands.append(Filters(plan.preprocess, file.recording.rate, mirror=True).pass_band)
    return np.array(frequencies.narrowest(bands))


def _mains(plan: SubjectPlan, survey: Survey) -> np.ndarray:
    """The frequencies whose multiples may hold hum, or have been filtered out for it."""
    lines: set[float] = set()
    for file in survey.files:
        stated = file.recording.acquisition
        known = {hertz for hertz in (stated.mains, stated.notch, plan.preprocess.notch) if hertz}
        lines.update(known or frequencies.MAINS)
    return np.array(sorted(lines), float)


def prepare(
    plan: SubjectPlan,
    opener: Opener | None = None,
    cohort: Iterable[Mapping[str, int]] = (),
) -> xr.Dataset:
    """`opener` supplies recordings that exist only in memory. `cohort` is `count_trials` of every
    subject, for `equalise_trials: true`."""
    with prepare_surveyed(plan, ready_to_clean(plan, opener), cohort) as prepared:
        return prepared.load(scheduler="synchronous")


@contextmanager
def prepare_surveyed(
    plan: SubjectPlan,
    survey: Survey,
    cohort: Iterable[Mapping[str, int]],
    folder: str | None = None,
) -> Iterator[xr.Dataset]:
    """A large signal lies in a scratch file in `folder`, and can be read only inside this block."""
    with SpooledTemporaryFile(BLOCK_BYTES, dir=folder) as scratch:
        yield _prepared(plan, survey, cohort, scratch)


def _prepared(
    plan: SubjectPlan, survey: Survey, cohort: Iterable[Mapping[str, int]], scratch: IO[bytes]
) -> xr.Dataset:
    wanted = plan.preprocess.equalise_trials
    if wanted or plan.preprocess.reject.relative:  # these depend on all of the subject's trials
        fewest = counts.smallest([_count_after_cleaning(plan, survey), *cohort])
    if wanted:
        counts.equalise(survey.trials, fewest if wanted is True else wanted)
    usable = survey.usable_trials().total()
    noise = NoiseMeter(survey.rate, survey.samples, usable, plan.preprocess.band)
    signal, sensors, outputs = _signal(plan, survey, noise, scratch)
    positions = survey.sensors
    x, y = np.reshape([positions[name] for name in sensors], (-1, 2)).T
    dims = ("trial", "sensor", "component", "time")
    prepared = xr.Dataset(
        {
            "signal": (dims, signal, described("prepared signal", survey.unit)),
            "ppr": _ppr_variable(plan, survey, outputs),
            **_segment_variables(plan, survey, outputs),
        },
        {
            "sensor": np.array(sensors, str),
            "time": (survey.first_sample + np.arange(survey.samples)) / survey.rate,
            "x": ("sensor", x),
            "y": ("sensor", y),
            **_trial_coordinates(outputs),
        },
        {
            "subject": plan.subject,
            "sampling_rate": survey.rate,
            "signal_unit": survey.unit,
            "pass_band": _pass_band(plan, survey),
            "mains": _mains(plan, survey),
            "simulated": int(any(file.recording.simulated for file in survey.files)),
            "parameters": as_attribute(plan.model_dump(mode="json", exclude={"rows", "subject"})),
            "log": build_log(survey, noise.levels()).as_json(),
        },
    )
    if plan.needs_trains:
        prepared.attrs["visits"] = as_attribute(listed_visits(plan, survey))
    return prepared if signal.shape[2] == 2 else prepared.squeeze("component")
