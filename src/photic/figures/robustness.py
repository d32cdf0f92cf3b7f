"""Specification curves."""

import numpy as np
import pandas as pd

from photic.figures.style import GREY, INK, Chart, grid
from photic.files import slug


def specification_curve(table: pd.DataFrame, choices: list[str]) -> Chart:
    """One marker's effect under every combination of choices, in order of size."""
    table, first = table.sort_values("effect", kind="stable"), table.iloc[0]
    options = [(c, value) for c in choices for value in dict.fromkeys(table.sort_index()[c])]
    lower = 0.3 + 0.16 * len(options)
    figure, ((curve,), (matrix,)) = grid(
        2, 1, (2 + lower) / 2, sharex=True, height_ratios=[2, lower], width=6.5
    )
    x, colours = np.arange(len(table)), np.where(table["is_study_setting"], INK, "#AAAAAA")
    curve.axhline(0, color=GREY, linewidth=0.6)
    curve.vlines(x, table["effect_low"], table["effect_high"], colours, linewidth=1.2)
    curve.scatter(x, table["effect"], 14, colours, zorder=3)
    curve.set(title=first["marker"], ylabel="Effect size\n(standard deviations)")
    for row, (choice, value) in enumerate(options):
        used = (table[choice] == value).to_numpy()
        matrix.scatter(x[used], np.full(used.sum(), row), 14, colours[used], marker="s")
    matrix.set_yticks(range(len(options)), [f"{choice}: {value}" for choice, value in options])
    matrix.set(xticks=[], xlabel="Specifications, by effect size", ylim=(len(options) - 0.5, -0.5))
    caption = (
        f"{first['marker']}, {first['comparison']}: the effect size and its 95% interval under "
        "each combination of the choices marked below. The study's own settings are black."
    )
    return Chart(slug(first["marker"]), figure, caption)
