"""The markers' effect sizes side by side."""

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import markers_of
from photic.errors import NotPossibleError
from photic.figures import style
from photic.figures.style import GREY, Chart, Charts, wrapped
from photic.hypotheses.markers import BASELINES, comparisons, label_of
from photic.tables.captioned import titled

_MOST_PANELS = 12
_EFFECT = ["effect", "effect_low", "effect_high"]


@titled("Markers compared")
def effect_sizes(cohort: Cohort, markers: pd.DataFrame) -> Charts:
    table = markers if markers.empty else markers[markers["effect"] != ""]
    if table.empty:
        raise NotPossibleError("it needs two groups or two conditions, with some variation")
    table[_EFFECT] = table[_EFFECT].replace("", "nan").astype(float)
    baselines = markers_of(*BASELINES)
    names, order = list(dict.fromkeys(table["marker"])), cohort.by_frequency
    tested = [c for c in comparisons(cohort) if (table["comparison"] == label_of(cohort, c)).any()]
    shown = sorted(
        tested[:_MOST_PANELS],
        key=lambda c: (
            cohort.groups.index(c.group or cohort.controls),
            order.index(str(c.condition)),
        ),
    )
    figure, axes = style.panels(
        len(shown), height=0.7 + 0.16 * len(names), sharex="row", sharey=True, width=6
    )
    for ax, contrast in zip(axes, shown, strict=True):
        effects = table[table["comparison"] == label_of(cohort, contrast)]
        if contrast.group:
            appearance = style.group_style(cohort, contrast.group)
        else:
            appearance = style.condition_style(cohort, str(contrast.condition))
        colour, marker = appearance["color"], appearance["marker"]
        rows = effects["marker"].map(names.index)
        faces = ["white" if name in baselines else colour for name in effects["marker"]]
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(rows, effects["effect_low"], effects["effect_high"], colour, linewidth=1.2)
        ax.scatter(effects["effect"], rows, 14, faces, marker=marker, edgecolors=colour, zorder=3)
        ax.set_title(wrapped(label_of(cohort, contrast), 24))
    axes[0].set_yticks(range(len(names)), [wrapped(name, 52) for name in names])
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    figure.supxlabel("Effect size (standard deviations)", size="medium")
    caption = (
        "Each marker's effect size with its 95% interval: Hedges' g, or z for a single case. "
        "Hollow marks are the baselines to beat: the plain spectrum and the driving response."
    )
    yield Chart("effect_sizes", figure, caption)
