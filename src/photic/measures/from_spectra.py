"""What is read from each subject's mean autoregressive spectra, and no result file stores."""

import numpy as np
import xarray as xr

from photic import frequencies
from photic.errors import NotPossibleError
from photic.kernels import aperiodic_loops, spectrum
from photic.measures.spectrum import SpectrumOptions

_BANDS = frequencies.BANDS | {"total": frequencies.TOTAL_BAND}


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
    levels = 10 ** xr.concat(means, "band").assign_coords(band=list(_BANDS))
    return levels.assign_attrs(units=power.attrs.get("units", "1"))


def _autoregressive_alpha_peak(result: xr.Dataset) -> xr.DataArray:
    """As the measure `spectrum` finds it, with that measure's default range for the fit."""
    result, defaults = result.isel(frequency=slice(1, None)), SpectrumOptions()  # 0 Hz has no log
    power, hertz = _spectra(result, "autospectrum"), result["frequency"].values
    fitted = _within(result, defaults.fit_from, defaults.fit_to)
    if fitted.sum() < aperiodic_loops.FEWEST_FITTED:
        raise NotPossibleError("the recordings cover too little around the alpha band")
    seconds = 1 / (hertz[1] - hertz[0])
    fit = spectrum.aperiodic_fit(hertz[fitted], power.values[..., fitted], fitted[fitted], seconds)
    allowed = _within(result, *frequencies.ALPHA_PEAK_RANGE)
    peak = spectrum.highest_peak(hertz, power.values, fit, allowed, fitted)
    return power.isel(frequency=0, drop=True).copy(data=peak).assign_attrs(units="Hz")


OF_COHERENCE = {
    "main_frequency": _main_frequency,
    "highest_coherence": _highest_coherence,
    "band_level": _autoregressive_level,
    "alpha_peak": _autoregressive_alpha_peak,
}
