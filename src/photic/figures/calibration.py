"""False positives and power on simulated cohorts."""

import pandas as pd
from matplotlib.figure import Figure

from photic.figures.style import COLOURS, GREY, grid, legend, look, wrapped
from photic.stats.estimates import LEVEL


def calibration_figure(rates: pd.DataFrame) -> Figure:
    """`rates` holds the families of tests, without the single claims."""
    names = list(dict.fromkeys(rates["family"]))
    figure, ((null, power),) = grid(1, 2, height=0.6 + 0.3 * len(names), sharey=True)
    rates = rates.assign(row=rates["family"].map(names.index))
    own = rates[rates["effect"] == 0]
    null.axvline(100 * LEVEL, color=GREY, linestyle=":", linewidth=0.8)
    null.hlines(own["row"], 100 * own["low"], 100 * own["high"], "black", linewidth=1)
    null.plot(100 * own["rate"], own["row"], "o", color="black", markersize=3.5)
    null.set_yticks(range(len(names)), [wrapped(name, 36) for name in names])
    null.set(xlabel="False positives (%)", ylim=(len(names) - 0.5, -0.5))
    ladder = rates[rates["effect"] > 0].groupby("effect")
    for index, (_, rung) in enumerate(ladder):
        offset = 0.2 * (index - (len(ladder) - 1) / 2)
        power.hlines(
            rung["row"] + offset,
            100 * rung["low"],
            100 * rung["high"],
            COLOURS[index % len(COLOURS)],
            linewidth=0.6,
        )
        power.plot(
            100 * rung["rate"], rung["row"] + offset, linestyle="", markersize=3, **look(index)
        )
    power.set(xlabel="Power (%)", xlim=(-3, 103))
    if len(ladder):
        legend(figure, [f"effect {effect:g}" for effect, _ in ladder])
    return figure
