"""What a case's page draws, as places in percent. Its template makes them SVG, which costs next to
nothing beside a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import in_region
from photic.figures.examples import chosen_sensors
from photic.figures.style import shown_unit
from photic.tables.photosensitivity import Train

_MOST_DOTS = 60
_MOST_SENSORS = 3
_BEFORE, _AFTER = 2.0, 4.0  # seconds shown around a PPR's start, or a train's
_COLUMNS = 500  # of a trace; each keeps its highest and lowest sample, so no spike is lost
_FEW_PANELS = 12


def _percent(value: Any, low: float, high: float) -> Any:
    return np.round(100 * (value - low) / ((high - low) or 1), 2)


def among_controls(case: float, controls: np.ndarray) -> dict[str, Any]:
    controls = np.sort(controls[np.isfinite(controls)])
    shown = np.linspace(0, controls.size - 1, min(controls.size, _MOST_DOTS)).astype(int)
    values = np.append(controls[shown], case)
    places = np.round(5 + 0.9 * _percent(values, values.min(), values.max()), 1)
    return {"case_at": places[-1], "controls_at": places[:-1].tolist()}


def _ticks(most: int, low: float, high: float) -> dict[str, float]:
    """Round numbers that cover the range, by their labels."""
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return {f"{tick:g}".replace("-", "−"): tick for tick in ticks}


def _marks(train: Train, start: float, stop: float) -> list[tuple[float, float]]:
    """The place and width of each PPR. One without a duration is as thin as can be seen."""
    ends = [_percent(np.clip(ppr, start, stop), start, stop) for ppr in train.pprs]
    seen = [ppr[1] >= start for ppr in train.pprs]
    return [
        (min(left, 99), round(max(right - left, 1), 2))
        for (left, right), shown in zip(ends, seen, strict=True)
        if shown and (left < 100 or stop == train.stop)
    ]


def strip(trains: Sequence[Train]) -> list[dict[str, Any]]:
    return [
        {"number": k, "train": train, "marks": _marks(train, train.onset, train.stop)}
        for k, train in enumerate(trains, 1)
    ]


def _path(x: np.ndarray, y: np.ndarray) -> str:
    """On a square of 1000."""
    if len(x) > 2 * _COLUMNS:
        size = -(-len(x) // _COLUMNS)
        runs = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
        extremes = np.sort(np.column_stack([runs.argmin(1), runs.argmax(1)]))
        kept = np.minimum(extremes + size * np.arange(len(runs))[:, None], len(x) - 1).ravel()
        x, y = x[kept], y[kept]
    return " ".join(map("{:.1f},{:.0f}".format, (10 * x).tolist(), (10 * y).tolist()))


def _excerpt(signal: xr.DataArray, train: Train, centre: float) -> xr.DataArray | None:
    """(sensor, time) from the trial that best covers `centre`, about its median, with
    time in the file."""
    time = signal["time"].values
    covering = [(i, at) for i, at in train.trials if time[0] <= centre - at <= time[-1]]
    if not (usable := covering or ([] if train.pprs else train.trials[:1])):
        return None
    index, event = min(usable, key=lambda trial: abs(trial[1] + time.mean() - centre))
    start = max(centre - event - _BEFORE, time[0])
    trial = signal.isel(trial=index).sel(time=slice(start, start + _BEFORE + _AFTER)).load()
    values = trial.values - np.median(trial.values, axis=1, keepdims=True)
    centred = xr.DataArray(
        values, {"sensor": trial["sensor"].values, "time": trial["time"].values + event}
    )
    return centred[np.isfinite(values).all(1)]


def _panel(train: Train, excerpt: xr.DataArray, spacing: float) -> dict[str, Any]:
    time, values = excerpt["time"].values, excerpt.values
    start, stop = time[0], time[-1]
    rows = 100 * (np.arange(len(values)) + 0.5) / len(values)
    heights = rows[:, None] - 100 / len(values) * values / spacing
    seconds = _ticks(7, start - train.onset, stop - train.onset)
    ticks = {label: _percent(train.onset + s, start, stop) for label, s in seconds.items()}
    left, right = _percent(np.clip([train.onset, train.stop], start, stop), start, stop)
    return {
        "lines": [_path(_percent(time, start, stop), row) for row in heights],
        "sensors": list(zip(excerpt["sensor"].values.tolist(), rows.round(1), strict=True)),
        "flashes": (left, round(right - left, 2)),
        "marks": _marks(train, start, stop),
        "ticks": {label: at for label, at in ticks.items() if 2 < at < 98},
    }


def traces(cohort: Cohort, prepared: xr.Dataset, trains: Sequence[Train]) -> dict[str, Any]:
    """Around each PPR, and while there is room at the start of the other trains; on one scale."""
    moments = [(k, start) for k, train in enumerate(trains) for start, _ in train.pprs]
    quiet = [(k, t.onset) for k, t in enumerate(trains) if t.trials and not t.pprs]
    moments += quiet[: max(_FEW_PANELS - len(moments), 0)]
    signal = prepared["signal"].isel(component=0, missing_dims="ignore")
    back = in_region(cohort, signal["sensor"], "occipital if any")
    from_behind = back.values[np.argsort(back["y"].values, kind="stable")].tolist()
    sensors = chosen_sensors(cohort, signal["sensor"].values.tolist()) or from_behind
    signal = signal.sel(sensor=sensors[:_MOST_SENSORS])
    shown, lacking = [], set()
    for k, at in sorted(moments):
        if (excerpt := _excerpt(signal, trains[k], at)) is not None and excerpt.size > 1:
            shown.append((k, at, excerpt))
        elif trains[k].pprs:
            lacking.add(k + 1)
    spacing = max((2 * abs(e.values).max() for *_, e in shown), default=0) or 1
    factor, unit = shown_unit(signal.attrs["units"])
    return {
        "panels": [
            {"number": k + 1, "train": trains[k], "after": at - trains[k].onset}
            | _panel(trains[k], excerpt, spacing)
            for k, at, excerpt in shown
        ],
        "spacing": spacing * factor,
        "unit": unit,
        "lacking": sorted(lacking),
    }


def driving(
    labels: Sequence[str], case: np.ndarray, controls: np.ndarray, chance: np.ndarray
) -> dict[str, Any] | None:
    """`controls` is (subject, condition)."""
    if not np.isfinite(case).any():
        return None
    every = np.concatenate([case, controls.ravel(), chance])
    ticks = _ticks(5, np.nanmin(every), np.nanmax(every))

    def height(value: Any) -> float:
        return float(_percent(value, max(ticks.values()), min(ticks.values())))

    columns = []
    for k, label in enumerate(labels):
        others = controls[np.isfinite(controls[:, k]), k]
        spread = [height(f(others)) for f in (np.max, np.median, np.min)] if others.size else None
        columns.append(
            {
                "label": label,
                "at": round(100 * (k + 0.5) / len(labels), 2),
                "case": height(case[k]) if np.isfinite(case[k]) else None,
                "controls": spread,
                "chance": height(chance[k]) if np.isfinite(chance[k]) else None,
            }
        )
    axis = {label: height(tick) for label, tick in ticks.items()}
    return {"columns": columns, "ticks": axis, "width": round(min(60 / len(labels), 8), 2)}
