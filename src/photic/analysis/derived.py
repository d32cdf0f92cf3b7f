"""Values that claims read from each subject's mean spectra, and that no result file stores."""

import json
from collections.abc import Callable

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort, NotPossibleError

BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 70), "total": (1, 70)}
_ALPHA_HZ, _BACKGROUND_HZ = (6, 13), (2, 35)
_STANDS_OUT = 2  # times the background's power
_SUBJECTS_AT_ONCE = 32  # a large study's spectra do not fit in memory


def pass_band(cohort: Cohort, measure: str) -> tuple[float, float]:
    """The frequencies that the study's filter and sampling rate leave."""
    return _covered(cohort.result(measure))


def _covered(result: xr.Dataset) -> tuple[float, float]:
    attributes = result.attrs
    band = json.loads(attributes["preparation"])["preprocess"].get("band") or {}
    return band.get("low") or 0, min(band.get("high") or np.inf, attributes["sampling_rate"] / 2)


def _within(result: xr.Dataset, low: float, high: float) -> np.ndarray:
    """A mask of the frequencies in this range that the recordings cover."""
    lowest, highest = _covered(result)
    hertz = result["frequency"].values
    return (hertz >= max(low, lowest)) & (hertz <= min(high, highest))


def band_cut(cohort: Cohort, measure: str, band: str) -> str:
    """A sentence, if the recordings cover only a part of the band."""
    (low, high), (lowest, highest) = BANDS[band], pass_band(cohort, measure)
    if lowest >= high or highest <= low:
        raise NotPossibleError(f"the recordings cover nothing from {low} to {high} Hz")
    if lowest <= low and highest >= high:
        return ""
    return f"{low} to {high} Hz is cut to {max(low, lowest):g} to {min(high, highest):g} Hz"


def _highest_peak(values: xr.DataArray, allowed: np.ndarray) -> xr.DataArray:
    """The frequency of the highest local maximum that is allowed. Frequency is the last axis."""
    x = values.values
    tops = (x[..., 1:-1] > x[..., :-2]) & (x[..., 1:-1] >= x[..., 2:]) & allowed[..., 1:-1]
    highest = values["frequency"].values[1:-1][np.where(tops, x[..., 1:-1], -np.inf).argmax(-1)]
    return values.isel(frequency=0, drop=True).copy(data=np.where(tops.any(-1), highest, np.nan))


def _spectra(result: xr.Dataset, variable: str) -> xr.DataArray:
    return result[variable].transpose(..., "frequency").compute()


def _main_frequency(result: xr.Dataset) -> xr.DataArray:
    """A mean of the trains' own main peaks would lie between the peaks."""
    coherence = _spectra(result, "coherence")
    above = coherence.values > _spectra(result, "limit").values
    return _highest_peak(coherence, above & _within(result, *BANDS["total"]))


def _highest_coherence(result: xr.Dataset) -> xr.DataArray:
    """Unlike the height of the peaks above the limit, it exists at rest too."""
    coherence = _spectra(result, "coherence")
    heights = []
    for low, high in BANDS.values():
        inside = _within(result, low, high) & (coherence["frequency"].values > low)
        heights.append(np.fmax.reduce(coherence.values[..., inside], -1, initial=np.nan))
    template = coherence.isel(frequency=0, drop=True).expand_dims(band=list(BANDS))
    return template.copy(data=np.array(heights))


def _log_autospectrum(result: xr.Dataset) -> xr.DataArray:
    power = _spectra(result, "autospectrum")
    return xr.ufuncs.log10(power.where(power > 0))


def _autoregressive_level(result: xr.Dataset) -> xr.DataArray:
    """A geometric mean, since the height of a model's sharp peak is very uncertain."""
    logs = _log_autospectrum(result)
    insides = (logs.isel(frequency=_within(result, *band)) for band in BANDS.values())
    means = [
        own.sum("frequency", skipna=False) / (own["frequency"].size or np.nan) for own in insides
    ]
    return 10 ** xr.concat(means, "band").assign_coords(band=list(BANDS))


def _autoregressive_alpha(result: xr.Dataset) -> xr.DataArray:
    result = result.isel(frequency=slice(1, None))
    logs = _log_autospectrum(result)
    x, alpha = np.log10(logs["frequency"].values), _within(result, *_ALPHA_HZ)
    background = _within(result, *_BACKGROUND_HZ) & ~alpha
    if background.sum() < 2:
        raise NotPossibleError("the recordings cover too little around the alpha band")
    powers = np.vander(x, 2)
    line = logs.values[..., background] @ np.linalg.pinv(powers[background]).T @ powers.T
    height = logs - line
    return _highest_peak(height, alpha & (height.values > np.log10(_STANDS_OUT)))


_DERIVED: dict[tuple[str, str], Callable[[xr.Dataset], xr.DataArray]] = {
    ("coherence", "main_frequency"): _main_frequency,
    ("coherence", "highest_coherence"): _highest_coherence,
    ("coherence", "band_level"): _autoregressive_level,
    ("coherence", "alpha_peak"): _autoregressive_alpha,
    ("spectrum", "band_level"): lambda result: 10 ** result["band_power"].compute(),
}


def variable_of(cohort: Cohort, measure: str, name: str) -> xr.DataArray:
    if (key := (measure, name)) not in _DERIVED:
        return cohort.result(measure)[name]
    if key not in cohort.reduced:
        result = cohort.result(measure)
        starts = range(0, result.sizes["subject"], _SUBJECTS_AT_ONCE)
        blocks = (result.isel(subject=slice(k, k + _SUBJECTS_AT_ONCE)) for k in starts)
        cohort.reduced[key] = xr.concat([_DERIVED[key](block) for block in blocks], "subject")
    return cohort.reduced[key]
