"""Which trials, sensors and samples of a prepared signal a measure may see."""

import numpy as np
import scipy
import xarray as xr

from photic import frequencies
from photic.errors import InputError, suggestion
from photic.measures.base import MeasureOptions
from photic.measures.labelled import cut_segment, samples_in
from photic.options.preparation import Preparation


def preparation_of(prepared: xr.Dataset) -> Preparation:
    return Preparation.from_attribute(prepared.attrs["parameters"])


def pass_band(prepared: xr.Dataset) -> tuple[float, float]:
    if "pass_band" in prepared.attrs:
        return frequencies.narrowest([prepared.attrs["pass_band"]])
    band = preparation_of(prepared).preprocess.band  # earlier releases stored no more
    return frequencies.pass_band(band, prepared.attrs["sampling_rate"])


def mains(prepared: xr.Dataset) -> list[float]:
    """Those that the recordings or the study's notch state, or else both 50 and 60 Hz."""
    return np.ravel(prepared.attrs.get("mains", frequencies.MAINS)).tolist()


def flicker_frequencies(prepared: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """For each trial, its condition's `flicker_hz`, and its train's own where that is known.

    Both are NaN without a flicker.
    """
    stated = {name: c.flicker_hz for name, c in preparation_of(prepared).conditions.items()}
    nominal = np.array([stated.get(name) for name in prepared["condition"].values], float)
    counted = prepared["train_hz"].values if "train_hz" in prepared.coords else np.nan
    return nominal, np.where(np.isfinite(counted), counted, nominal)


def is_before_event(prepared: xr.Dataset) -> xr.DataArray:
    """(trial, segment): whether it ends by the event, when nothing flickers yet."""
    ends = prepared["segment_start"] + prepared["segment_length"]
    return ends * prepared.attrs["sampling_rate"] <= 1


def _ppr_samples(prepared: xr.Dataset) -> np.ndarray:
    """(trial, time). In a file with only a PPR's onset, it may last to the trial's end."""
    if "ppr" in prepared:
        return prepared["ppr"].values > 0
    return prepared["time"].values >= prepared["ppr_onset"].values[:, None]


def near_ppr(prepared: xr.Dataset) -> np.ndarray:
    """(trial, time). Filters smear a PPR beyond its marks."""
    seconds = prepared["ppr"].attrs.get("filter_reach", 0) if "ppr" in prepared else 0
    size = 2 * round(seconds * prepared.attrs["sampling_rate"]) + 1
    marked = _ppr_samples(prepared)
    return np.asarray(scipy.ndimage.maximum_filter1d(marked, size)) if marked.any() else marked


def _in_span(prepared: xr.Dataset, options: MeasureOptions) -> tuple[xr.Dataset, np.ndarray]:
    """The measure's span, and a mask of the trials in which a PPR reaches into it."""
    rate, cut = prepared.attrs["sampling_rate"], slice(0, prepared.sizes["time"])
    if span := options.wanted_span():
        cut = samples_in(span, prepared["time"].values[0], rate)
        if cut.start < 0 or cut.stop > prepared.sizes["time"]:
            raise InputError(f"{prepared.attrs['subject']}: a measure's span is outside the epoch.")
    return prepared.isel(time=cut), np.asarray(near_ppr(prepared)[:, cut].any(1))


def _in_segment(prepared: xr.Dataset, name: str) -> tuple[xr.Dataset, np.ndarray]:
    """The segment as the whole signal, and a mask of the trials that lost it to a PPR."""
    known = prepared["segment"].values.tolist()
    if name not in known:
        hint = suggestion(name, known)
        raise InputError(f"{prepared.attrs['subject']}: a span names no segment '{name}'. {hint}")
    signal, rate = cut_segment(prepared, name), prepared.attrs["sampling_rate"]
    segment = preparation_of(prepared).segments.get(name)
    if segment and (segment.anchor == "ppr" or segment.fallback):
        first = 0  # it has no one time from the event, so time counts from its own start
    else:
        first = round((segment.start if segment else prepared["time"].values[0]) * rate)
    time = (first + np.arange(signal.sizes["time"])) / rate
    cut = prepared.drop_dims("time").assign(signal=signal.assign_coords(time=time))
    return cut, lost_to_ppr(prepared).sel(segment=name).values


def lost_to_ppr(prepared: xr.Dataset) -> xr.DataArray:
    """(trial, segment): whether a trial lacks a segment because a PPR lies in it."""
    lacking, rate = prepared["segment_start"].isnull(), prepared.attrs["sampling_rate"]
    marked, segments = _ppr_samples(prepared), preparation_of(prepared).segments
    lost = np.zeros(lacking.shape, bool)
    for column, name in enumerate(prepared["segment"].values):
        if not (segment := segments.get(name)):  # the whole epoch
            lost[:, column] = marked.any(1)
            continue
        for row, onset in enumerate(prepared["ppr_onset"].values):
            origin = onset if segment.anchor == "ppr" else 0.0
            condition = prepared["condition"].values[row]
            if np.isfinite(origin) and condition in (segment.conditions or [condition]):
                cut = samples_in(segment, prepared["time"].values[0] - origin, rate)
                lost[row, column] = marked[row, max(cut.start, 0) : max(cut.stop, 0)].any()
    return lacking & lost


def wanted(prepared: xr.Dataset, options: MeasureOptions, condition: str | None) -> xr.Dataset:
    """The trials of one condition or of all, at the measure's sensors. No sample is read yet."""
    if condition is not None:
        prepared = prepared.isel(trial=prepared["condition"].values == condition)
    if sensors := options.wanted_sensors():
        prepared = prepared.isel(sensor=np.isin(prepared["sensor"].values, sensors))
    return prepared


def selected(prepared: xr.Dataset, options: MeasureOptions) -> tuple[xr.Dataset, xr.Variable]:
    """The signal to measure, in memory, and a mask of the trials or segments left out for a PPR.

    Those are NaN in the signal, so that no kernel, decomposition or example can draw on them.
    """
    prepared = prepared.compute()
    if not options.whole_epoch:
        return prepared, lost_to_ppr(prepared).variable
    if name := options.wanted_segment():
        prepared, lost = _in_segment(prepared, name)
        return prepared, xr.Variable("trial", lost)
    prepared, touched = _in_span(prepared, options)
    left_out = xr.Variable("trial", touched & (not options.sees_ppr()))
    if left_out.any():
        prepared = prepared.assign(signal=prepared["signal"].where(~left_out))
    return prepared, left_out
