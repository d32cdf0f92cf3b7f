"""Coherence from bivariate autoregressive models (Varotto et al.)."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, NonNegativeInt, model_validator

from photic.frequencies import BANDS, TOTAL_BAND
from photic.kernels import coherence
from photic.kernels.reasons import Reason, reason_or
from photic.measures.base import HERTZ, UNLIKE_NAMES, UNLIKE_NUMBERS, Measure, MeasureOptions
from photic.measures.from_spectra import OF_COHERENCE
from photic.measures.labelled import apply_kernel, by_segment, vector_sum
from photic.measures.selection import flicker_frequencies, is_before_event, pass_band
from photic.options import Sensor
from photic.options.quantity import Quantity
from photic.sensors import as_named
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.stats.transforms import POWER, SHARE, Transform, mean_count

# Each band excludes its lower edge, so that no peak counts twice.
_PEAK_BANDS = {name: BANDS[name] for name in ("alpha", "beta", "gamma")} | {"total": TOTAL_BAND}
_SPECTRUM, _BY_BAND, _POLES = ("frequency",), ("band",), ("side", "rank")
# Dimensions, long name and units.
_OUTPUTS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "coherence": (_SPECTRUM, "modulus of the coherence", "1"),
    "imaginary_coherence": (_SPECTRUM, "imaginary part; positive if the first sensor leads", "1"),
    "limit": (_SPECTRUM, "95th percentile of the coherence of independent surrogates", "1"),
    "paper_limit": ((), "the paper's limit, 1 - 0.05^(1/(N/p - 1))", "1"),
    "autospectrum": (("side", "frequency"), "one-sided power density", "({unit})2/Hz"),
    "order": ((), "model order", "1"),
    "nuttall_strand": ((), "1 if least squares was unstable, and Nuttall-Strand was used", "1"),
    "largest_pole": ((), "modulus of the largest pole; under 1 if the model is stable", "1"),
    "whiteness_p": ((), "p of the portmanteau test; under 0.05 if residuals are not white", "1"),
    "anderson_share": ((), "share of residual autocorrelations outside 1.96/sqrt(T)", "1"),
    "pole_frequency": (_POLES, "frequency of each pole over 5% of the power, largest first", "Hz"),
    "pole_power": (_POLES, "power of each such pole", "({unit})2"),
    "peaks": (_BY_BAND, "coherence peaks above the limit", "1"),
    "paper_peaks": (_BY_BAND, "coherence peaks above the paper's limit", "1"),
    "peak_height": (_BY_BAND, "mean height of the peaks above the limit", "1"),
    "main_peak": (_BY_BAND, "frequency of the highest peak above the limit", "Hz"),
    "band_coherence": (_BY_BAND, "mean coherence over the band", "1"),
}
_PEAKS, _OF_PEAKS = ("alpha", "twice_alpha", "flicker", "twice_flicker"), ("side", "peak")
_NEAR_HZ = 1.0  # a pole is at a frequency within this, and at its double within twice this
_VARIABLES = _OUTPUTS | {
    "not_white": ((), "1 if the portmanteau test rejects the model", "1"),
    "peak_found": (_OF_PEAKS, "1 if a pole over 5% of the power lies at this peak", "1"),
    "peak_frequency": (_OF_PEAKS, "frequency of the strongest such pole", "Hz"),
    "peak_power": (_OF_PEAKS, "power of that pole", "({unit})2"),
}
# A sound model fails its check once in twenty fits.
_MOST_FAILING, _FEWEST_FITS = 0.5, 5


class CoherenceOptions(MeasureOptions):
    pairs: list[tuple[Sensor, Sensor]] = Field(default=[("O1", "O2")], min_length=1)
    """The pairs of sensors."""
    order: Literal["fpe"] | int = "fpe"
    """A fixed model order, up to 200, or `fpe` to choose it by the final prediction error."""
    min_order: int = Field(default=1, ge=1)
    """The lowest order that `fpe` may choose."""
    max_order: int = Field(default=30, ge=1)
    """The highest order that `fpe` may choose, up to 200."""
    surrogates: int = Field(default=199, ge=19, le=9999)
    """Surrogates behind each limit. The measure's time grows in proportion."""
    resolution: float = Field(default=0.25, ge=0.01, le=2)
    """The step between frequencies, in Hz."""
    seed: NonNegativeInt = 0
    """Seeds the surrogates."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 1 <= self.orders[0] <= self.orders[1] <= 200:
            raise ValueError("orders must be from 1 to 200, with min_order at most max_order")
        if any(a == b for a, b in self.pairs) or len(set(self.pairs)) < len(self.pairs):
            raise ValueError("each pair needs two different sensors, and may be given once")
        return self

    @property
    def orders(self) -> tuple[int, int]:
        return (self.min_order, self.max_order) if self.order == "fpe" else (self.order, self.order)

    def named_as(self, sensors: Sequence[str]) -> Self:
        pairs = [(as_named(a, sensors), as_named(b, sensors)) for a, b in self.pairs]
        return self.model_copy(update={"pairs": pairs})

    def wanted_sensors(self) -> list[str]:
        return list(dict.fromkeys(sensor for pair in self.pairs for sensor in pair))


def labels(options: CoherenceOptions) -> dict[str, Sequence[Any]]:
    return {
        "pair": [f"{a}-{b}" for a, b in options.pairs],
        "band": list(_PEAK_BANDS),
        "side": ["first", "second"],
        "peak": list(_PEAKS),
    }


def _spectral_peaks(result: xr.Dataset, flicker_hz: np.ndarray) -> xr.Dataset:
    """The peaks by which the paper describes the autospectra. `flicker_hz` is (trial, segment)."""
    hertz, power = (
        result[f"pole_{x}"].transpose("trial", "segment", ..., "rank")
        for x in ("frequency", "power")
    )
    strongest = partial(coherence.strongest_between, hertz.values, power.values)
    alpha, flicker = strongest(*BANDS["alpha"]), flicker_hz[..., None, None]
    peaks = [alpha]
    for at, times in ((alpha[0], 2), (flicker, 1), (flicker, 2)):
        peaks.append(strongest(times * (at - _NEAR_HZ), times * (at + _NEAR_HZ)))
    dims, (frequencies, powers) = (*hertz.dims[:-1], "peak"), np.stack(peaks, -1)
    found = xr.Dataset({"peak_frequency": (dims, frequencies), "peak_power": (dims, powers)})
    return found.assign(peak_found=found["peak_power"].notnull().where(result["reason"] == 0))


def compute(prepared: xr.Dataset, options: CoherenceOptions) -> xr.Dataset:
    rate = prepared.attrs["sampling_rate"]
    frequencies = np.arange(int(rate / 2 / options.resolution) + 1) * options.resolution
    # Peaks in a stop band are noise.
    bands = np.clip([*_PEAK_BANDS.values()], *pass_band(prepared))
    analyse = coherence.PairAnalysis(
        rate, frequencies, bands.tolist(), *options.orders, options.surrogates
    )
    coords: dict[str, Any] = {"frequency": frequencies, **labels(options)}
    coords["rank"] = range(1, coherence.MOST_POLES + 1)
    names = coords.pop("pair")
    outputs = {name: dims for name, (dims, _, _) in _OUTPUTS.items()} | {"reason": ()}

    def kernel(x: np.ndarray, seeds: np.ndarray) -> tuple[np.ndarray, ...]:
        arrays = {
            name: np.full((*seeds.shape, *(len(coords[dim]) for dim in dims)), np.nan)
            for name, dims in outputs.items()
        }
        for index in np.ndindex(seeds.shape):
            for name, value in analyse(x[index], int(seeds[index])).items():
                arrays[name][index] = value
        arrays["reason"] = arrays["reason"].astype(np.int8)
        return tuple(arrays.values())

    def on_segment(segment: xr.DataArray) -> xr.Dataset:
        sensors = vector_sum(segment).drop_vars(["x", "y"]).reindex(sensor=options.wanted_sensors())
        x = sensors.sel(sensor=xr.DataArray(options.pairs, dims=("pair", "channel")))
        # A seed follows from what is measured, and not from how the work was divided.
        trials = zip(segment["condition"].values, segment["number"].values, strict=True)
        seeds = [
            [zlib.crc32(f"{options.seed} {c} {n} {segment.name} {pair}".encode()) for pair in names]
            for c, n in trials
        ]
        return apply_kernel(
            kernel,
            x.drop_vars("sensor"),
            xr.DataArray(seeds, dims=("trial", "pair")),
            core=("channel", "time"),
            outputs=outputs,
            coords=coords,
            slow=True,
        )

    result = by_segment(prepared, on_segment).assign_coords(pair=names)
    whiteness = result["whiteness_p"]
    result["not_white"] = (whiteness < SIGNIFICANCE_LEVEL).where(whiteness.notnull())
    flicker_hz = np.where(
        is_before_event(prepared), np.nan, flicker_frequencies(prepared)[1][:, None]
    )
    result = result.merge(_spectral_peaks(result, flicker_hz))
    of_peaks: tuple[str, ...] = ("pole_frequency", "pole_power", "peak_height", "main_peak")
    of_peaks += ("peak_frequency", "peak_power")
    no_peak = result["reason"].copy(data=reason_or(result["reason"].values, Reason.NO_PEAK))
    return result.assign({f"{name}_reason": no_peak for name in of_peaks})


def describe(options: CoherenceOptions, result: xr.Dataset) -> str:
    low, high = options.orders
    order = (
        f"of order {low}"
        if low == high
        else f"of the order from {low} to {high} with the least final prediction error"
    )
    return (
        f"A bivariate autoregressive model {order} was fitted by least squares to each segment of "
        f"{', '.join(result['pair'].values)}, or by the Nuttall-Strand method where that was "
        "unstable. Coherence peaks in the pass band were counted above the 95th "
        f"percentile of {options.surrogates} independent surrogates with the model's "
        "autospectra, and also above the published limit, which does not hold its level. "
        "Spectral peaks were the model's poles that held over 5% of the power."
    )


def _poor_fits(result: xr.Dataset) -> Iterator[str]:
    if (counts := result.get("not_white_n")) is None:  # it is of one subject, or of an old release
        return
    fits, failing = int(counts.sum()), round(float((result["not_white"] * counts).sum()))
    if fits >= _FEWEST_FITS and failing > _MOST_FAILING * fits:
        yield (
            f"The autoregressive model fails its own check in {failing:,} of {fits:,} fits: its "
            "residuals are not white, so coherence and its peaks may be the model's. A higher "
            "`order`, or a sampling rate that leaves no empty band, can mend that."
        )


def _count_scale(result: xr.Dataset, selected: Mapping[str, Any]) -> Transform:
    trials = result["trials"].values
    return mean_count(float(np.median(trials[trials > 0])))


MEASURE = Measure(
    options=CoherenceOptions,
    compute=compute,
    variables={name: (long_name, units) for name, (_, long_name, units) in _VARIABLES.items()},
    dimensions={name: ("segment", "pair", *dims) for name, (dims, _, _) in _VARIABLES.items()},
    labels=labels,
    lengths=lambda options, rate, _: {"frequency": rate / 2 / options.resolution, "rank": 8},
    single_precision=("imaginary_coherence", "autospectrum"),
    axes={"frequency": HERTZ, "band": UNLIKE_NAMES, "peak": UNLIKE_NAMES, "rank": UNLIKE_NUMBERS},
    describe=describe,
    spelled={
        "peaks": "coherence peak count",
        "paper_peaks": "coherence peak count under the published limit",
        "main_peak": "main peak frequency",
        "band_level": "band power",
    },
    warnings=_poor_fits,
    derived=OF_COHERENCE,
    markers={
        "Gamma coherence peaks": Quantity(
            measure="coherence", variable="peaks", select={"band": "gamma"}
        ),
        "Beta coherence": Quantity(
            measure="coherence", variable="band_coherence", select={"band": "beta"}
        ),
    },
    transforms={
        **dict.fromkeys(("peaks", "paper_peaks"), _count_scale),
        **dict.fromkeys(("coherence", "band_coherence", "peak_height"), SHARE),
        **dict.fromkeys(("autospectrum", "peak_power"), POWER),
    },
    choices=lambda options, prepared: {"order": [options.order, "fpe", 10, 15, 20, 30]},
    seconds_per_megabyte=30,
)
