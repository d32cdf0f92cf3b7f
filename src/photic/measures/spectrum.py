"""The power spectrum: the baseline that every other measure must add to."""

import json
from collections.abc import Iterator
from typing import Self

import numpy as np
import xarray as xr
from pydantic import PositiveFloat, model_validator

from photic.frequencies import ALPHA_PEAK_RANGE, BANDS, MAINS
from photic.kernels import spectrum
from photic.kernels.reasons import Reason, screen_components
from photic.measures.base import Measure, SensorOptions
from photic.measures.labelled import apply_kernel, by_segment, with_components
from photic.measures.selection import pass_band, preparation_of
from photic.store import described

_ALPHA_PEAK_TEXT = f"{ALPHA_PEAK_RANGE[0]} to {ALPHA_PEAK_RANGE[1]} Hz"
_SHORTEST = 8
_BOOTSTRAP_DRAWS = 100
# What follows from a spectrum, and its dimensions.
_DERIVED = {"band_power": ("band",), "alpha_peak": (), "exponent": (), "offset": ()}


class SpectrumOptions(SensorOptions):
    window: PositiveFloat = 2.0
    """The length of Welch's windows, in seconds. A shorter segment is one window."""
    fit_from: PositiveFloat = 2.0
    """The lowest frequency of the aperiodic fit, in Hz."""
    fit_to: PositiveFloat = 35.0
    """Its highest frequency, in Hz. The fit is also cut at the pass band."""
    lines: list[PositiveFloat] = []
    """Frequencies, in Hz, whose harmonics stay out of the fit and cannot be the alpha peak,
    besides 50, 60, the notch and the condition's own flicker."""

    @model_validator(mode="after")
    def _spans_an_octave(self) -> Self:
        if self.fit_to < 2 * self.fit_from:
            raise ValueError("fit_to must be at least twice fit_from")
        return self

    def problems(self, rate: float, samples: int) -> Iterator[str]:
        if self.window * rate < _SHORTEST:
            yield f"a window of {self.window:g} s has under {_SHORTEST} samples. Lengthen `window`."


def _derived(
    power: np.ndarray,
    at_line: np.ndarray,
    frequencies: np.ndarray,
    seconds: float,
    passed: tuple[float, float],
    options: SpectrumOptions,
) -> tuple[np.ndarray, ...]:
    """The arrays of `_DERIVED`, for spectra along the last axis from windows of `seconds`."""

    def between(low: float, high: float) -> np.ndarray:
        return (frequencies >= max(low, passed[0])) & (frequencies <= min(high, passed[1]))

    bands = np.full((*power.shape[:-1], len(BANDS)), np.nan)
    for k, (low, high) in enumerate(BANDS.values()):
        inside = between(low, high) & (frequencies < high)  # a band includes its lower edge only
        if inside.any() and low < passed[1]:
            bands[..., k] = spectrum.log_power(power[..., inside].mean(-1))
    # Demeaning distorts the lowest two bins, and the one at the Nyquist frequency is halved.
    fitted = between(max(options.fit_from, 2 / seconds), options.fit_to)
    fitted[-1] = False
    if fitted.sum() < spectrum.FEWEST_FITTED:
        return bands, *np.full((3, *power.shape[:-1]), np.nan)
    free = at_line == 0
    fit = spectrum.aperiodic_fit(
        frequencies[fitted], power[..., fitted], free[..., fitted], seconds
    )
    allowed = between(*ALPHA_PEAK_RANGE) & free
    near = slice(1, np.searchsorted(frequencies, ALPHA_PEAK_RANGE[1]) + 2)
    peak = spectrum.highest_peak(frequencies[near], power[..., near], fit, allowed[..., near])
    return bands, peak, fit.exponent, fit.offset


def _reasons(reason: np.ndarray, exponent: np.ndarray) -> dict[str, np.ndarray]:
    """Why each of `_DERIVED` would be undefined, given the spectrum's own reason."""
    unfitted = np.where(reason, reason, Reason.TOO_FEW_FREQUENCIES).astype(np.int8)
    no_band = np.where(reason, reason, Reason.NOT_APPLICABLE).astype(np.int8)
    return {
        "band_power": np.repeat(no_band[..., None], len(BANDS), -1),
        "alpha_peak": np.where(np.isnan(exponent), unfitted, np.int8(Reason.NO_PEAK)),
        "exponent": unfitted,
        "offset": unfitted,
    }


def _lines(prepared: xr.Dataset, segment: str, options: SpectrumOptions) -> Iterator[list[float]]:
    """For each trial, the frequencies of its lines. Nothing flickers before the event."""
    preparation = preparation_of(prepared)
    always = [*MAINS, *options.lines, preparation.preprocess.notch]
    flickers = {name: own.flicker_hz for name, own in preparation.conditions.items()}
    at = prepared[["segment_start", "segment_length"]].sel(segment=segment)
    ends = at["segment_start"].values + at["segment_length"].item()
    for condition, end in zip(prepared["condition"].values, ends, strict=True):
        lit = not end * prepared.attrs["sampling_rate"] <= 1
        yield [hertz for hertz in (*always, flickers.get(condition) if lit else None) if hertz]


def compute(prepared: xr.Dataset, options: SpectrumOptions) -> xr.Dataset:
    rate, passed = prepared.attrs["sampling_rate"], pass_band(prepared)
    seconds = np.minimum(prepared["segment_length"].values, options.window)
    # Shorter segments are padded, so that all have the frequencies of the longest.
    length = max(_SHORTEST, round(seconds.max() * rate))
    frequencies = np.round(np.fft.rfftfreq(length, 1 / rate), 9)
    outputs = {"power": ("frequency",), "reason": (), **_DERIVED}
    outputs |= {f"{name}_reason": dims for name, dims in _DERIVED.items()}

    def kernel(x: np.ndarray, at_line: np.ndarray) -> tuple[np.ndarray, ...]:
        reason, window = screen_components(x, _SHORTEST), min(length, x.shape[-1])
        power = np.full((*reason.shape, frequencies.size), np.nan)
        if (usable := reason == Reason.DEFINED).any():
            power[usable] = spectrum.welch(x[usable], rate, window, length).sum(-2)
        derived = _derived(power, at_line, frequencies, window / rate, passed, options)
        return power, reason, *derived, *_reasons(reason, derived[2]).values()

    def on_segment(segment: xr.DataArray) -> xr.Dataset:
        window = min(length, segment.sizes["time"]) / rate
        masks = [
            spectrum.near_harmonics(frequencies, lines, window)
            for lines in _lines(prepared, str(segment.name), options)
        ]
        dims = ("trial", "frequency")
        at_line = xr.DataArray(np.array(masks, float), dims=dims)
        return apply_kernel(
            kernel,
            with_components(segment),
            at_line,
            core=("component", "time", "frequency"),
            outputs=outputs,
            coords={"frequency": frequencies, "band": list(BANDS)},
        ).assign(at_line=at_line)

    low, high = np.clip(np.transpose(list(BANDS.values())), *passed)
    return by_segment(prepared, on_segment).assign_coords(
        window_length=("segment", seconds, described("length of Welch's windows", "s")),
        low=("band", low, described("band from, cut at the pass band", "Hz")),
        high=("band", high, described("band to, cut at the pass band", "Hz")),
    )


def _of_mean(trials: xr.Dataset, segment: int) -> dict[str, np.ndarray]:
    """One segment's part of `of_mean_spectrum`."""
    options = SpectrumOptions.model_validate(json.loads(trials.attrs["parameters"]))
    power, reasons = (trials.variables[n].values[:, segment] for n in ("power", "power_reason"))
    present = np.isfinite(power[..., 0])
    at_line = trials.variables["at_line"].values[:, segment][present.any(1)].any(0)
    # How often each trial enters: first once each, then in bootstrap samples.
    count, draws = len(power), _BOOTSTRAP_DRAWS * (len(power) > 1)
    samples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), draws)
    weights = np.vstack([np.ones(count), samples])
    frequencies = trials["frequency"].values
    needed = frequencies.searchsorted(max(options.fit_to, BANDS["gamma"][1])) + 2
    totals = (weights @ present)[..., None]
    sums = np.tensordot(weights, np.nan_to_num(power[..., :needed]), 1)
    derived = _derived(
        sums / np.where(totals, totals, np.nan),
        at_line[:needed],
        frequencies[:needed],
        trials["window_length"].values[segment],
        trials.attrs["pass_band"],
        options,
    )
    why = _reasons(np.where(present.any(0), 0, reasons[..., 0].max(0)), derived[2][0])
    arrays = {}
    for name, values in zip(_DERIVED, derived, strict=True):
        defined = np.isfinite(values[0])
        counts = defined * present.sum(0).reshape(-1, *[1] * len(_DERIVED[name]))
        spread = np.ma.masked_invalid(values[1:]).std(0, ddof=1) if draws else np.nan
        arrays[name], arrays[f"{name}_n"] = values[0], counts
        arrays[f"{name}_se"] = np.where(counts > 1, np.ma.filled(spread, np.nan), np.nan)
        arrays[f"{name}_reason"] = np.where(defined, 0, why[name])
    return arrays


def of_mean_spectrum(trials: xr.Dataset) -> xr.Dataset:
    """A condition's values come from its mean spectrum, with errors from resampling its trials."""
    each = [_of_mean(trials, segment) for segment in range(trials.sizes["segment"])]
    dims = ("segment", "sensor", "band")
    stacked = {name: np.stack([own[name] for own in each]) for name in each[0]}
    return xr.Dataset({name: (dims[: x.ndim], x) for name, x in stacked.items()})


def describe(options: SpectrumOptions, result: xr.Dataset) -> str:
    low, high = np.clip((options.fit_from, options.fit_to), *result.attrs["pass_band"])
    edges = zip(*(result[name].values for name in ("band", "low", "high")), strict=True)
    bands = ", ".join(f"{name} {a:g}–{b:g} Hz" for name, a, b in edges if b > a)
    return (
        f"Power spectra were taken by Welch's method, with Hann windows of {options.window:g} s "
        "(or the segment, if shorter) that overlapped by half. Each subject's mean spectrum gave "
        f"the log power in bands ({bands or 'none lies in the pass band'}), the exponent of a "
        f"straight line on log axes from {low:g} to {high:g} Hz, fitted without peaks, flicker "
        f"harmonics and mains, and the highest peak above that line from {_ALPHA_PEAK_TEXT}."
    )


MEASURE = Measure(
    options=SpectrumOptions,
    compute=compute,
    variables={
        "power": ("one-sided power density", "({unit})2/Hz"),
        "band_power": ("log10 of the band's mean power density", "log10(({unit})2/Hz)"),
        "alpha_peak": (
            f"frequency from {_ALPHA_PEAK_TEXT} that stands highest above the fit",
            "Hz",
        ),
        "exponent": ("aperiodic exponent: χ in 1/f^χ", "1"),
        "offset": ("log10 of the aperiodic fit at 1 Hz", "log10(({unit})2/Hz)"),
        "at_line": ("1 where a flicker harmonic or mains is left out of the fit", "1"),
    },
    describe=describe,
    markers={
        f"{band.capitalize()} power (log10)": {"variable": "band_power", "select": {"band": band}}
        for band in ("alpha", "theta", "beta", "gamma")
    }
    | {
        "Alpha peak (Hz)": {"variable": "alpha_peak"},
        "Aperiodic exponent": {"variable": "exponent"},
    },
    summarise=of_mean_spectrum,
)
