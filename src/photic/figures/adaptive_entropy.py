"""Figures 3 and 4 of Hu and Liang (2012)."""

from contextlib import suppress

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, MaxNLocator, NullFormatter

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.entropies import subject_entropies, trial_tests
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.style import GREY, INK, Chart, Charts
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.tables.captioned import titled

_MEASURE = "adaptive_entropy"
_SHOWN = {"variance_entropy": ("VarEn", "-"), "sample_entropy": ("SampEn", "--")}


def _tests(cohort: Cohort) -> pd.DataFrame:
    """The first contrast, with its p corrected across scales."""
    if len(cohort.subjects) == 1:
        table = trial_tests(cohort, _MEASURE, cohort.subjects[0])
        table = table.assign(corrected=table["p_max"])
    else:
        values = subject_entropies(cohort, _MEASURE)
        table = compare.condition_contrasts(cohort, values, ["entropy", "direction"])
        table = table.assign(corrected=table["p_holm"])
    contrast = table.filter(["group", "condition", "against"])
    return table[(contrast == contrast.iloc[0]).all(axis=1) & table["entropy"].isin(_SHOWN)]


def _draw_p(ax: Axes, tests: pd.DataFrame) -> str:
    """Draw p by scale, and return the caption's sentence for it."""
    for name, (label, line) in _SHOWN.items():
        rows = tests[tests["entropy"] == name]
        ax.plot(rows["scale"], rows["corrected"], f".{line}", color=INK, linewidth=0.9, label=label)
    ax.axhline(SIGNIFICANCE_LEVEL, color=GREY, linestyle=":", linewidth=0.8)
    ax.set(yscale="log", ylabel="Corrected p", ylim=(min(0.008, tests["corrected"].min() / 2), 1.5))
    ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, columnspacing=1, borderpad=0)
    first = tests.iloc[0]
    contrast = f"{first['condition']} against {first['against']}"
    return f" Right: {contrast}, corrected across scales. The dotted line is 0.05."


def _condition_lines(ax: Axes, cohort: Cohort, values: xr.DataArray) -> None:
    """Over one subject's trials, or else over the controls."""
    for condition in cohort.by_frequency:
        if "trial" in values.dims:
            samples = values[values["condition"].values == condition]
        else:
            samples = values.sel(condition=condition, subject=cohort.members(cohort.controls))
        appearance = style.condition_style(cohort, condition)
        marks.mean_line(ax, values["scale"].values, samples.values, appearance)


@titled("Entropy by scale")
def scales(cohort: Cohort) -> Charts:
    single, tests = len(cohort.subjects) == 1, None
    with suppress(NotPossibleError):
        tests = _tests(cohort)
    by_group = len(cohort.conditions) == 1 and not single
    if single:
        values = cohort.trials(_MEASURE, cohort.subjects[0])[list(_SHOWN)].mean("sensor")
        units = "trials"
    else:
        values = subject_entropies(cohort, _MEASURE).to_dataset("entropy")
        units = "subjects" if by_group else f"subjects of {cohort.controls}"
    for direction, number in (("coarse_to_fine", 3), ("fine_to_coarse", 4)):
        figure, (axes,) = style.grid(1, 2 if tests is None else 3, height=2.2)
        for ax, (name, (label, _)) in zip(axes, _SHOWN.items(), strict=False):
            entropy = values[name].sel(direction=direction).transpose(..., "scale")
            if by_group:
                marks.group_lines(ax, cohort, entropy.squeeze("condition"), "scale")
            else:
                _condition_lines(ax, cohort, entropy)
            ax.set_ylabel(f"{label} (nats)")
        caption = (
            f"Adaptive multiscale entropy, {direction.replace('_', ' ')}; scale 1 is the signal. "
            f"Bands are standard errors across {units}."
        )
        if tests is not None:
            caption += _draw_p(axes[-1], tests[tests["direction"] == direction])
        for ax in axes:
            ax.set_xlabel(f"Scale, {direction.replace('_', ' ')}")
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        if by_group:
            style.group_legend(figure, cohort)
        else:
            style.condition_legend(figure, cohort)
        yield Chart(direction, figure, caption, [number])
