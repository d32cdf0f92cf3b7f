"""Values that are read from each subject's mean spectra, and that no result file stores."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from photic import frequencies
from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.kernels import spectrum
from photic.measures.spectrum import SpectrumOptions
from photic.options.quantity import Quantity

_BANDS = frequencies.BANDS | {"total": frequencies.TOTAL_BAND}
_SUBJECTS_AT_ONCE = 32  # a large study's spectra do not fit in memory


class BandCut(NamedTuple):
    """A band of which the recordings cover only a part, in Hz."""

    band: tuple[float, float]
    covered: tuple[float, float]

    def __str__(self) -> str:
        return "{:g} to {:g} Hz is cut to {:g} to {:g} Hz".format(*self.band, *self.covered)


def band_cut(cohort: Cohort, quantity: Quantity) -> BandCut | None:
    name, result = quantity.select.get("band"), cohort.result(quantity.measure)
    bands = _BANDS | cohort.design.measures[quantity.measure].get("bands", {})
    if not isinstance(name, str):
        return None
    low, high = bands[name]
    band, (lowest, highest) = (low, high), result.attrs["pass_band"]
    if lowest >= high or highest <= low:
        raise NotPossibleError(f"the recordings cover nothing from {low:g} to {high:g} Hz")
    covered = max(low, lowest), min(high, highest)
    return None if covered == band else BandCut(band, covered)


def _spectra(result: xr.Dataset, variable: str) -> xr.DataArray:
    return result[variable].transpose(..., "frequency").compute()


def _within(result: xr.Dataset, low: float, high: float) -> np.ndarray:
    """A mask of the frequencies in this range that the recordings cover."""
    lowest, highest = result.attrs["pass_band"]
    hertz = result["frequency"].values
    return (hertz >= max(low, lowest)) & (hertz <= min(high, highest))


def _main_frequency(result: xr.Dataset) -> xr.DataArray:
    """The highest peak above the limit. A mean of the trains' main peaks could lie anywhere."""
    coherence = _spectra(result, "coherence")
    x, hertz = coherence.values, coherence["frequency"].values
    allowed = (x > _spectra(result, "limit").values) & _within(result, *frequencies.TOTAL_BAND)
    inner = x[..., 1:-1]
    peaks = (inner > x[..., :-2]) & (inner >= x[..., 2:]) & allowed[..., 1:-1]
    highest = hertz[1:-1][np.where(peaks, inner, -np.inf).argmax(-1)]
    template = coherence.isel(frequency=0, drop=True)
    return template.copy(data=np.where(peaks.any(-1), highest, np.nan))


def _highest_coherence(result: xr.Dataset) -> xr.DataArray:
    """Unlike the height of the peaks above the limit, it exists at rest too."""
    coherence = _spectra(result, "coherence")
    heights = []
    for low, high in _BANDS.values():
        inside = _within(result, low, high) & (coherence["frequency"].values > low)
        heights.append(np.fmax.reduce(coherence.values[..., inside], -1, initial=np.nan))
    template = coherence.isel(frequency=0, drop=True).expand_dims(band=list(_BANDS))
    return template.copy(data=np.array(heights))


def _autoregressive_level(result: xr.Dataset) -> xr.DataArray:
    """A geometric mean, since the height of a model's sharp peak is very uncertain."""
    power = _spectra(result, "autospectrum")
    logs = power.copy(data=spectrum.log_power(power.values))
    means = []
    for band in _BANDS.values():
        inside = _within(result, *band)
        means.append(logs[..., inside].sum("frequency", skipna=False) / (inside.sum() or np.nan))
    return 10 ** xr.concat(means, "band").assign_coords(band=list(_BANDS))


def _autoregressive_alpha_peak(result: xr.Dataset) -> xr.DataArray:
    """As the measure `spectrum` finds it, with that measure's default range for the fit."""
    result, defaults = result.isel(frequency=slice(1, None)), SpectrumOptions()  # 0 Hz has no log
    power, hertz = _spectra(result, "autospectrum"), result["frequency"].values
    fitted = _within(result, defaults.fit_from, defaults.fit_to)
    if fitted.sum() < spectrum.FEWEST_FITTED:
        raise NotPossibleError("the recordings cover too little around the alpha band")
    seconds = 1 / (hertz[1] - hertz[0])
    fit = spectrum.aperiodic_fit(hertz[fitted], power.values[..., fitted], fitted[fitted], seconds)
    allowed = _within(result, *frequencies.ALPHA_PEAK_RANGE)
    peak = spectrum.highest_peak(hertz, power.values, fit, allowed, fitted)
    return power.isel(frequency=0, drop=True).copy(data=peak)


_DERIVED: dict[tuple[str, str], Callable[[xr.Dataset], xr.DataArray]] = {
    ("coherence", "main_frequency"): _main_frequency,
    ("coherence", "highest_coherence"): _highest_coherence,
    ("coherence", "band_level"): _autoregressive_level,
    ("coherence", "alpha_peak"): _autoregressive_alpha_peak,
    ("spectrum", "band_level"): lambda result: 10 ** result["band_power"].compute(),
}


def variable_of(cohort: Cohort, measure: str, name: str) -> xr.DataArray:
    key = measure, name
    if key not in _DERIVED:
        return cohort.result(measure)[name]
    if key not in cohort.reduced:
        result = cohort.result(measure)
        starts = range(0, result.sizes["subject"], _SUBJECTS_AT_ONCE)
        blocks = (result.isel(subject=slice(k, k + _SUBJECTS_AT_ONCE)) for k in starts)
        cohort.reduced[key] = xr.concat([_DERIVED[key](block) for block in blocks], "subject")
    return cohort.reduced[key]
