"""Figures 3 and 4 of Hu and Liang (2012)."""

from contextlib import suppress

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, MaxNLocator, NullFormatter

from photic.analysis import compare
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.figures import marks
from photic.figures.style import (
    GREY,
    INK,
    Plate,
    Plates,
    by_frequency,
    condition_look,
    grid,
    group_labels,
    legend,
)
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.tables.sample_entropy import subject_entropies, trial_tests

_MEASURE = "adaptive_entropy"
_SHOWN = {"variance_entropy": ("VarEn", "-"), "sample_entropy": ("SampEn", "--")}


def _tests(cohort: Cohort) -> pd.DataFrame:
    """The first contrast, with its p corrected across scales."""
    if len(cohort.subjects) == 1:
        table = trial_tests(cohort, _MEASURE, cohort.subjects[0]).rename(
            columns={"p_max": "corrected"}
        )
    else:
        table = compare.condition_contrasts(
            cohort, subject_entropies(cohort, _MEASURE), ["entropy", "direction"]
        )
        table = table[table["group"] == table["group"].iloc[0]].rename(
            columns={"p_holm": "corrected"}
        )
    return table[
        (table[["condition", "against"]] == table[["condition", "against"]].iloc[0]).all(axis=1)
    ]


def _draw_p(ax: Axes, tests: pd.DataFrame) -> str:
    tests = tests[tests["entropy"].isin(_SHOWN)]
    for name, (label, line) in _SHOWN.items():
        own = tests[tests["entropy"] == name]
        ax.plot(
            own["scale"],
            own["corrected"],
            line,
            marker=".",
            color=INK,
            linewidth=0.9,
            label=label,
        )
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
    for condition in by_frequency(cohort):
        if "trial" in values.dims:
            samples = values[values["condition"].values == condition]
        else:
            samples = values.sel(condition=condition, subject=cohort.members(cohort.controls))
        marks.mean_line(
            ax, values["scale"].values, samples.values, condition_look(cohort, condition)
        )


def scales(cohort: Cohort) -> Plates:
    """Entropy by scale."""
    single, tests = len(cohort.subjects) == 1, None
    with suppress(NotPossibleError):
        tests = _tests(cohort)
    if single:
        values = cohort.trials(_MEASURE, cohort.subjects[0])[list(_SHOWN)].mean("sensor")
    else:
        values = subject_entropies(cohort, _MEASURE).to_dataset("entropy")
    by_group = len(cohort.conditions) == 1 and not single
    units = "trials" if single else "subjects" + f" of {cohort.controls}" * (not by_group)
    looks = {name: condition_look(cohort, name) for name in by_frequency(cohort)}
    for direction, number in (("coarse_to_fine", 3), ("fine_to_coarse", 4)):
        figure, (axes,) = grid(1, 2 + (tests is not None), height=2.2)
        for ax, (name, (label, _)) in zip(axes, _SHOWN.items(), strict=False):
            own = values[name].sel(direction=direction).transpose(..., "scale")
            if by_group:
                marks.group_lines(ax, cohort, own.squeeze("condition"), "scale")
            else:
                _condition_lines(ax, cohort, own)
            ax.set_ylabel(f"{label} (nats)")
        more = "" if tests is None else _draw_p(axes[-1], tests[tests["direction"] == direction])
        for ax in axes:
            ax.set_xlabel(f"Scale, {direction.replace('_', ' ')}")
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        if by_group:
            legend(figure, group_labels(cohort))
        else:
            legend(figure, list(looks), list(looks.values()))
        caption = (
            "Adaptive multiscale entropy, "
            f"{direction.replace('_', ' ')}; scale 1 is the signal. Bands "
            f"are standard errors across {units}.{more}"
        )
        yield Plate(direction, figure, caption, [number])


MAKERS = [scales]
