"""Phase clustering (after Kalitzin and Parra), and plain driven power as its baseline."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat

from photic.kernels import phase
from photic.kernels.reasons import Reason, reason_or, screen_components
from photic.measures.base import Measure, SensorOptions
from photic.measures.labelled import apply_kernel, by_segment, with_components
from photic.options.quantity import Quantity
from photic.store import described

# The harmonics that the relative PCI looks at. They reach higher than the usual gamma band.
_GAMMA_FROM, _GAMMA_TO = 30, 120
_OUTPUTS: dict[str, tuple[str, ...]] = {
    "pci": ("fundamental", "harmonic"),
    "rpci": ("fundamental",),
    "snr": ("fundamental", "harmonic"),
    "driven_power": ("fundamental",),
    "reason": ("fundamental",),
}


class PhaseOptions(SensorOptions):
    fundamentals: list[PositiveFloat] = []
    """The frequencies to evaluate in every condition, in Hz; by default each `flicker_hz`."""
    driven_harmonics: int = Field(default=3, ge=1)
    """How many harmonics, from the first, make up `driven_power`."""

    def for_flickers(self, flicker_hz: Sequence[float]) -> Self:
        fundamentals = sorted(set(self.fundamentals or flicker_hz))
        return self.model_copy(update={"fundamentals": fundamentals})

    def problems(self, rate: float, samples: int) -> Iterator[str]:
        if not self.fundamentals:
            yield "phase clustering needs a frequency. Give a condition its `flicker_hz`."
        elif max(self.fundamentals) >= rate / 2 or min(self.fundamentals) < 0.1:
            yield f"flicker must be from 0.1 Hz to under {rate / 2:g} Hz, half the sampling rate."


def _harmonics(fundamental: float, rate: float) -> int:
    """How many lie under the Nyquist frequency, and no higher than `_GAMMA_TO`."""
    under_nyquist = int((rate / 2 - 1e-9) / fundamental)
    return max(1, min(int(_GAMMA_TO / fundamental + 1e-9), under_nyquist))


def compute(prepared: xr.Dataset, options: PhaseOptions) -> xr.Dataset:
    rate = prepared.attrs["sampling_rate"]
    most = _harmonics(min(options.fundamentals), rate)

    def kernel(x: np.ndarray) -> tuple[np.ndarray, ...]:
        screened = screen_components(x)
        x = np.where(screened[..., None, None], np.nan, x)
        reason = np.repeat(screened[..., None], len(options.fundamentals), -1)
        pci, ratio = np.full((2, *reason.shape, most), np.nan)
        relative, driven = np.full((2, *reason.shape), np.nan)
        for k, hz in enumerate(options.fundamentals):
            if phase.whole_cycles(x.shape[-1], hz / rate) < phase.FEWEST_CYCLES:
                reason[..., k] = reason_or(screened, Reason.TOO_SHORT)
                continue
            count = _harmonics(hz, rate)
            pci[..., k, :count] = phase.phase_clustering(x, hz / rate, count)
            ratio[..., k, :count] = phase.signal_to_noise(x, hz / rate, count)
            driven[..., k] = ratio[..., k, : min(count, options.driven_harmonics)].mean(-1)
            multiples = hz * np.arange(1, count + 1)
            gamma = np.flatnonzero((multiples >= _GAMMA_FROM) & (multiples <= _GAMMA_TO))
            if gamma.size:
                relative[..., k] = pci[..., k, gamma].max(-1) - pci[..., k, 0]
        with np.errstate(divide="ignore"):
            return pci, relative, 10 * np.log10(ratio), 10 * np.log10(driven), reason

    def on_segment(segment: xr.DataArray) -> xr.Dataset:
        coords = {"fundamental": options.fundamentals, "harmonic": range(1, most + 1)}
        signal, core = with_components(segment), ("component", "time")
        return apply_kernel(kernel, signal, core=core, outputs=_OUTPUTS, coords=coords)

    result = by_segment(prepared, on_segment)
    result["fundamental"].attrs = described("flicker frequency evaluated", "Hz")
    return result


def describe(options: PhaseOptions, result: xr.Dataset) -> str:
    return (
        "The phase clustering index across stimulus cycles was taken at the harmonics of "
        f"{', '.join(f'{hz:g}' for hz in options.fundamentals)} Hz up to {_GAMMA_TO} Hz, in every "
        "condition. Driven power is the signal-to-noise ratio against the neighbouring "
        f"frequencies, averaged over the first {options.driven_harmonics} harmonics."
    )


_DRIVEN_POWER = Quantity(
    measure="phase_clustering", variable="driven_power", region="occipital if any"
)
MEASURE = Measure(
    options=PhaseOptions,
    compute=compute,
    variables={
        "pci": ("phase clustering index", "1"),
        "rpci": ("largest PCI from 30 to 120 Hz, less the PCI of the fundamental", "1"),
        "snr": ("power at the harmonic over that of its neighbours", "dB"),
        "driven_power": ("mean signal-to-noise ratio of the first harmonics", "dB"),
    },
    describe=describe,
    markers={
        "Driven power (dB)": _DRIVEN_POWER,
        "PCI of the fundamental": _DRIVEN_POWER.changed(variable="pci", select={"harmonic": 1}),
        "Relative PCI": _DRIVEN_POWER.changed(variable="rpci"),
    },
)
