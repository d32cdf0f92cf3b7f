"""The steady-state response: its size, its phase and its course in time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from photic.errors import joined
from photic.kernels import phase, steady_state
from photic.kernels.reasons import Reason, reason_or, screen_components
from photic.measures import driving, flicker
from photic.measures.base import HERTZ, NUMBERS, SECONDS, Measure, Pooled
from photic.measures.labelled import apply_kernel, by_segment, with_components
from photic.measures.selection import near_ppr
from photic.options.preparation import Preparation
from photic.options.quantity import Quantity
from photic.stats.estimates import SIGNIFICANCE_LEVEL, joined_moments, moments
from photic.stats.transforms import SHARE, SIZE
from photic.store import described, trial_blocks

_FLICKER: tuple[str, ...] = ("segment", "sensor", "fundamental")
_HARMONIC = (*_FLICKER, "harmonic")
# Dimensions, long name and units.
_COLLECTED = {
    "response": (
        _FLICKER,
        "amplitude over that of the neighbours, summed over harmonics",
        "{unit}",
    ),
    "time_course": (("sensor", "fundamental", "window"), "the response in a window", "{unit}"),
    "amplitude": (_HARMONIC, "amplitude of the mean over trials", "{unit}"),
    "phase": (_HARMONIC, "phase of that mean's cosine at the event", "rad"),
    "itc": (_HARMONIC, "inter-trial coherence", "1"),
    "phase_locking": (_HARMONIC, "pairwise phase consistency over trials", "1"),
    "locked_p": (_FLICKER, "p of a phase-locked response against noise, by T²circ", "1"),
}
_OF_TRIALS = {
    "real": ("real part of a trial's coefficient", "{unit}"),
    "imaginary": ("imaginary part of a trial's coefficient", "{unit}"),
}
_OF_CONDITIONS = ("amplitude", "phase", "itc", "phase_locking", "locked_p")
# A response is plain if this share of all sensors has it at this p.
_MANY_SENSORS, _PLAINLY = 0.1, 0.001
_TERMS_SIZE = 16  # about how many times the room of `real` a block's sums and values take


class SteadyOptions(flicker.FlickerOptions):
    harmonics: int = Field(default=3, ge=1, le=40)
    """How many harmonics, from the first, are taken."""
    window: float = Field(default=1, ge=0.1)
    """The length of the windows of `time_course`, in seconds. One must hold three cycles."""
    step: float = Field(default=0.25, ge=0.01)
    """The seconds from one window's centre to the next."""


def _sizes(
    x: np.ndarray, hertz: np.ndarray, prepared: xr.Dataset, options: SteadyOptions
) -> tuple[np.ndarray, ...]:
    """From (series, ..., component, time): the response and its reason as (series, ...,
    fundamental), and which harmonics are used, as (series, fundamental, harmonic)."""
    rate, samples = prepared.attrs["sampling_rate"], x.shape[-1]
    screened, is_clean = screen_components(x), driving.clean_frequencies(prepared, samples)
    reason = np.repeat(screened[..., None], hertz.shape[1], -1)
    sizes, used = np.full(reason.shape, np.nan), np.zeros((*hertz.shape, options.harmonics), bool)
    for rows, k, hz in flicker.by_frequency(hertz):
        lack = Reason.TOO_SHORT
        if phase.whole_cycles(samples, hz / rate) >= phase.FEWEST_CYCLES:
            own = x if rows.all() else x[rows]
            lines = phase.harmonic_amplitudes(own, hz / rate, options.harmonics, is_clean)
            sizes[rows, ..., k], used[rows, k] = (
                steady_state.over_noise(lines),
                lines.neighbours > 0,
            )
            lack = Reason.MAINS_OR_FILTER
        reason[rows, ..., k] = reason_or(screened[rows], lack)
    return np.where(screened[..., None], np.nan, sizes), reason, used


def _in_segment(segment: xr.DataArray, prepared: xr.Dataset, options: SteadyOptions) -> xr.Dataset:
    rate = prepared.attrs["sampling_rate"]

    def kernel(x: np.ndarray, hertz: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, ...]:
        response, reason, used = _sizes(x, hertz, prepared, options)
        f = np.full((*used.shape, x.shape[1]), np.nan, complex)
        for rows, k, hz in flicker.by_frequency(hertz):
            count = min(options.harmonics, flicker.under_nyquist(hz, rate))
            found = steady_state.coefficients(x[rows], hz / rate, count).swapaxes(1, 2)
            since_event = np.exp(-2j * np.pi * hz * np.outer(start[rows], range(1, count + 1)))
            f[rows, k, :count] = found * since_event[..., None]
        f[~used | np.isnan(response)[..., None]] = complex(np.nan, np.nan)
        return response, reason, f.real, f.imag

    start = prepared["segment_start"].sel(segment=segment.name, drop=True)
    return apply_kernel(
        kernel,
        with_components(segment),
        flicker.read_at(prepared, options.fundamentals),
        start,
        core=("component", "time", "fundamental"),
        outputs=dict.fromkeys(("response", "reason"), ("fundamental",))
        | dict.fromkeys(_OF_TRIALS, ("fundamental", "harmonic", "component")),
    )


def _time_course(prepared: xr.Dataset, options: SteadyOptions) -> xr.Dataset:
    """Over the whole epoch. Centres are multiples of the step, so that all subjects share them."""
    rate, time = prepared.attrs["sampling_rate"], prepared["time"].values
    size, grid = round(options.window * rate), np.rint(time[[0, -1]] / options.step)
    centres = np.round(options.step * np.arange(grid[0], grid[1] + 1), 6)
    firsts = np.rint((centres - options.window / 2 - time[0]) * rate).astype(int)
    fits = (firsts >= 0) & (firsts + size <= len(time))
    centres, samples = centres[fits], firsts[fits, None] + np.arange(size)
    if not fits.any():  # one window that is too short says why there are no values
        centres, samples = np.round(options.step * grid.mean(keepdims=True), 6), np.array([[0, -1]])

    def kernel(x: np.ndarray, hertz: np.ndarray) -> list[np.ndarray]:
        found = _sizes(x.take(samples, -1).swapaxes(1, 2), hertz, prepared, options)
        return [values.swapaxes(1, 2) for values in found[:2]]

    course = apply_kernel(
        kernel,
        with_components(prepared["signal"]),
        flicker.read_at(prepared, options.fundamentals),
        core=("component", "time", "fundamental"),
        outputs=dict.fromkeys(("time_course", "time_course_reason"), ("fundamental", "window")),
    )
    spared = xr.Variable(("trial", "window"), ~near_ppr(prepared)[:, samples].any(-1))
    course["time_course"] = course["time_course"].where(spared)
    course["time_course_reason"] = course["time_course_reason"].where(spared, Reason.PPR)
    return course.assign_coords(window=("window", centres, described("window centre", "s")))


def _terms(trials: xr.Dataset) -> np.ndarray:
    f = trials.variables["real"] + 1j * trials.variables["imaginary"]
    return steady_state.terms(f.transpose("trial", ..., "component").values)


def _are_singles(trials: xr.Dataset) -> bool:
    return bool((trials["averaged"] == 1).all())


def _of_sums(sums: np.ndarray, are_singles: bool) -> dict[str, np.ndarray]:
    """Each value of a condition, from sums of its trials' `_terms`."""
    found = steady_state.locked(sums)
    # Averages hide how their trials differed, and a pair of gradiometers has no one phase.
    of_singles = 1 if are_singles else np.nan
    angle = np.angle(found.mean[..., 0]) * (1 if found.mean.shape[-1] == 1 else np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # of one trial
        locking, log_p = found.pairwise_consistency, xr.DataArray(found.log_p * of_singles)
    harmonic = log_p.dims[-1:]
    return {
        "amplitude": found.amplitude,
        "phase": angle,
        "itc": found.itc * of_singles,
        "phase_locking": locking * of_singles,
        "locked_p": driving.fisher_p(-2 * log_p.sum(harmonic), 2.0 * log_p.count(harmonic)).values,
    }


def _in_segments(prepared: xr.Dataset, options: SteadyOptions) -> xr.Dataset:
    return by_segment(prepared, partial(_in_segment, prepared=prepared, options=options))


def of_condition(blocks: Iterable[xr.Dataset], options: SteadyOptions) -> xr.Dataset:
    sums, are_singles = np.zeros(1), True
    for block in blocks:
        sums = sums + _terms(_in_segments(block, options)).sum(0)
        are_singles &= _are_singles(block)
    values = _of_sums(sums, are_singles)
    return xr.Dataset({name: (_COLLECTED[name][0], x) for name, x in values.items()})


def compute(prepared: xr.Dataset, options: SteadyOptions) -> xr.Dataset:
    """A value of a whole condition stands in each of its trials that has a part in it."""
    result = _in_segments(prepared, options).assign(_time_course(prepared, options).data_vars)
    has_part = result["real"].notnull().all("component").variable
    for name in _OF_CONDITIONS:
        values = prepared.variables[name]
        own = has_part if "harmonic" in values.dims else has_part.any("harmonic")
        result[name] = values.where(own)
        result[f"{name}_reason"] = xr.where(own, Reason.NOT_APPLICABLE, result["reason"].variable)
    return result.assign_coords(
        fundamental=flicker.fundamental_axis(options.fundamentals),
        harmonic=np.arange(1, options.harmonics + 1),
    )


def _jackknife(
    blocks: list[xr.Dataset], sums: np.ndarray, are_singles: bool
) -> dict[str, np.ndarray]:
    """The standard error of each value but the p."""
    values, gaps, errors = _of_sums(sums, are_singles), defaultdict(list), {}
    for block in blocks:
        without_each = _of_sums(sums - _terms(block), are_singles)
        for name in values.keys() - {"locked_p"}:
            gap = np.where(block[name].notnull(), without_each[name] - values[name], np.nan)
            gaps[name].append(moments(np.angle(np.exp(1j * gap)) if name == "phase" else gap))
    for name, of_blocks in gaps.items():
        n, _, squares = reduce(joined_moments, of_blocks)
        errors[name] = np.sqrt(squares * (n - 1) / np.where(n > 1, n, np.nan))
    return errors


def over_trials(trials: xr.Dataset, with_errors: bool) -> xr.Dataset:
    cuts = trial_blocks(trials.sizes["trial"], _TERMS_SIZE * trials["real"].nbytes)
    blocks, are_singles = [trials.isel(trial=cut) for cut in cuts], _are_singles(trials)
    sums = sum((_terms(block).sum(0) for block in blocks), np.zeros(1))
    errors, summary = _jackknife(blocks, sums, are_singles) if with_errors else {}, xr.Dataset()
    for name, x in _of_sums(sums, are_singles).items():
        dims = _COLLECTED[name][0]
        summary[name] = dims, x
        summary[f"{name}_se"] = dims, errors.get(name, np.full(x.shape, np.nan))
    return summary


def _pooled(name: str, trials: xr.Dataset) -> Callable[[np.ndarray], np.ndarray]:
    terms, are_singles = _terms(trials), _are_singles(trials)
    return lambda counts: _of_sums(np.tensordot(counts, terms, 1), are_singles)[name]


def _not_locked(result: xr.Dataset) -> Iterator[str]:
    """Of the conditions whose trials plainly hold a response, which their average does not."""
    if "subject" not in result.dims:
        return
    conditions, names = Preparation.from_attribute(result.attrs["preparation"]).conditions, []
    for name in result["condition"].values.tolist():
        hertz = conditions[name].flicker_hz if name in conditions else None
        if not hertz or hertz not in result["fundamental"]:
            continue
        own: dict[str, Any] = {"condition": name, "fundamental": hertz}
        size, error, n, p = (
            result[variable].sel(own).values
            for variable in ("response", "response_se", "response_n", "locked_p")
        )
        responds = (size > error * scipy.special.stdtrit(n - 1, 1 - _PLAINLY)) & np.isfinite(p)
        is_plain = responds.sum() > _MANY_SENSORS * np.isfinite(p).sum()
        if is_plain and np.median(p[responds]) > SIGNIFICANCE_LEVEL:
            names.append(name)
    if names:
        yield (
            f"In {joined(names)}, the trials hold a response whose phase is not locked to the "
            "event. Of the steady-state values, only `response` and `time_course` then mean "
            "anything."
        )


def describe(options: SteadyOptions, result: xr.Dataset) -> str:
    return (
        f"The steady-state response was taken at the first {options.harmonics} harmonics of "
        f"{joined(f'{hz:g}' for hz in options.fundamentals)} Hz, without those on the mains or "
        "outside the pass band. Its size in a trial is the amplitude at each harmonic less the "
        "mean of up to five Fourier bins on each side, summed over the harmonics, and its time "
        f"course is the same in windows of {options.window:g} s, {options.step:g} s apart. Each "
        "harmonic's amplitude and phase are those of the mean over trials of its least-squares "
        "coefficient. Phase locking across trials is the pairwise phase consistency, and was "
        "tested by T²circ, joined over harmonics by Fisher's method."
    )


_RESPONSE = Quantity(measure="steady_state", variable="response", region="occipital if any")
MEASURE = Measure(
    options=SteadyOptions,
    compute=compute,
    variables={name: (text, units) for name, (_, text, units) in _COLLECTED.items()} | _OF_TRIALS,
    dimensions={name: dims for name, (dims, _, _) in _COLLECTED.items()},
    labels=lambda options: {
        "fundamental": options.fundamentals,
        "harmonic": range(1, options.harmonics + 1),
    },
    of_condition=of_condition,
    lengths=lambda options, rate, seconds: {
        "window": max(seconds - options.window, 0) / options.step + 1
    },
    axes={"fundamental": HERTZ, "harmonic": NUMBERS, "window": SECONDS},
    describe=describe,
    adds_powers=lambda options: True,
    spelled={
        "response": "steady-state response",
        "time_course": "steady-state response",
        "itc": "inter-trial coherence",
    },
    markers={
        "Steady-state response": _RESPONSE,
        "Phase locking": _RESPONSE.changed(variable="phase_locking", select={"harmonic": 1}),
    },
    summarise=over_trials,
    pooled={name: Pooled(partial(_pooled, name), shared=True) for name in _OF_CONDITIONS},
    warnings=_not_locked,
    unwarned=("response", "time_course"),
    untestable={"phase": "a phase is an angle, and a mean or a difference of angles means nothing"},
    higher_with_few_trials=dict.fromkeys(("amplitude", "itc"), "`response` or `phase_locking`"),
    transforms={"amplitude": SIZE, "itc": SHARE},
    shown_with=("spectrum",),
)
