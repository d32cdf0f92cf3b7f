"""False positives, and power where an effect was planted."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from photic.figures.style import GREY, INK, WIDTH, grid, legend, series_style, wrapped
from photic.stats.estimates import SIGNIFICANCE_LEVEL


def _power(figure: Figure, axes: Axes, planted: pd.DataFrame) -> None:
    ladder = planted.groupby("effect")
    for index, (_, rung) in enumerate(ladder):
        rows, style = rung["row"] + 0.2 * (index - (len(ladder) - 1) / 2), series_style(index)
        axes.hlines(rows, 100 * rung["low"], 100 * rung["high"], style["color"], linewidth=0.6)
        axes.plot(100 * rung["rate"], rows, linestyle="", markersize=3, **style)
    axes.set(xlabel="Power (%)", xlim=(-3, 103))
    legend(figure, [f"effect {effect:g}" for effect, _ in ladder])


def calibration_figure(rates: pd.DataFrame) -> Figure:
    """`rates` holds the families of tests, without the single claims."""
    names = list(dict.fromkeys(rates["family"]))
    rates = rates.assign(row=rates["family"].map(names.index))
    null, planted = rates[rates["effect"] == 0], rates[rates["effect"] > 0]
    columns, width, row = (2, 36, 0.3) if len(planted) else (1, 70, 0.2)
    figure, (axes,) = grid(1, columns, height=0.6 + row * len(names), sharey=True)
    figure.set_figwidth(WIDTH)  # the families' names take half of it
    ax = axes[0]
    ax.axvline(100 * SIGNIFICANCE_LEVEL, color=GREY, linestyle=":", linewidth=0.8)
    ax.hlines(null["row"], 100 * null["low"], 100 * null["high"], INK, linewidth=1)
    ax.plot(100 * null["rate"], null["row"], "o", color=INK, markersize=3.5)
    ax.set_yticks(range(len(names)), [wrapped(name, width) for name in names])
    ax.set(xlabel="False positives (%)", ylim=(max(len(names), 1) - 0.5, -0.5))
    if len(planted):
        _power(figure, axes[1], planted)
    return figure
