"""Whether a subject responds to a flicker, and at which frequency."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy
import xarray as xr

from photic.errors import counted, listing
from photic.frequencies import ALPHA_PEAK_RANGE
from photic.kernels import phase
from photic.kernels.reasons import screen_components
from photic.kernels.spectrum import near_harmonics
from photic.measures.labelled import apply_kernel, with_components
from photic.measures.selection import is_before_event, mains, pass_band

SEARCHED = 0.03  # the share of the stated frequency within which the response is looked for
# In a shorter segment, a harmonic's neighbours reach past the flanks of an alpha peak.
SHORT_SECONDS = 4
_STEPS_A_BIN = 4
_STANDS_OUT = 0.01  # the corrected p. A false one would send a user to change the study.
_WORTH_A_WARNING = 3  # dB
# A longer segment would resolve more finely than the mains keeps its frequency or a notch cuts.
_RESOLVING_SECONDS = 2.5
_SMALLEST_P = 1e-300


def clean_frequencies(prepared: xr.Dataset, samples: int) -> Callable[[np.ndarray], np.ndarray]:
    """Which, in cycles a sample, lie in the pass band and off the mains."""
    rate, (low, high), lines = prepared.attrs["sampling_rate"], pass_band(prepared), mains(prepared)

    def is_clean(frequencies: np.ndarray) -> np.ndarray:
        hertz = np.round(frequencies * rate, 9)
        on_mains = near_harmonics(hertz, lines, min(samples / rate, _RESOLVING_SECONDS))
        return (hertz >= low) & (hertz <= high) & ~on_mains

    return is_clean


def is_in_alpha(hertz: Any) -> Any:
    return (hertz >= ALPHA_PEAK_RANGE[0]) & (hertz <= ALPHA_PEAK_RANGE[1])


def fisher_p(chi2: xr.DataArray, df: xr.DataArray) -> xr.DataArray:
    """Fisher's method: `chi2` is -2 Σ ln p over independent tests, with two degrees for each."""
    p = xr.apply_ufunc(scipy.special.chdtrc, df.where(df > 0), chi2)
    return p.clip(_SMALLEST_P).transpose(*chi2.dims)


def allowing_for_alpha(lines: xr.Dataset, prepared: xr.Dataset) -> xr.DataArray:
    """Each harmonic's ln p. In a short segment an alpha peak stands above its neighbours too, so
    a harmonic there must also exceed its own power before the event, if a segment holds that."""
    is_before = is_before_event(prepared)
    before = lines["power"].where(is_before).mean("segment")
    in_alpha = is_in_alpha(lines["fundamental"] * lines["harmonic"])
    doubtful = in_alpha & (prepared["segment_length"] < SHORT_SECONDS) & ~is_before & (before > 0)
    # The ratio of two Fourier bins of one spectrum follows F(2, 2).
    against_before = -xr.ufuncs.log1p(lines["power"] / before.where(before > 0))
    return lines["log_p"].where(~doubtful, xr.ufuncs.maximum(lines["log_p"], against_before))


def searched(
    segment: xr.DataArray, prepared: xr.Dataset, stated: float, harmonics: int
) -> xr.Dataset | None:
    """How far these trials' harmonics stand out at each frequency near `stated`, as sums over the
    trials. It is None if the segment is too short."""
    rate, samples = prepared.attrs["sampling_rate"], segment.sizes["time"]
    if phase.whole_cycles(samples, (1 - SEARCHED) * stated / rate) < phase.FEWEST_CYCLES:
        return None
    steps = int(SEARCHED * stated * harmonics * samples / rate * _STEPS_A_BIN) + 1
    candidates = stated * (1 + SEARCHED * np.arange(-steps, steps + 1) / steps)
    off_mains, is_short = clean_frequencies(prepared, samples), samples / rate < SHORT_SECONDS

    def is_clean(frequencies: np.ndarray) -> np.ndarray:
        """In a short segment, the search would find the subject's alpha rhythm."""
        return off_mains(frequencies) & ~(is_short & is_in_alpha(frequencies * rate))

    def kernel(x: np.ndarray) -> tuple[np.ndarray, ...]:
        x = np.where(screen_components(x)[..., None, None], np.nan, x)
        lines = phase.searched_lines(x, candidates / rate, harmonics, is_clean)
        # All candidates get the same harmonics and the same level of noise. Otherwise the best
        # would be the one with most harmonics, or with the quietest neighbours.
        tested = np.isfinite(lines.log_p.sum(-2, keepdims=True) + lines.log_p)
        noise = np.where(tested, lines.noise, np.nan).min(-2, keepdims=True)
        log_p, power = np.where(tested, [lines.log_p, lines.size / noise], 0).sum(-1)
        return -2 * log_p, 2 * tested.sum(-1), power

    outputs = dict.fromkeys(("chi2", "df", "power"), ("candidate",))
    each = apply_kernel(
        kernel, with_components(segment), core=("component", "time"), outputs=outputs
    )
    return each.sum("trial").assign_coords(hertz=("candidate", candidates))


def find_response(sums: xr.Dataset) -> tuple[float, float]:
    """The `searched` frequency that stands out most, and the dB that reading at the stated one
    loses. Both are NaN if none stands out, allowing for the search."""
    # p itself is too small to rank strong responses by.
    best = sums.isel((sums["chi2"] - sums["df"]).where(sums["df"] > 0, -np.inf).argmax(...))
    if not fisher_p(best["chi2"], best["df"]) * (sums["df"] > 0).sum() < _STANDS_OUT:
        return np.nan, np.nan
    powers = sums["power"].sel(sensor=best["sensor"]).values
    at_stated = powers[powers.size // 2]
    return sums["hertz"].values[powers.argmax()], 10 * np.log10(powers.max() / at_stated)


def off_frequency_warnings(result: xr.Dataset) -> Iterator[str]:
    """Of a study's result, or of one subject's trials."""
    rows = result[["response_hz", "response_loss"]].to_dataframe().reset_index()
    rows = rows[rows["response_loss"] >= _WORTH_A_WARNING]
    for condition, off in rows.groupby("condition", sort=False):
        hertz = off["response_hz"].median()
        rounded = round(hertz, 1) if abs(round(hertz, 1) - hertz) < 0.02 else round(hertz, 2)
        subjects = off["subject"].unique() if "subject" in off else []
        who = (
            f" of {counted(len(subjects), 'subject')} ({listing(subjects, 4)})"
            if len(subjects)
            else ""
        )
        yield (
            f"In {condition}, the response{who} lies at {rounded:g} Hz, and the stated frequency "
            f"loses {off['response_loss'].median():.0f} dB of it. If the lamp ran that fast, "
            f"set `flicker_hz: {rounded:g}`."
        )
