"""The markers' effect sizes side by side."""

from photic.analysis.cohort import Cohort
from photic.analysis.markers import CHOSEN, compare_markers, contrasts
from photic.figures.style import (
    GREY,
    Plate,
    Plates,
    by_frequency,
    condition_look,
    group_look,
    panels,
    wrapped,
)

_MOST_PANELS = 12


def effect_sizes(cohort: Cohort) -> Plates:
    """Markers compared."""
    table = compare_markers(cohort).query("marker != @CHOSEN", local_dict={"CHOSEN": CHOSEN})
    names, order = list(dict.fromkeys(table["marker"])), by_frequency(cohort)
    tested = [c for c in contrasts(cohort) if (table["comparison"] == c.label(cohort)).any()]
    shown = sorted(
        tested[:_MOST_PANELS],
        key=lambda c: (cohort.groups.index(c.group or cohort.controls), order.index(c.condition)),
    )
    figure, axes = panels(
        len(shown), height=0.75 + 0.19 * len(names), sharex="row", sharey=True, width=6
    )
    for ax, contrast in zip(axes, shown, strict=True):
        own = table[table["comparison"] == contrast.label(cohort)]
        group, rows = contrast.group, own["marker"].map(names.index)
        style = group_look(cohort, group) if group else condition_look(cohort, contrast.condition)
        faces = ["white" if name.startswith("Driven") else style["color"] for name in own["marker"]]
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(rows, own["effect_low"], own["effect_high"], style["color"], linewidth=1.2)
        ax.scatter(
            own["effect"],
            rows,
            14,
            faces,
            marker=style["marker"],
            edgecolors=style["color"],
            zorder=3,
        )
        ax.set_title(wrapped(contrast.label(cohort), 24))
    axes[0].set_yticks(range(len(names)), [wrapped(name, 40) for name in names])
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    figure.supxlabel("Effect size (standard deviations)", size="medium")
    caption = (
        "Each marker's effect size with its 95% interval: Hedges' g, or z for a single case. Plain "
        "driven power, where the study measures it, is the baseline to beat (hollow)."
    )
    yield Plate("effect_sizes", figure, caption)


MAKERS = [effect_sizes]
