"""Laying a figure out once, and drawing its ticks cheaply.

Left alone, Matplotlib makes five artists for each tick, and chooses and measures them some twenty
times on the way to two files. That would be most of a figure's time. So a plain axis is replaced
by a `_FixedAxis`, which looks the same; any other axis is left as it is.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation


class Panel(Axes):
    """Axes that remember how far their labels stick out, for the layout's second pass."""

    _overhang: np.ndarray | None = None

    def get_tightbbox(self, *args: Any, **options: Any) -> Bbox | None:
        if self.get_aspect() != "auto":  # their size depends on the room that they get
            return super().get_tightbbox(*args, **options)
        if self._overhang is None:
            box = super().get_tightbbox(*args, **options) or self.bbox
            self._overhang = box.get_points() - self.bbox.get_points()
        return Bbox(self.bbox.get_points() + self._overhang)


class _FixedAxis(Artist):
    """An axis at the bottom or left, with its ticks as they are now."""

    zorder = 2.5

    def __init__(self, axis: Axis, places: np.ndarray, labels: list[str]) -> None:
        super().__init__()
        self.axis, self.places, self.labels = axis, places, labels
        self.along = 0 if isinstance(axis, XAxis) else 1  # x or y
        self.pixels_per_point = axis.axes.figure.dpi / 72
        self.set_clip_on(False)
        self.marks = axis.majorTicks[0].tick1line
        zeros = np.zeros_like(places)
        self.marks.set_data((zeros, places) if self.along else (places, zeros))

    def _texts(self) -> Iterator[Text]:
        """The same Text again and again, unless the ticks have been given their own."""
        ticks = self.axis.majorTicks
        for index, (place, label) in enumerate(zip(self.places, self.labels, strict=True)):
            text = ticks[min(index, len(ticks) - 1)].label1
            if text.get_visible():
                (text.set_y if self.along else text.set_x)(place)
                text.set_text(label)
                yield text

    def measure(self, renderer: RendererBase) -> float:
        """How many pixels the ticks take, out from the panel."""
        frame, across = self.axis.axes.bbox, 1 - self.along
        boxes = [frame, *(text.get_window_extent(renderer) for text in self._texts())]
        self._overhang = Bbox.union(boxes).get_points() - frame.get_points()
        mark = self.marks.get_markersize() * self.pixels_per_point if len(self.places) else 0
        return float(max(-self._overhang[0, across], mark))

    def place_label(self, depth: float, renderer: RendererBase) -> None:
        label, ax, across = self.axis.label, self.axis.axes, 1 - self.along
        if label.get_text():
            depth += self.axis.labelpad * self.pixels_per_point
            middle, shift = np.zeros((2, 2))
            middle[self.along], shift[across] = 0.5, -depth / ax.figure.dpi
            outward = ScaledTranslation(shift[0], shift[1], ax.figure.dpi_scale_trans)
            self.axis.set_label_coords(middle[0], middle[1], ax.transAxes + outward)
            depth += label.get_window_extent(renderer).size[across]
        self._overhang[0, across] = -depth

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        return Bbox(self.axis.axes.bbox.get_points() + self._overhang)

    def draw(self, renderer: RendererBase) -> None:
        self.marks.draw(renderer)
        for text in self._texts():
            text.draw(renderer)
        self.axis.label.draw(renderer)


def _fix_axis(axis: Axis) -> _FixedAxis | None:
    """Replace the axis, if it has only major ticks and labels, at the bottom or left."""
    tick, formatter = axis.majorTicks[0], axis.get_major_formatter()
    places = np.asarray(axis.get_majorticklocs(), float)
    labels = np.array(formatter.format_ticks(places.tolist()), object)
    if (
        not axis.get_visible()
        or any(artist.get_visible() for artist in (tick.gridline, tick.tick2line, tick.label2))
        or axis.get_label_position() in ("top", "right")
        or formatter.get_offset()
        or len(axis.get_minorticklocs())
    ):
        return None
    low, high = sorted(axis.get_view_interval())
    shown = abs(places - (low + high) / 2) <= (high - low) * (0.5 + 1e-9)
    fixed = _FixedAxis(axis, places[shown], labels[shown].tolist())
    axis.set_visible(False)
    axis.axes.add_artist(fixed)
    return fixed


def lay_out(figure: Figure, renderer: RendererBase) -> None:
    """Fix every position, so that saving only draws. A column's y labels are lined up."""
    columns: dict[Any, list[_FixedAxis]] = {}
    for ax in figure.axes:
        if isinstance(ax, Panel) and ax.axison and (cell := ax.get_subplotspec()):
            for axis, column in ((ax.xaxis, ax), (ax.yaxis, cell.colspan.start)):
                if fixed := _fix_axis(axis):
                    columns.setdefault(column, []).append(fixed)
    for column_axes in columns.values():
        depths = [fixed.measure(renderer) for fixed in column_axes]
        for fixed, depth in zip(column_axes, depths, strict=True):
            fixed.place_label(max(depths) if fixed.axis.label.get_text() else depth, renderer)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
