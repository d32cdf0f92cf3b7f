"""Figures 1 and 2 of Hu and Liang (2012)."""

import numpy as np

from photic.analysis.cohort import Cohort
from photic.analysis.entropies import subject_entropies
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.examples import example_trace, stored_example
from photic.figures.style import GREY, INK, Chart, Charts
from photic.tables.captioned import titled

_LABELS = {
    "variance_entropy": "VarEn over windows (nats)",
    "trial_variance_entropy": "VarEn over trials (nats)",
    "sample_entropy": "SampEn (nats)",
}


@titled("The method on one trace")
def method(cohort: Cohort) -> Charts:
    signal, unit, result, description = example_trace(cohort, "sample_entropy")
    if not np.isfinite(result["variance_entropy"]):
        raise NotPossibleError("the example trial has no variance entropy")
    windows = stored_example(cohort, "sample_entropy", result.attrs["subject"])
    windows = windows.sel(sensor=result["sensor"].item())
    figure, axes = style.grid(3, 1, height=1.2, sharex=True, width=6)
    trace, entropy, weight = axes[:, 0]
    series = signal[:, 0] if signal.shape[1] == 1 else np.hypot(*signal.values.T)
    trace.plot(signal["time"], series, color=INK, linewidth=0.7)
    trace.set_ylabel(f"Signal ({unit})")
    entropy.plot(windows["time"], windows["window_entropy"], "o-", markersize=3, color=INK)
    entropy.axhline(result["variance_entropy"].item(), color=GREY, linestyle="--", linewidth=0.8)
    entropy.set_ylabel("SampEn (nats)")
    inverse = 1 / windows["window_variance"].where(windows["window_entropy"].notnull())
    weight.plot(windows["time"], inverse / inverse.sum(), "o-", markersize=3, color=INK)
    weight.set(xlabel="Time (s)", ylabel="Weight", ylim=(0, None))
    span = cohort.design.measures["sample_entropy"]["span"]
    if isinstance(span, dict):  # and not a segment's name
        weight.set_xlim(span["start"], span["stop"])
    caption = (
        f"The method on one trace ({description}). Each sliding window has a sample entropy, and a "
        "weight that is its inverse variance. Their weighted mean (dashed) is the variance entropy."
    )
    yield Chart("method", figure, caption, [1])


@titled("Variance entropy beside sample entropy")
def by_condition(cohort: Cohort) -> Charts:
    values, result = subject_entropies(cohort, "sample_entropy"), cohort.result("sample_entropy")
    figure, (axes,) = style.grid(1, len(_LABELS), height=2.2)
    single = len(cohort.subjects) == 1 and result.sizes["sensor"] == 1
    for ax, (name, label) in zip(axes, _LABELS.items(), strict=True):
        marks.group_dots(ax, cohort, values.sel(entropy=name), "condition")
        if single:
            mean = marks.in_order(cohort, result[name]).values.ravel()
            error = marks.in_order(cohort, result[f"{name}_se"]).values.ravel()
            ax.errorbar(range(mean.size), mean, error, linestyle="", color=style.COLOURS[0])
        ax.set_ylabel(label)
    style.group_legend(figure, cohort)
    caption = (
        "Variance entropy beside sample entropy, averaged over sensors. Bars are standard errors "
        f"across {'trials' if single else 'subjects, who are the small dots'}."
    )
    yield Chart("by_condition", figure, caption, [2])
