"""The marks that several figures share: lines with errors, dots by category, and maps."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Affine2D

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.figures.style import GREY, INK, WIDTH, group_style, series_style, wrapped
from photic.stats.estimates import moments, standard_error

_FEWEST_FOR_MAP = 5
_MOST_MARKERS = 20
_MOST_UPRIGHT = 5  # labels under a panel's bars
SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
POINT_LABEL: dict[str, Any] = {"textcoords": "offset points", "size": 6, "ha": "center"}
_SUBJECT_DOTS: dict[str, Any] = {"alpha": 0.4, "markersize": 5, "markeredgewidth": 0}
_CELL = 2.6  # the distance between maps, in head radii
_TURN = np.linspace(0, 2 * np.pi, 80)
_GAP = (np.nan, np.nan)
# A circle and a nose.
_HEAD = np.array(
    [*np.c_[np.cos(_TURN), np.sin(_TURN)], _GAP, (-0.13, 0.99), (0, 1.14), (0.13, 0.99), _GAP]
)


def in_order(cohort: Cohort, values: xr.DataArray) -> xr.DataArray:
    """With its conditions, if it has several, in order of frequency."""
    if "condition" not in values.dims:
        return values
    return values.sel(condition=[c for c in cohort.by_frequency if c in values["condition"]])


def with_values(values: xr.DataArray, along: str) -> xr.DataArray:
    """Without the labels of `along` that would get an empty panel or column."""
    values = values.dropna(along, how="all")
    if not values.sizes[along]:
        raise NotPossibleError("no subject has a value for it")
    return values


def shown_conditions(cohort: Cohort, values: xr.DataArray) -> xr.DataArray:
    """The conditions that have values, in order of frequency."""
    return with_values(in_order(cohort, values), "condition")


def by_group(cohort: Cohort, values: xr.DataArray, *dims: str) -> list[np.ndarray]:
    """Each group's values, as (subject, *dims)."""
    values = values.transpose("subject", *dims)
    return [values.sel(subject=cohort.members(group)).values for group in cohort.groups]


def mean_line(
    ax: Axes, x: Any, samples: np.ndarray, style: dict[str, Any], error: np.ndarray | None = None
) -> None:
    """The mean of (subject or trial, x), in a band of `error`, by default one standard error."""
    mean = moments(samples).mean
    error = standard_error(samples) if error is None else error
    ax.fill_between(x, mean - error, mean + error, color=style["color"], alpha=0.2, linewidth=0)
    ax.plot(x, mean, linewidth=1.1, markersize=3 if len(x) <= _MOST_MARKERS else 0, **style)


def error_line(ax: Axes, x: Any, rows: pd.DataFrame, style: dict[str, Any]) -> None:
    """From rows of `describe_groups`: their means, with a bar for each standard error."""
    mean, error = rows["mean"], rows["se"]
    ax.vlines(x, mean - error, mean + error, style["color"], linewidth=0.7)
    ax.plot(x, mean, linewidth=0.9, markersize=2.5 if len(x) <= _MOST_MARKERS else 0, **style)


def group_lines(ax: Axes, cohort: Cohort, values: xr.DataArray, along: str) -> None:
    for index, samples in enumerate(by_group(cohort, values, along)):
        mean_line(ax, values[along].values, samples, series_style(index))


def group_dots(
    ax: Axes, cohort: Cohort, values: xr.DataArray, along: str, show_subjects: bool = True
) -> None:
    """Each group's mean and standard error at each label of `along`, over its subjects' dots."""
    values = in_order(cohort, values)
    labels, width = values[along].values.tolist(), 0.7 / len(cohort.groups)
    for index, samples in enumerate(by_group(cohort, values, along)):
        x = np.arange(len(labels)) + width * (index - (len(cohort.groups) - 1) / 2)
        if show_subjects and len(samples) > 1:
            spread = np.linspace(-0.3, 0.3, len(samples))[:, None] * min(width, 0.4)
            colour = series_style(index)["color"]
            ax.plot((x + spread).ravel(), samples.ravel(), ".", color=colour, **_SUBJECT_DOTS)
        mean, error = moments(samples).mean, standard_error(samples)
        ax.errorbar(
            x, mean, error, linestyle="", markersize=4, elinewidth=1.1, **series_style(index)
        )
    room = 108 * ax.get_position().width  # in characters, roughly
    slant = SLANTED if len(labels) * max(map(len, labels)) > room else {}
    ax.set_xticks(range(len(labels)), [wrapped(label) for label in labels], **slant)
    ax.set_xlim(-0.5, len(labels) - 0.5)


def label_by_flicker(ax: Axes, cohort: Cohort, conditions: Sequence[str]) -> None:
    """In place of their names, if each has a frequency of its own."""
    hertz = [f"{cohort.design.flicker_hz[name]:g}" for name in conditions]
    if len(set(hertz)) == len(conditions):
        ax.set_xticks(range(len(hertz)), hertz, rotation=0, ha="center")
        ax.set_xlabel("Flicker frequency (Hz)")


def group_bars(ax: Axes, cohort: Cohort, rows: pd.DataFrame, along: str, error: str) -> None:
    """From rows of `describe_groups`: at each label of `along`, a bar for each group's mean."""
    labels, width = pd.Index(rows[along].unique()), 0.8 / len(cohort.groups)
    for group, shown in rows.groupby("group", sort=False):
        offset = width * (cohort.groups.index(str(group)) - (len(cohort.groups) - 1) / 2)
        x, colour = labels.get_indexer(shown[along]) + offset, group_style(cohort, str(group))
        ax.bar(x, shown["mean"], width, color=colour["color"], linewidth=0)
        ax.vlines(x, shown["mean"] - shown[error], shown["mean"] + shown[error], INK, lw=0.8)
    ax.set_xticks(range(len(labels)), [wrapped(label, 12) for label in labels])
    ax.set_xlim(-0.7, len(labels) - 0.3)
    if len(labels) > _MOST_UPRIGHT:
        ax.tick_params(axis="x", labelrotation=90)


def lines_as_table(lines: Mapping[str, pd.Series], along: str) -> pd.DataFrame:
    return pd.concat(lines, names=["line", along]).rename("value").reset_index()


class _RoundOnLogs(LogLocator):
    """Ticks that stay few and round, whether the axis spans a tenth of a decade or several."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        if vmax < 5 * vmin:
            return np.maximum(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(vmin, vmax), vmin / 2)
        self.set_params(subs=(1, 2, 5) if vmax < 100 * vmin else (1,), numticks=9)
        return super().tick_values(vmin, vmax)


def log_scale(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(_RoundOnLogs())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def onset_line(ax: Axes, times: np.ndarray) -> None:
    if times[0] <= 0.01:
        ax.axvline(0, color=GREY, linewidth=0.6, linestyle=":", zorder=0)


def sensor_positions(values: xr.DataArray | xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The flat positions, and a mask of the sensors that have one."""
    positions = np.column_stack([values["x"].values, values["y"].values])
    known = np.isfinite(positions).all(1)
    # A map has one value at a place, which T7-P7 and P7-T7 share.
    known &= np.isin(np.arange(len(known)), np.unique(positions, axis=0, return_index=True)[1])
    if known.sum() < _FEWEST_FOR_MAP:
        raise NotPossibleError(f"it needs {_FEWEST_FOR_MAP} or more sensors with known positions")
    return positions, known


def head_outline(ax: Axes) -> None:
    ax.plot(*_HEAD.T, color=GREY, linewidth=0.7)
    ax.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.2))
    ax.set_axis_off()


def _draw_map(
    ax: Axes,
    values: np.ndarray,
    positions: np.ndarray,
    centre: tuple[float, float],
    limits: tuple[float, float],
) -> None:
    # A cap that covers only part of the head is drawn only where it is.
    partial = np.ptp(positions, axis=0).min() < 1
    lines = len(ax.lines)
    image, _ = mne.viz.plot_topomap(
        values,
        positions,
        sphere=1.0,
        axes=ax,
        vlim=limits,
        cmap="viridis",
        extrapolate="local" if partial else "head",
        contours=0,
        sensors=False,
        res=48,
        show=False,
    )
    for outline in list(ax.lines)[lines:]:
        outline.remove()
    # MNE has drawn it at the origin.
    moved = Affine2D().translate(*centre) + ax.transData
    image.set_transform(moved)
    if edge := image.get_clip_path():
        in_data = edge.get_fully_transformed_path().transformed(ax.transData.inverted())
        image.set_clip_path(in_data, moved)


def topographies(
    cohort: Cohort, values: xr.DataArray, along: str, titles: Sequence[str], label: str
) -> Figure:
    """Each group's mean map for each label of `along`, on one colour scale."""
    positions, known = sensor_positions(values)
    maps = np.array([moments(x).mean for x in by_group(cohort, values, along, "sensor")])
    if not np.isfinite(maps[..., known]).any():
        raise NotPossibleError("no sensor has a value")
    limits = (np.nanmin(maps[..., known]), np.nanmax(maps[..., known]))
    rows, columns = maps.shape[:2]
    # One panel holds all the maps, since a panel costs more than a map.
    names, titles = [wrapped(g, 12) for g in cohort.groups], [wrapped(t, 14) for t in titles]
    left = 0.2 + 0.08 * max(len(line) for name in names for line in name.split("\n"))  # inches
    top = 0.45 + 0.14 * max(title.count("\n") for title in titles)
    size = min(1.3, (WIDTH - left - 1.1) / columns)
    width, height = left + size * columns + 1.1, top + max(size * rows, 0.9) + 0.15
    figure = Figure((width, height))
    inches = np.array([width, height, width, height])
    ax = figure.add_axes(
        tuple([left, height - top - size * rows, size * columns, size * rows] / inches)
    )
    bar = figure.add_axes(tuple([width - 1, 0.2, 0.1, height - top - 0.25] / inches))
    for row, column in np.ndindex(rows, columns):
        shown, centre = known & np.isfinite(maps[row, column]), (_CELL * column, -_CELL * row)
        if shown.sum() >= _FEWEST_FOR_MAP:
            _draw_map(ax, maps[row, column, shown], positions[shown], centre, limits)
    centres = _CELL * np.mgrid[:columns, :-rows:-1].reshape(2, -1).T
    ax.plot(*(centres[:, None] + _HEAD).reshape(-1, 2).T, color=INK, linewidth=0.5)
    for column, title in enumerate(titles):
        ax.text(_CELL * column, _CELL / 2 + 0.1, title, ha="center", va="bottom")
    for row, name in enumerate(names):
        ax.text(-_CELL / 2 - 0.1, -_CELL * row, name, ha="right", va="center")
    ax.set_xlim(-_CELL / 2, _CELL * (columns - 0.5))
    ax.set_ylim(_CELL * (0.5 - rows), _CELL / 2)
    ax.set_axis_off()
    scale = ScalarMappable(Normalize(*limits), "viridis")
    figure.colorbar(scale, bar, label=wrapped(label, round(12 * (height - top))))
    return figure
