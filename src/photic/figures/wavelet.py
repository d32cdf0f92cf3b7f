"""Figures 1 to 8 of Bhagat et al. (2009)."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.examples import example_trace
from photic.figures.style import GREY, INK, PALE, Chart, Charts, wrapped
from photic.files import slug
from photic.tables.captioned import titled
from photic.tables.wavelet import over_sensors, regional, regional_means, regional_variation

_LABELS = {"SE": "SE (bits)", "RE2": "RE2 (bits)", "RE3": "RE3 (bits)", "TE2": "TE2", "GE2": "GE2"}
_MOST_MAPS = 10
_CENTRE = "Window centre (s)"
_WINDOWS = (
    "the windows after the first that all subjects have. Bars are standard errors across subjects."
)


@titled("Sensor regions")
def sensor_regions(cohort: Cohort) -> Charts:
    result = cohort.result("wavelet")
    positions, _ = marks.sensor_positions(result)
    if not (regions := cohort.regions(result)):
        raise NotPossibleError("no sensor belongs to a region")
    figure, axes = style.panels(len(regions), columns=4, height=1.6)
    for ax, (name, members) in zip(axes, regions.items(), strict=True):
        marks.head_outline(ax)
        ax.plot(*positions.T, ".", color=PALE, markersize=4)
        inside = np.isin(result["sensor"].values, members)
        ax.plot(*positions[inside].T, "o", color=INK, markersize=4)
        ax.set_title(f"{wrapped(name)} ({len(members)})")
    caption = (
        "The sensors of each region, and their number, seen from above with the nose at the top."
    )
    yield Chart("sensor_regions", figure, caption, [1])


@titled("The method on one trace")
def method(cohort: Cohort) -> Charts:
    signal, unit, result, description = example_trace(cohort, "wavelet")
    figure, axes = style.grid(3, 1, height=1.35, sharex=True, width=6.5)
    trace, energy, entropy = axes[:, 0]
    for component, colour in zip(signal.values.T, (INK, GREY), strict=False):
        trace.plot(signal["time"], component, color=colour, linewidth=0.7)
    trace.set(ylabel=f"Signal ({unit})", xlim=signal["time"].values[[0, -1]])
    centres, step = result["window"].values, cohort.design.measures["wavelet"]["step"]
    edges = np.append(centres, centres[-1] + step) - step / 2
    shares = result["relative_energy"].transpose("scale", "window").values
    mesh = energy.pcolormesh(edges, np.arange(len(shares) + 1), shares, cmap="viridis", vmin=0)
    bands = [f"{low:.0f}–{high:.0f}" for low, high in np.c_[result["low"], result["high"]]]
    energy.set_yticks(np.arange(len(shares)) + 0.5, bands)
    energy.set(ylabel="Band (Hz)", ylim=(len(shares), 0))
    figure.colorbar(mesh, ax=energy, label="Relative energy", pad=0.02, aspect=10)
    entropy.plot(centres, result["entropy"].sel(kind="SE"), "o-", markersize=3, color=INK)
    entropy.set(xlabel="Time (s)", ylabel=_LABELS["SE"])
    caption = (
        f"The method on one trace ({description}): the signal, one line for each component; each "
        "band's share of the energy in each window; and the Shannon entropy of those shares."
    )
    yield Chart("method", figure, caption, [2])


@titled("Time courses")
def time_courses(cohort: Cohort) -> Charts:
    values, roles = over_sensors(cohort), cohort.design.roles
    numbers = {roles.red_green: [4], cohort.main_condition: [3]}
    values = marks.shown_conditions(cohort, values)
    for condition in values["condition"].values.tolist():
        figure, axes = style.panels(len(_LABELS), height=1.7)
        for ax, (kind, name) in zip(axes, _LABELS.items(), strict=True):
            marks.group_lines(ax, cohort, values.sel(condition=condition, kind=kind), "window")
            marks.onset_line(ax, values["window"].values)
            ax.set(xlabel=_CENTRE, ylabel=name)
        axes[0].set_title(wrapped(condition, 28), loc="left")
        style.group_legend(figure, cohort)
        caption = (
            "Shannon (SE), Rényi (RE), Tsallis (TE) and escort-Tsallis (GE) entropies in "
            f"{condition}, averaged over sensors. Bands are standard errors across subjects."
        )
        yield Chart(f"time_course_{slug(condition)}", figure, caption, numbers.get(condition, []))


def _by_region(cohort: Cohort, values: xr.DataArray, labels: list[str]) -> Figure:
    values = values.sel(condition=cohort.main_condition)
    if not values.notnull().any():
        raise NotPossibleError("it needs two or more windows after the first")
    figure, axes = style.panels(len(_LABELS), height=2.1)
    for ax, kind, label in zip(axes, _LABELS, labels, strict=True):
        marks.group_dots(ax, cohort, values.sel(kind=kind), "region", show_subjects=False)
        ax.set_ylabel(label)
    style.group_legend(figure, cohort)
    return figure


@titled("Entropy by region")
def regions(cohort: Cohort) -> Charts:
    figure = _by_region(cohort, regional_means(cohort), list(_LABELS.values()))
    caption = f"Entropy by region in {cohort.main_condition}, over {_WINDOWS}"
    yield Chart("regions", figure, caption, [5])


@titled("Variation by region")
def variation(cohort: Cohort) -> Charts:
    values = 100 * regional_variation(cohort).sel(windows="shared")
    figure = _by_region(cohort, values, [f"Variation of {kind} (%)" for kind in _LABELS])
    caption = f"Variation in {cohort.main_condition}: standard error over mean across {_WINDOWS}"
    yield Chart("variation", figure, caption, [6])


@titled("Topographies")
def topographies(cohort: Cohort) -> Charts:
    condition = cohort.main_condition
    values = cohort.result("wavelet")["entropy"].sel(kind="RE3", condition=condition)
    last = cohort.shared_windows().max(initial=values["window"].values[0])
    values = values.sel(window=slice(None, last))
    values = values.thin(window=math.ceil(values.sizes["window"] / _MOST_MAPS)).compute()
    titles = [f"{round(centre, 2) + 0.0:g} s" for centre in values["window"].values]
    figure = marks.topographies(cohort, values, "window", titles, _LABELS["RE3"])
    caption = f"Each group's mean RE3 in {condition}, by window centre. The nose is at the top."
    yield Chart("topographies", figure, caption, [7])


@titled("Conditions by region")
def conditions_by_region(cohort: Cohort) -> Charts:
    if len(cohort.conditions) < 2:
        raise NotPossibleError("it needs two or more conditions")
    members, conditions = cohort.members(cohort.controls), cohort.by_frequency
    values = regional(cohort).sel(kind="RE3", subject=members, condition=conditions)
    values = values.transpose("region", "condition", "subject", "window")
    figure, axes = style.panels(values.sizes["region"], columns=4, height=1.7, sharey=True)
    for ax, region in zip(axes, values, strict=True):
        for name, samples in zip(conditions, region.values, strict=True):
            appearance = style.condition_style(cohort, name)
            marks.mean_line(ax, values["window"].values, samples, appearance)
        marks.onset_line(ax, values["window"].values)
        ax.set(title=wrapped(region["region"].item()), xlabel=_CENTRE)
    for ax in axes[::4]:
        ax.set_ylabel(_LABELS["RE3"])
    style.condition_legend(figure, cohort)
    count = len(style.analysed(cohort).intersection(members))
    caption = (
        f"RE3 by condition and region in the group {cohort.controls} (n = {count}). Bands "
        "are standard errors across subjects."
    )
    yield Chart("conditions_by_region", figure, caption, [8])
