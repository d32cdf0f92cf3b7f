"""Phase clustering (after Kalitzin and Parra), and plain driven power as its baseline."""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr
from pydantic import Field

from photic.kernels import phase
from photic.kernels.reasons import Reason, reason_or, screen_components
from photic.measures import driving, flicker
from photic.measures.base import HERTZ, NUMBERS, Measure, Pooled
from photic.measures.labelled import apply_kernel, by_segment, cut_segment, with_components
from photic.measures.selection import flicker_frequencies, is_before_event
from photic.options.quantity import Quantity
from photic.stats.transforms import SHARE

# The harmonics that the relative PCI looks at. They reach higher than the usual gamma band.
_GAMMA_FROM, _GAMMA_TO = 30, 120
_BY_HARMONIC = ("pci", "ratio", "power", "log_p", "left_out")
_FLICKER: tuple[str, ...] = ("fundamental",)
_SENSOR, _HARMONIC = ("sensor", *_FLICKER), ("sensor", *_FLICKER, "harmonic")
# Dimensions, long name and units.
_VARIABLES = {
    "pci": (_HARMONIC, "phase clustering index", "1"),
    "rpci": (_SENSOR, "largest PCI from 30 to 120 Hz, less the PCI of the fundamental", "1"),
    "snr": (_HARMONIC, "power at the harmonic over that of its neighbours", "dB"),
    "driven_power": (_SENSOR, "mean signal-to-noise ratio of the first harmonics", "dB"),
    "driving_p": (_SENSOR, "p of the first harmonics against noise, over all trials", "1"),
    "driving_chi2": (_SENSOR, "-2 ln p of a trial's harmonics, summed for Fisher's method", "1"),
    "driving_df": (_SENSOR, "its degrees of freedom: two for each harmonic", "1"),
    "response_hz": ((), "frequency of the response, within 3% of the stated one", "Hz"),
    "response_loss": ((), "what reading at the stated frequency loses", "dB"),
    "left_out": ((*_FLICKER, "harmonic"), "1 if on the mains or outside the pass band", "1"),
    "pci_chance": (_FLICKER, "mean PCI of noise", "1"),
    "snr_chance": (_FLICKER, "mean signal-to-noise ratio of noise", "dB"),
    "driven_power_chance": (_FLICKER, "mean driven power of noise", "dB"),
}


class PhaseOptions(flicker.FlickerOptions):
    driven_harmonics: int = Field(default=3, ge=1)
    """How many harmonics, from the first, make up `driven_power` and `driving_p`."""


def _harmonics(fundamental: float, rate: float) -> int:
    """How many lie under the Nyquist frequency, and no higher than `_GAMMA_TO`."""
    return max(
        1, min(int(_GAMMA_TO / fundamental + 1e-9), flicker.under_nyquist(fundamental, rate))
    )


def _by_harmonic(
    segment: xr.DataArray, prepared: xr.Dataset, fundamentals: list[float]
) -> xr.Dataset:
    rate, samples = prepared.attrs["sampling_rate"], segment.sizes["time"]
    read_at = flicker.read_at(prepared, fundamentals)
    most = _harmonics(min(fundamentals), rate)
    is_clean = driving.clean_frequencies(prepared, samples)

    def kernel(x: np.ndarray, hertz: np.ndarray) -> tuple[np.ndarray, ...]:
        screened = screen_components(x)
        x = np.where(screened[:, None, None], np.nan, x)
        reason = np.repeat(screened[:, None], len(fundamentals), 1)
        outputs = np.full((len(_BY_HARMONIC), *reason.shape, most), np.nan)
        for rows, k, hz in flicker.by_frequency(hertz):
            if phase.whole_cycles(samples, hz / rate) < phase.FEWEST_CYCLES:
                reason[rows, k] = reason_or(screened[rows], Reason.TOO_SHORT)
                continue
            count = _harmonics(fundamentals[k], rate)
            pci = phase.phase_clustering(x[rows], hz / rate, count)
            lines = phase.harmonic_lines(x[rows], hz / rate, count, is_clean)
            values = (pci, lines.ratio, lines.size, lines.log_p, lines.neighbours == 0)
            outputs[:, rows, k, :count] = np.broadcast_arrays(*values)
        return *outputs, reason

    result = apply_kernel(
        kernel,
        with_components(segment),
        read_at,
        core=("component", "time", "fundamental"),
        outputs=dict.fromkeys(_BY_HARMONIC, ("fundamental", "harmonic"))
        | {"reason": ("fundamental",)},
        coords={"fundamental": fundamentals, "harmonic": range(1, most + 1)},
    )
    cycles = np.floor(samples * read_at.values / rate + 1e-9)
    chance = np.where(cycles >= phase.FEWEST_CYCLES, cycles, np.nan) ** -0.5
    left_out = result["left_out"].isel(sensor=0, drop=True)
    return result.assign(left_out=left_out, pci_chance=(("trial", "fundamental"), chance))


def _flickers(prepared: xr.Dataset) -> np.ndarray:
    """(trial, segment)."""
    nominal, _ = flicker_frequencies(prepared)
    return np.asarray(np.isfinite(nominal)[:, None] & ~is_before_event(prepared).values)


def of_condition(blocks: Iterable[xr.Dataset], options: PhaseOptions) -> xr.Dataset:
    """One search for the response in each segment."""
    sums: dict[int, xr.Dataset] = {}
    for block in blocks:
        stated, flickers = flicker_frequencies(block)[0][0], _flickers(block)
        for k in np.flatnonzero(flickers.any(0)).tolist():
            segment = cut_segment(block, block["segment"].values[k])[flickers[:, k]]
            if own := driving.searched(segment, block, stated, options.driven_harmonics):
                sums[k] = sums[k] + own if k in sums else own
    found = np.full((2, block.sizes["segment"]), np.nan)
    for k, own in sums.items():
        found[:, k] = driving.find_response(own)
    return xr.Dataset(
        {"response_hz": ("segment", found[0]), "response_loss": ("segment", found[1])}
    )


def _response(prepared: xr.Dataset) -> dict[str, xr.Variable]:
    """What its condition's search found stands in each trial that flickers."""
    flickers = xr.Variable(("trial", "segment"), _flickers(prepared))
    hertz, loss = (prepared.variables[n].where(flickers) for n in ("response_hz", "response_loss"))
    if "train_hz" in prepared.coords:  # those trials are not read at the stated frequency
        loss = loss.where(prepared.variables["train_hz"].isnull())
    return {"response_hz": hertz, "response_loss": loss}


def _decibels(ratio: xr.DataArray) -> xr.DataArray:
    return 10 * xr.ufuncs.log10(ratio.where(ratio > 0))


def compute(prepared: xr.Dataset, options: PhaseOptions) -> xr.Dataset:
    lines = by_segment(prepared, lambda own: _by_harmonic(own, prepared, options.fundamentals))
    lines = lines.assign(_response(prepared))
    lines["fundamental"] = flicker.fundamental_axis(options.fundamentals)
    usable, hertz = lines["left_out"] == 0, lines["fundamental"] * lines["harmonic"]
    # The fundamental's PCI is a marker, in which hum would pass unseen for a response.
    pci = lines["pci"].where(usable | (lines["harmonic"] > 1))
    in_gamma = usable & (hertz >= _GAMMA_FROM) & (hertz <= _GAMMA_TO + 1e-9)
    driven = usable & (lines["harmonic"] <= options.driven_harmonics)
    log_p = driving.allowing_for_alpha(lines, prepared).where(driven)
    chi2, df = -2 * log_p.sum("harmonic", min_count=1), 2.0 * log_p.count("harmonic")
    components = prepared.sizes.get("component", 1)
    chances = [np.nan, *(phase.chance_decibels(k, components) for k in lines["harmonic"].values)]
    count = driven.sum("harmonic")
    reason = lines["reason"]
    spoilt = reason.copy(data=reason_or(reason.values, Reason.MAINS_OR_FILTER))
    return lines.assign(
        pci=pci,
        rpci=pci.where(in_gamma).max("harmonic") - pci.sel(harmonic=1, drop=True),
        snr=_decibels(lines["ratio"]),
        snr_chance=xr.full_like(lines["pci_chance"], chances[1]),
        driven_power=_decibels(lines["ratio"].where(driven).mean("harmonic")),
        driven_power_chance=count.copy(data=np.take(chances, count.values)),
        driving_p=driving.fisher_p(chi2, df),
        driving_chi2=chi2,
        driving_df=df.where(df > 0),
        response_hz_reason=xr.full_like(lines["response_hz"], Reason.NO_PEAK, np.int8),
        driven_power_reason=spoilt,
        driving_p_reason=spoilt,
    )


def over_trials(trials: xr.Dataset, with_errors: bool) -> xr.Dataset:
    """One test of all of a condition's trials. Neither it nor the search has a standard error."""
    p = driving.fisher_p(trials["driving_chi2"].sum("trial"), trials["driving_df"].sum("trial"))
    no_error = xr.full_like(trials["response_hz"].isel(trial=0, drop=True), np.nan)
    errors = {"driving_p_se": p * np.nan, "response_hz_se": no_error, "response_loss_se": no_error}
    return xr.Dataset({"driving_p": p, **errors})


def _joined_p(trials: xr.Dataset) -> Callable[[np.ndarray], np.ndarray]:
    terms = [trials[name].fillna(0).values for name in ("driving_chi2", "driving_df")]

    def joined(counts: np.ndarray) -> np.ndarray:
        return driving.fisher_p(*(xr.DataArray(np.tensordot(counts, x, 1)) for x in terms)).values

    return joined


def describe(options: PhaseOptions, result: xr.Dataset) -> str:
    return (
        "The phase clustering index across stimulus cycles was taken at the harmonics of "
        f"{', '.join(f'{hz:g}' for hz in options.fundamentals)} Hz up to {_GAMMA_TO} Hz, in every "
        "condition. Driven power is the signal-to-noise ratio against the neighbouring "
        f"frequencies, averaged over the first {options.driven_harmonics} harmonics. Harmonics on "
        "the mains or outside the pass band were left out of it and of the relative PCI. Where "
        "flashes were recorded, each trial was read at its own train's frequency. A subject's "
        "response was tested against noise by F tests of those ratios, joined over harmonics and "
        "trials by Fisher's method."
    )


_DRIVEN_POWER = Quantity(
    measure="phase_clustering", variable="driven_power", region="occipital if any"
)
MEASURE = Measure(
    options=PhaseOptions,
    compute=compute,
    variables={name: (long_name, units) for name, (_, long_name, units) in _VARIABLES.items()},
    dimensions={name: ("segment", *dims) for name, (dims, _, _) in _VARIABLES.items()},
    labels=lambda options: {"fundamental": options.fundamentals},
    of_condition=of_condition,
    lengths=lambda options, rate, _: {"harmonic": _harmonics(min(options.fundamentals), rate)},
    axes={"fundamental": HERTZ, "harmonic": NUMBERS},
    describe=describe,
    adds_powers=lambda options: True,
    spelled={
        "pci": "phase clustering index",
        "rpci": "relative phase clustering index",
        "snr": "signal-to-noise ratio",
        "response_hz": "response frequency",
    },
    markers={
        "Driven power (dB)": _DRIVEN_POWER,
        "PCI of the fundamental": _DRIVEN_POWER.changed(variable="pci", select={"harmonic": 1}),
        "Relative PCI": _DRIVEN_POWER.changed(variable="rpci"),
    },
    summarise=over_trials,
    pooled={"driving_p": Pooled(_joined_p)},
    chance={name: f"{name}_chance" for name in ("pci", "snr", "driven_power")}
    | {"rpci": "pci_chance"},
    warnings=driving.off_frequency_warnings,
    transforms={"pci": SHARE},
)
