"""Laying a figure out once.

Left alone, Matplotlib chooses and measures an axis's ticks some twenty times on the way to two
files. Here they are chosen once, measured once, and from then on only drawn.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator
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
            _pin_labels(self)
        return Bbox(self.bbox.get_points() + self._overhang)


def _pin_labels(ax: Axes) -> None:
    """Keep the axis labels at their present distance from the panel."""
    inches = ax.figure.dpi_scale_trans
    for axis, middle in ((ax.xaxis, (0.5, 0)), (ax.yaxis, (0, 0.5))):
        at = axis.label.get_transform().transform(axis.label.get_position())
        right, up = (at - ax.transAxes.transform(middle)) / ax.figure.dpi
        axis.set_label_coords(*middle, ax.transAxes + ScaledTranslation(right, up, inches))


def _fix_ticks(axis: Axis) -> None:
    places = np.asarray(axis.get_majorticklocs())
    formatter = axis.get_major_formatter()
    labels = np.array(formatter.format_ticks(places.tolist()), object)
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    shown = (places >= low - slack) & (places <= high + slack)
    fixed = FixedFormatter(labels[shown].tolist())
    fixed.set_offset_string(formatter.get_offset())
    axis.set_major_locator(FixedLocator(places[shown].tolist()))
    axis.set_major_formatter(fixed)


def lay_out(figure: Figure) -> None:
    for ax in figure.axes:
        if isinstance(ax, Panel) and ax.axison:
            _fix_ticks(ax.xaxis)
            _fix_ticks(ax.yaxis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
