"""The driving response over the whole of each train, from the samples in `trains.nc`."""

import numpy as np
import pandas as pd
import xarray as xr

from photic.kernels import phase
from photic.measures.driving import SHORT_SECONDS, clean_frequencies, is_in_alpha

_HARMONICS = 3  # as in `driven_power` by default
# Columns, and their coordinates.
_LABELS = {"flicker_hz": "train_hz", "side": "side", "sensor": "read_at"}
_LABELS |= {"condition": "train_visit", "has_end": "has_end", "is_occipital": "is_occipital"}
_COLUMNS = [*_LABELS, "seconds", "driven_power", "driven_power_chance", "chi2", "df"]


def _allowing_for_alpha(
    lines: phase.Lines, before: np.ndarray, hertz: float, rate: float
) -> np.ndarray:
    """Each harmonic's ln p, by the rule of `driving.allowing_for_alpha`."""
    in_alpha = is_in_alpha(hertz * np.arange(1, _HARMONICS + 1))
    usual = phase.harmonic_lines(before, hertz / rate, _HARMONICS).size
    against_before = -np.log1p(lines.size / np.where(usual > 0, usual, np.nan))
    return np.where(in_alpha & (against_before > lines.log_p), against_before, lines.log_p)


def why_unreadable(train: xr.Dataset) -> str:
    """Empty if its samples will do."""
    rate, hertz, length = (train[name].item() for name in ("rate", "flashed_hz", "length"))
    if phase.whole_cycles(length, hertz / rate) < phase.FEWEST_CYCLES:
        return f"under {phase.FEWEST_CYCLES} flashes"
    is_usable = np.isfinite(train["during"].values[:, :length]).all()
    return "" if is_usable else f"{train['read_at'].item()} is flat, clipped or bad"


def _response(train: xr.Dataset) -> dict[str, float] | None:
    """None if it is unreadable, or if no harmonic is off the mains and in the pass band."""
    if why_unreadable(train):
        return None
    rate, hertz, length = (train[name].item() for name in ("rate", "flashed_hz", "length"))
    x = train["during"].values[:, :length]
    is_clean = clean_frequencies(train.assign_attrs(sampling_rate=rate), length)
    lines = phase.harmonic_lines(x, hertz / rate, _HARMONICS, is_clean)
    log_p = lines.log_p
    if length / rate < SHORT_SECONDS:
        log_p = _allowing_for_alpha(lines, train["before"].values[:, :length], hertz, rate)
    if not (usable := np.isfinite(log_p)).any():
        return None
    return {
        "seconds": length / rate,
        "driven_power": 10 * np.log10(lines.ratio[usable].mean()),
        "driven_power_chance": phase.chance_decibels(usable.sum(), len(x)),
        "chi2": -2 * log_p[usable].sum(),
        "df": 2.0 * usable.sum(),
    }


def train_responses(trains: xr.Dataset) -> pd.DataFrame:
    """A row for each train and side. `chi2` and `df` add up over trains, for Fisher's method."""
    rows, samples = [], trains[["during", "before"]]
    for k in range(trains.sizes["train"]):
        train = samples.isel(train=k)
        if response := _response(train):
            labels = {column: train[name].item() for column, name in _LABELS.items()}
            rows.append(labels | response)
    return pd.DataFrame(rows, columns=_COLUMNS)
