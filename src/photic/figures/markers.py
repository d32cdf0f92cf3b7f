"""The markers' effect sizes side by side."""

from photic.analysis.cohort import Cohort
from photic.analysis.markers import CHOSEN, compare_markers
from photic.figures.style import COLOURS, GREY, Plate, Plates, panels, wrapped

_MOST_PANELS = 12


def effect_sizes(cohort: Cohort) -> Plates:
    """Markers compared."""
    table = compare_markers(cohort).query("marker != @CHOSEN", local_dict={"CHOSEN": CHOSEN})
    names = list(dict.fromkeys(table["marker"]))
    comparisons = list(table.groupby("comparison", sort=False))[:_MOST_PANELS]
    figure, axes = panels(
        len(comparisons), height=0.75 + 0.22 * len(names), sharex="row", sharey=True, width=6
    )
    for ax, (comparison, own) in zip(axes, comparisons, strict=True):
        rows = own["marker"].map(names.index)
        colours = [COLOURS[name.startswith("Driven")] for name in own["marker"]]
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(rows, own["effect_low"], own["effect_high"], colours, linewidth=1.2)
        ax.scatter(own["effect"], rows, 12, colours, zorder=3)
        ax.set_yticks(range(len(names)), [wrapped(name, 34) for name in names])
        ax.set(title=wrapped(comparison, 24), ylim=(len(names) - 0.5, -0.5))
    figure.supxlabel("Effect size (standard deviations)", size="medium")
    caption = (
        "Each marker's effect size with its 95% interval: Hedges' g, or z for a single case. Plain "
        "driven power, where the study measures it, is the baseline to beat (orange)."
    )
    yield Plate("effect_sizes", figure, caption)


MAKERS = [effect_sizes]
