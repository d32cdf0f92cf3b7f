"""Wavelet entropies in sliding windows (Bhagat et al. 2009)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pywt
import xarray as xr
from pydantic import Field, PositiveFloat, field_validator

from photic.kernels.wavelet import KINDS, WindowedTransform, entropies
from photic.measures.base import NUMBERS, SECONDS, UNLIKE_NAMES, EpochOptions, Measure
from photic.measures.labelled import apply_kernel, vector_sum, with_components
from photic.options.quantity import Quantity
from photic.stats.transforms import SHARE, Transform, share_of
from photic.store import described

_LOWEST_HZ = 4
_DEFAULT_WAVELET = "coif4"


class WaveletOptions(EpochOptions):
    wavelet: str = _DEFAULT_WAVELET
    """An orthogonal wavelet, by its name in PyWavelets."""
    levels: int | None = Field(default=None, ge=2, le=16)
    """Detail levels; by default down to about 4 Hz (6 at 500 Hz, 5 at 256 Hz)."""
    transform: Literal["decimated", "undecimated"] = "decimated"
    """The undecimated transform does not depend on the signal's phase."""
    approximation: bool = False
    """Count the band below the last detail level as one more scale."""
    normalisation: Literal["sum", "mean"] = "sum"
    """A band's energy is the sum of its squared coefficients, or their mean."""
    pairs: Literal["energy", "vector_sum"] = "energy"
    """Add a gradiometer pair's band energies, or take its vector sum first. The vector sum
    rectifies, which moves a 10 Hz response to 20 Hz."""
    window: PositiveFloat = 0.4
    """A window's length, in seconds."""
    step: float = Field(default=0.2, ge=0.001)
    """The time between windows, in seconds."""

    @field_validator("wavelet")
    @classmethod
    def _is_orthogonal(cls, name: str) -> str:
        if name not in pywt.wavelist(kind="discrete") or not pywt.Wavelet(name).orthogonal:
            raise ValueError(f"'{name}' is no orthogonal wavelet; try coif4, db4 or sym8")
        return name

    def depth(self, rate: float) -> int:
        return self.levels or max(2, round(math.log2(rate / _LOWEST_HZ)) - 1)

    def problems(self, rate: float, samples: int) -> Iterator[str]:
        if samples + 0.5 < self.window * rate:
            yield (
                f"the epoch of {samples / rate:.3g} s is too short for a wavelet window of "
                f"{self.window:g} s. Lengthen `epoch` or shorten `window`."
            )
        if 2 ** self.depth(rate) > self.window * rate:
            yield (
                f"a window of {self.window:g} s is too short for wavelet level {self.depth(rate)} "
                f"at {rate:g} Hz. Lower `levels` or lengthen `window`."
            )


def compute(prepared: xr.Dataset, options: WaveletOptions) -> xr.Dataset:
    rate, signal = prepared.attrs["sampling_rate"], prepared["signal"]
    levels = options.depth(rate)
    transform = WindowedTransform(
        samples=signal.sizes["time"],
        window=options.window * rate,
        step=options.step * rate,
        levels=levels,
        wavelet=options.wavelet,
        undecimated=options.transform == "undecimated",
        approximation=options.approximation,
        per_coefficient=options.normalisation == "mean",
    )

    def kernel(x: np.ndarray) -> tuple[np.ndarray, ...]:
        shares, reason = transform.relative_energy(x)
        return shares, entropies(shares), reason

    # An epoch asked to start at -0.2 s starts on the nearest sample; its windows keep their names.
    first = signal["time"].values[0]
    first = round(first, 2) if abs(first - round(first, 2)) * rate <= 0.5 else first
    centres = np.round(first + transform.starts / rate + options.window / 2, 6) + 0.0
    scales = np.arange(1, len(transform.bands) + 1)
    lowest = np.where(scales <= levels, rate / 2 ** (scales + 1), 0)  # 0 for the approximation
    result = apply_kernel(
        kernel,
        with_components(vector_sum(signal) if options.pairs == "vector_sum" else signal),
        core=("component", "time"),
        outputs={
            "relative_energy": ("window", "scale"),
            "entropy": ("window", "kind"),
            "reason": ("window",),
        },
        coords={"window": centres, "scale": scales, "kind": list(KINDS)},
    )
    edges = np.tile(transform.edge_share(), (signal.sizes["trial"], 1, 1))
    return result.assign(edge_share=(("trial", "window", "scale"), edges)).assign_coords(
        window=("window", centres, described("centre of the window", "s")),
        low=("scale", lowest, described("band from", "Hz")),
        high=("scale", rate / 2**scales, described("band to", "Hz")),
    )


def describe(options: WaveletOptions, result: xr.Dataset) -> str:
    rate = result.attrs["sampling_rate"]
    return (
        f"Each epoch was decomposed whole by a {options.transform} {options.wavelet} wavelet "
        f"transform into {options.depth(rate)} detail levels"
        f"{' and the approximation' if options.approximation else ''}, down to "
        f"{result['low'].min().item():.3g} Hz. The {options.normalisation} of each band's squared "
        f"coefficients in {options.window:g} s windows, {options.step:g} s apart, gave relative "
        "energies, and from them the Shannon, Rényi, Tsallis and escort-Tsallis entropies."
    )


def choices(options: WaveletOptions, prepared: xr.Dataset) -> dict[str, list[Any]]:
    depth = options.depth(prepared.attrs["sampling_rate"])
    pairs = ["energy", "vector_sum"] if "component" in prepared.dims else []
    return {
        "wavelet": [options.wavelet, _DEFAULT_WAVELET, "db4", "sym8"],
        "levels": [depth, max(2, depth - 1)],
        "transform": [options.transform, "decimated", "undecimated"],
        "pairs": [options.pairs, *pairs],
    }


def _entropy_scale(result: xr.Dataset, selected: Mapping[str, Any]) -> Transform:
    """An entropy is at its largest when all bands have equal energy."""
    even = np.full(result.sizes["scale"], 1 / result.sizes["scale"])
    largest = dict(zip(KINDS, entropies(even), strict=True))
    return share_of(np.mean([largest[kind] for kind in np.ravel(selected.get("kind", KINDS))]))


MEASURE = Measure(
    options=WaveletOptions,
    compute=compute,
    variables={
        "relative_energy": ("share of the window's energy", "1"),
        "entropy": ("wavelet entropy", "bit (SE, RE2, RE3) or 1 (TE2, GE2)"),
        "edge_share": ("share of the wavelets' energy that lies on the padded edge", "1"),
    },
    dimensions={
        "relative_energy": ("sensor", "window", "scale"),
        "entropy": ("sensor", "window", "kind"),
        "edge_share": ("window", "scale"),
    },
    labels=lambda options: {"kind": KINDS},
    lengths=lambda options, rate, seconds: {
        "window": 1 + (seconds - options.window) // options.step,
        "scale": options.depth(rate),
    },
    single_precision=("relative_energy", "edge_share"),
    axes={"window": SECONDS, "scale": NUMBERS, "kind": UNLIKE_NAMES},
    describe=describe,
    adds_powers=lambda options: options.pairs == "energy",
    spelled={
        "entropy": "wavelet entropy",
        "SE": "Shannon",
        "RE2": "second-order Rényi",
        "RE3": "third-order Rényi",
        "TE2": "Tsallis",
        "GE2": "escort-Tsallis",
    },
    markers={
        "Shannon wavelet entropy (bits)": Quantity(
            measure="wavelet", variable="entropy", select={"kind": "SE"}, windows="shared"
        )
    },
    transforms={"entropy": _entropy_scale, "relative_energy": SHARE},
    label_units={("entropy", kind): "bits" for kind in ("SE", "RE2", "RE3")},
    choices=choices,
)
