"""The power spectrum: the baseline that every other measure must add to."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from pydantic import NonNegativeFloat, PositiveFloat, field_validator, model_validator

from photic.frequencies import ALPHA_PEAK_RANGE, BANDS, MAINS
from photic.kernels import aperiodic_loops, spectrum
from photic.kernels.reasons import Reason, reason_or, screen_components
from photic.measures.base import HERTZ, UNLIKE_NAMES, Measure, Pooled, SensorOptions
from photic.measures.labelled import apply_kernel, by_segment, with_components
from photic.measures.selection import flicker_frequencies, is_before_event, mains, pass_band
from photic.options import Name, range_ends
from photic.options.quantity import Quantity
from photic.stats.estimates import counted_mean, ratio
from photic.stats.transforms import POWER, SHARE
from photic.store import described, in_blocks

_ALPHA_PEAK_TEXT = f"{ALPHA_PEAK_RANGE[0]} to {ALPHA_PEAK_RANGE[1]} Hz"
_SHORTEST = 8
_ALL_BANDS = (BANDS["delta"][0], BANDS["gamma"][1])  # of which relative power is a share
_BOOTSTRAP_DRAWS = 100
# In log10, and in Hz. Lower down, a bent spectrum lies that far under a straight line by itself.
_TROUGH, _TROUGHS_FROM = 0.7, 15
_MOST_FITS = 499  # permutations of a value that needs the aperiodic fit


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
    bands: dict[Name, tuple[NonNegativeFloat, PositiveFloat]] = {}
    """Bands of your own in Hz, such as `{slow_alpha: [8, 10]}`. Each includes its lower edge only.
    One with the name of a usual band replaces it."""

    @field_validator("bands", mode="before")
    @classmethod
    def _edges_by_name(cls, bands: Any) -> Any:
        """As other options write a range."""
        if not isinstance(bands, dict):
            return bands
        return {name: range_ends(edges) for name, edges in bands.items()}

    @property
    def all_bands(self) -> dict[str, tuple[float, float]]:
        return {**BANDS, **self.bands}

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if self.fit_to < 2 * self.fit_from:
            raise ValueError("fit_to must be at least twice fit_from")
        if backwards := [name for name, (low, high) in self.bands.items() if high <= low]:
            raise ValueError(f"the band {backwards[0]} must end above where it starts")
        return self

    def problems(self, rate: float, samples: int) -> Iterator[str]:
        if self.window * rate < _SHORTEST:
            yield f"a window of {self.window:g} s has under {_SHORTEST} samples. Lengthen `window`."
        step = 1 / min(self.window, samples / rate)
        for name, (low, high) in self.bands.items():
            if low >= rate / 2:
                yield f"the band {name} lies above {rate / 2:g} Hz, half the sampling rate."
            elif math.ceil(low / step - 1e-9) * step >= high:
                yield f"the band {name} holds none of the frequencies, {step:g} Hz apart. Widen it."


class _Features(NamedTuple):
    band_power: np.ndarray
    relative_power: np.ndarray
    alpha_peak: np.ndarray
    exponent: np.ndarray
    offset: np.ndarray


_FEATURE_DIMS = dict.fromkeys(_Features._fields, ()) | dict.fromkeys(
    ("band_power", "relative_power"), ("band",)
)


def _features(
    power: np.ndarray,
    at_line: np.ndarray | None,
    frequencies: np.ndarray,
    seconds: float,
    passing: tuple[float, float],
    options: SpectrumOptions,
) -> _Features:
    """Of spectra along the last axis, from windows of `seconds`. Without `at_line`, no fit."""

    def between(low: float, high: float) -> np.ndarray:
        return (frequencies >= max(low, passing[0])) & (frequencies <= min(high, passing[1]))

    def band(low: float, high: float) -> np.ndarray:
        return between(low, high) & (frequencies < high) & (low < passing[1])  # lower edge only

    bands, shares = np.full((2, *power.shape[:-1], len(options.all_bands)), np.nan)
    total = power[..., band(*_ALL_BANDS)].sum(-1)
    for k, edges in enumerate(options.all_bands.values()):
        if (inside := band(*edges)).any():
            bands[..., k] = spectrum.log_power(power[..., inside].mean(-1))
        if inside.any() and band(*_ALL_BANDS)[inside].all():
            shares[..., k] = power[..., inside].sum(-1) / np.where(total > 0, total, np.nan)
    # Demeaning distorts the lowest two bins, and the one at the Nyquist frequency is halved.
    fitted = between(max(options.fit_from, 2 / seconds), options.fit_to)
    fitted[-1] = False
    if at_line is None or fitted.sum() < aperiodic_loops.FEWEST_FITTED:
        return _Features(bands, shares, *np.full((3, *power.shape[:-1]), np.nan))
    free = at_line == 0
    fit = spectrum.aperiodic_fit(
        frequencies[fitted], power[..., fitted], free[..., fitted], seconds
    )
    allowed = between(*ALPHA_PEAK_RANGE) & free
    near = slice(1, np.searchsorted(frequencies, max(ALPHA_PEAK_RANGE[1], options.fit_to)) + 2)
    peak = spectrum.highest_peak(
        frequencies[near], power[..., near], fit, allowed[..., near], (fitted & free)[..., near]
    )
    return _Features(bands, shares, peak, fit.exponent, fit.offset)


def _reasons(reason: np.ndarray, features: _Features) -> _Features:
    """Why each feature would be undefined, given the reason of the spectrum itself."""
    unfitted = reason_or(reason, Reason.TOO_FEW_FREQUENCIES)
    bands = features.band_power.shape[-1]
    no_band = np.repeat(reason_or(reason, Reason.NOT_APPLICABLE)[..., None], bands, -1)
    no_peak = np.where(np.isnan(features.exponent), unfitted, np.int8(Reason.NO_PEAK))
    return _Features(no_band, no_band, no_peak, unfitted, unfitted)


def _lines(prepared: xr.Dataset, segment: str, options: SpectrumOptions) -> Iterator[list[float]]:
    """For each trial, the frequencies of its lines."""
    always = [*MAINS, *mains(prepared), *options.lines]
    _, flickers = flicker_frequencies(prepared)
    before_event = is_before_event(prepared).sel(segment=segment).values
    for flicker, is_before in zip(flickers, before_event, strict=True):
        yield always if is_before or np.isnan(flicker) else [*always, flicker]


def compute(prepared: xr.Dataset, options: SpectrumOptions) -> xr.Dataset:
    rate, passing = prepared.attrs["sampling_rate"], pass_band(prepared)
    seconds = np.minimum(prepared["segment_length"].values, options.window)
    # Shorter segments are padded, so that all have the frequencies of the longest.
    length = max(_SHORTEST, round(seconds.max() * rate))
    frequencies = np.round(np.fft.rfftfreq(length, 1 / rate), 9)
    outputs = {"power": ("frequency",), "reason": (), **_FEATURE_DIMS}
    outputs |= {f"{name}_reason": dims for name, dims in _FEATURE_DIMS.items()}

    def kernel(x: np.ndarray, at_line: np.ndarray) -> tuple[np.ndarray, ...]:
        reason, window = screen_components(x, _SHORTEST), min(length, x.shape[-1])
        power = np.full((*reason.shape, frequencies.size), np.nan)
        if (usable := reason == Reason.DEFINED).any():
            power[usable] = spectrum.welch(x[usable], rate, window, length).sum(-2)
        features = _features(power, at_line, frequencies, window / rate, passing, options)
        return power, reason, *features, *_reasons(reason, features)

    def on_segment(segment: xr.DataArray) -> xr.Dataset:
        window = min(length, segment.sizes["time"]) / rate
        near = cache(partial(spectrum.near_harmonics, frequencies, seconds=window))
        masks = [near(tuple(lines)) for lines in _lines(prepared, str(segment.name), options)]
        at_line = xr.DataArray(np.array(masks, float), dims=("trial", "frequency"))
        return apply_kernel(
            kernel,
            with_components(segment),
            at_line,
            core=("component", "time", "frequency"),
            outputs=outputs,
            coords={"frequency": frequencies, "band": list(options.all_bands)},
        ).assign(at_line=at_line)

    low, high = np.clip(np.transpose(list(options.all_bands.values())), *passing)
    return by_segment(prepared, on_segment).assign_coords(
        window_length=("segment", seconds, described("length of Welch's windows", "s")),
        low=("band", low, described("band from, cut at the pass band", "Hz")),
        high=("band", high, described("band to, cut at the pass band", "Hz")),
    )


class _Spectra:
    """One segment's single-trial spectra, as far up as a feature reaches."""

    def __init__(self, trials: xr.Dataset, segment: int) -> None:
        self.options = options = SpectrumOptions.model_validate_json(trials.attrs["parameters"])
        highest = max(options.fit_to, _ALL_BANDS[1], *(high for _, high in options.bands.values()))
        self.needed = slice(trials["frequency"].values.searchsorted(highest) + 2)
        self.frequencies = trials["frequency"].values[self.needed]
        self.seconds = trials["window_length"].values[segment]
        self.passing = trials.attrs["pass_band"]
        self.power, self.at_line, self.reasons = (
            trials.variables[name].isel(segment=segment)
            for name in ("power", "at_line", "power_reason")
        )

    def features(self, power: np.ndarray, at_line: np.ndarray | None = None) -> _Features:
        return _features(power, at_line, self.frequencies, self.seconds, self.passing, self.options)

    def of_draws(self, counts: np.ndarray) -> tuple[_Features, np.ndarray]:
        """Of the mean spectrum of each draw, in which a trial enters as often as (draw, trial)
        says. With them, how many trials each draw has at each sensor."""
        sums, entering, at_line = 0, np.zeros(1), np.zeros(self.frequencies.size, bool)
        for block, power in in_blocks(self.power):
            power, present = power[..., self.needed], np.isfinite(power[..., 0])
            power = power if present.all() else np.where(present[..., None], power, 0)
            sums = sums + np.tensordot(counts[:, block], power, 1)
            entering = entering + counts[:, block] @ present
            at_line |= self.at_line[block].values[present.any(1), self.needed].any(0)
        return self.features(ratio(sums, entering[..., None]), at_line), entering

    def of_each(self) -> tuple[np.ndarray, np.ndarray]:
        """Each trial's band power and relative power."""
        blocks = (self.features(power[..., self.needed])[:2] for _, power in in_blocks(self.power))
        band_power, relative_power = map(np.concatenate, zip(*blocks, strict=True))
        return band_power, relative_power


def _pooled_fit(name: str, trials: xr.Dataset) -> Callable[[np.ndarray], np.ndarray]:
    segments = [_Spectra(trials, k) for k in range(trials.sizes["segment"])]
    return lambda counts: np.stack([getattr(s.of_draws(counts)[0], name) for s in segments], 1)


def _pooled_bands(name: str, trials: xr.Dataset) -> Callable[[np.ndarray], np.ndarray]:
    """A band's power is a mean over trials too, so no draw needs its whole spectrum."""
    segments = [_Spectra(trials, k) for k in range(trials.sizes["segment"])]
    chosen = [list(segments[0].options.all_bands).index(band) for band in trials["band"].values]
    logs, shares = np.stack([spectra.of_each() for spectra in segments], 2)[..., chosen]
    power = 10**logs
    if name == "band_power":
        return lambda counts: np.log10(counted_mean(power, counts))
    whole = power / shares
    return lambda counts: counted_mean(power, counts) / counted_mean(whole, counts)


def _segment_summary(trials: xr.Dataset, segment: int, with_errors: bool) -> dict[str, np.ndarray]:
    """`of_mean_spectrum` for one segment: each feature with its error, count and reason."""
    spectra, count = _Spectra(trials, segment), trials.sizes["trial"]
    # How often each trial enters: first once each, then in bootstrap samples.
    draws = _BOOTSTRAP_DRAWS if with_errors and count > 1 else 0
    samples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), draws)
    features, (present, *_) = spectra.of_draws(np.vstack([np.ones(count), samples]))
    reason = np.zeros(present.shape, np.int8)
    if not present.all():
        reason = np.where(present, reason, spectra.reasons[..., 0].values.max(0))
    whys = _reasons(reason, _Features(*(values[0] for values in features)))
    arrays = {}
    for name, values, why in zip(_Features._fields, features, whys, strict=True):
        defined = np.isfinite(values[0])
        counts = np.where(defined.T, present, 0).T  # sensor is the first axis
        spread = np.ma.masked_invalid(values[1:]).std(0, ddof=1) if draws else np.nan
        arrays[name], arrays[f"{name}_n"] = values[0], counts
        arrays[f"{name}_se"] = np.where(counts > 1, np.ma.filled(spread, np.nan), np.nan)
        arrays[f"{name}_reason"] = np.where(defined, 0, why)
    return arrays


def of_mean_spectrum(trials: xr.Dataset, with_errors: bool) -> xr.Dataset:
    """A condition's values come from its mean spectrum, with errors from resampling its trials."""
    summaries = [_segment_summary(trials, k, with_errors) for k in range(trials.sizes["segment"])]
    dims = ("segment", "sensor", "band")
    stacked = {name: np.stack([summary[name] for summary in summaries]) for name in summaries[0]}
    return xr.Dataset({name: (dims[: x.ndim], x) for name, x in stacked.items()})


def band_edges(result: xr.Dataset) -> str:
    """The bands that lie in the pass band, as cut by it: "theta 4–8 Hz, …"."""
    edges = zip(*(result[name].values for name in ("band", "low", "high")), strict=True)
    return ", ".join(f"{name} {low:g}–{high:g} Hz" for name, low, high in edges if high > low)


def describe(options: SpectrumOptions, result: xr.Dataset) -> str:
    low, high = np.clip((options.fit_from, options.fit_to), *result.attrs["pass_band"])
    bands = band_edges(result)
    return (
        f"Power spectra were taken by Welch's method, with Hann windows of {options.window:g} s "
        "(or the segment, if shorter) that overlapped by half. Each subject's mean spectrum gave "
        f"the log power in bands ({bands or 'none lies in the pass band'}), the exponent of a "
        f"straight line on log axes from {low:g} to {high:g} Hz, fitted without peaks, flicker "
        f"harmonics and mains, and the highest peak above that line from {_ALPHA_PEAK_TEXT}, if "
        "it also stood above a line with a knee."
    )


def _troughs(result: xr.Dataset) -> Iterator[str]:
    """A stop band that no file states would pass for a steeper spectrum."""
    options = SpectrumOptions.model_validate_json(result.attrs["parameters"])
    low, high = np.clip((options.fit_from, options.fit_to), *result.attrs["pass_band"])
    inside = result[["power", "at_line"]].sel(frequency=slice(low, high))
    if inside.sizes["frequency"] < aperiodic_loops.FEWEST_FITTED:
        return
    averaged = set(inside["power"].dims) - {"subject", "frequency"}
    power = np.atleast_2d(inside["power"].mean(averaged))
    free = np.atleast_2d(inside["at_line"].max(averaged - {"sensor"})) == 0
    hertz, seconds = inside["frequency"].values, result["window_length"].values.max()
    fit = spectrum.aperiodic_fit(hertz, power, free, seconds)
    depth = fit.at(hertz) - spectrum.log_power(power)
    deep = free & (hertz >= _TROUGHS_FROM) & (depth > np.fmax(_TROUGH, 6 * fit.noise)[:, None])
    if deep.any():
        first, last = hertz[deep.any(0)][[0, -1]]
        yield (
            f"From {first:g} to {last:g} Hz, a spectrum lies far under its aperiodic fit, as if an "
            "earlier filter had cut it. That biases the exponent: set `fit_to` below it."
        )


def _band_level(result: xr.Dataset) -> xr.DataArray:
    level = 10 ** result["band_power"].compute()
    return level.assign_attrs(units=result["power"].attrs["units"])


MEASURE = Measure(
    options=SpectrumOptions,
    compute=compute,
    variables={
        "power": ("one-sided power density", "({unit})2/Hz"),
        "band_power": ("log10 of the band's mean power density", "log10(({unit})2/Hz)"),
        "relative_power": ("the band's share of the power from 0.5 to 70 Hz", "1"),
        "alpha_peak": (
            f"frequency from {_ALPHA_PEAK_TEXT} that stands highest above the fit",
            "Hz",
        ),
        "exponent": ("aperiodic exponent: χ in 1/f^χ", "1"),
        "offset": ("log10 of the aperiodic fit at 1 Hz", "log10(({unit})2/Hz)"),
        "at_line": ("1 where a flicker harmonic or mains is left out of the fit", "1"),
    },
    dimensions={name: ("segment", "sensor", *dims) for name, dims in _FEATURE_DIMS.items()}
    | {"power": ("segment", "sensor", "frequency"), "at_line": ("segment", "frequency")},
    labels=lambda options: {"band": list(options.all_bands)},
    lengths=lambda options, rate, seconds: {"frequency": min(options.window, seconds) * rate / 2},
    single_precision=("power", "at_line"),
    axes={"frequency": HERTZ, "band": UNLIKE_NAMES},
    describe=describe,
    warnings=_troughs,
    adds_powers=lambda options: True,
    spelled={
        "alpha_peak": "alpha peak frequency",
        "exponent": "aperiodic exponent",
        "offset": "aperiodic offset",
        "band_level": "band power",
    },
    markers={
        f"{band.capitalize()} power (log10)": Quantity(
            measure="spectrum", variable="band_power", select={"band": band}
        )
        for band in ("alpha", "theta", "beta", "gamma", "delta")
    }
    | {
        "Alpha peak (Hz)": Quantity(measure="spectrum", variable="alpha_peak"),
        "Aperiodic exponent": Quantity(measure="spectrum", variable="exponent"),
    },
    derived={"band_level": _band_level},
    summarise=of_mean_spectrum,
    pooled={
        name: Pooled(partial(_pooled_bands, name))
        if by_band
        else Pooled(partial(_pooled_fit, name), _MOST_FITS)
        for name, by_band in _FEATURE_DIMS.items()
    },
    transforms={"power": POWER, "relative_power": SHARE},
)
