"""Each model's ROC area with its interval, and the curves behind them."""

from typing import Any

from photic.analysis.cohort import Cohort
from photic.figures import style
from photic.figures.style import CHANCE_LINE, GREY, INK, PALE, Chart, Charts, wrapped
from photic.hypotheses.prediction import BASELINE, Predicted
from photic.stats.prediction import gain, roc_curve
from photic.tables.captioned import titled

_OF_SPECTRUM: dict[str, Any] = {"color": GREY, "linewidth": 1.6, "marker": ""}
_ALONE: dict[str, Any] = {"color": INK, "linewidth": 0.9, "marker": ""}
_ADDED: dict[str, Any] = {"color": style.CONDITION_COLOURS[2], "linewidth": 1.2, "marker": ""}


def _distinct(found: Predicted) -> list[str]:
    """The models, less `all` where that is one of the others."""
    first_with: dict[tuple[str, ...], str] = {}
    for name, measures in found.measures.items():
        first_with.setdefault(measures, name)
    return list(first_with.values())


@titled("ROC areas")
def areas(cohort: Cohort, found: Predicted) -> Charts:
    names, baseline = _distinct(found), found.models.get(BASELINE)
    columns = 2 if baseline and names[1:] else 1
    figure, (axes,) = style.grid(1, columns, height=0.2 + 0.16 * len(names), sharey=True)
    for row, name in enumerate(names):
        model = found.models[name]
        estimates = [(model.area, *model.interval())]
        estimates += [gain(model, baseline)] if baseline and name != BASELINE else []
        for ax, (value, low, high) in zip(axes, estimates, strict=False):
            ax.axhline(row, color=PALE, linewidth=0.4, zorder=0)
            ax.hlines(row, low, high, INK, linewidth=1.2)
            face = "white" if name == BASELINE else INK
            ax.plot(value, row, "o", color=INK, mfc=face, markersize=4, clip_on=False)
    labels = ("ROC area in held-out subjects", "Gain on the spectrum")
    for ax, null, label in zip(axes, (0.5, 0), labels, strict=False):
        ax.axvline(null, **CHANCE_LINE)
        ax.set_xlabel(label)
    axes[0].set_yticks(range(len(names)), [wrapped(name, 40) for name in names])
    axes[0].set(ylim=(len(names) - 0.4, -0.6), xlim=(min(axes[0].get_xlim()[0], 0.4), 1))
    caption = (
        "How well each model tells the groups apart in subjects that it was not fitted to. Lines "
        "are 95% intervals for new subjects, uncorrected, and the dotted line is chance"
    )
    yield Chart("areas", figure, caption + (", or no gain." if columns > 1 else "."))


@titled("ROC curves")
def curves(cohort: Cohort, found: Predicted) -> Charts:
    names = [name for name in _distinct(found) if name not in (BASELINE, *found.additions)]
    names = names or [BASELINE]
    figure, axes = style.panels(len(names), height=2.1, sharex=True, sharey=True, width=4)
    keys: dict[str, dict[str, Any]] = {}
    for ax, name in zip(axes, names, strict=True):
        lines = {name: ("the panel's model", _ALONE), BASELINE: ("the spectrum", _OF_SPECTRUM)}
        lines[f"{BASELINE} + {name}"] = "both together", _ADDED
        for model in (model for model in reversed(lines) if model in found.models):
            label, appearance = lines[model]
            ax.step(*roc_curve(found.models[model]), where="post", clip_on=False, **appearance)
            keys[label] = appearance
        ax.plot([0, 1], [0, 1], **CHANCE_LINE)
        ax.set(title=wrapped(name, 28), aspect="equal", xlim=(0, 1), ylim=(0, 1))
        ax.set_xlabel("1 − specificity")
        ax.tick_params(labelbottom=True)
    figure.supylabel("Sensitivity", size="medium")
    style.legend(figure, list(keys), list(keys.values()))
    first, second = found.asked.groups
    caption = (
        f"Each held-out {first} subject is placed by the share of the {second} subjects that were "
        "held out with it and scored higher. The area under each curve is that in the table."
    )
    yield Chart("curves", figure, caption)
