"""The ten figures of Yulmetyev et al., with the case beside a control."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from photic.analysis.cohort import Cohort
from photic.analysis.outstanding import distance_from_controls
from photic.analysis.quantity import log_size
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.examples import chosen_sensors, stored_example, subjects_with
from photic.figures.style import Chart, Charts, wrapped
from photic.kernels.memory import ORDERS, PLANES
from photic.tables.captioned import titled
from photic.tables.memory import first_relaxation

_ORDERS = range(ORDERS)
_LAMBDA = "λ₁ (1/s)"
_SUBSCRIPTS = "₀₁₂₃"
_TRAJECTORY_SECONDS = 0.4
_MOST_NAMED = 24
_MOST_DOTTED = 11  # sensors
_CLOUD = {"linestyle": "", "marker": ".", "markersize": 2.5, "alpha": 0.5, "markeredgewidth": 0}


class _Examples:
    """A typical control and the first case, and the two sensors at which they are shown."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort, self.condition = cohort, cohort.main_condition
        logs = log_size(first_relaxation(cohort).sel(condition=self.condition, drop=True))
        measured = subjects_with(cohort, "memory", self.condition)
        means = logs.mean("sensor").to_series().loc[measured].dropna()
        if means.empty:
            raise NotPossibleError(f"no subject has a value in {self.condition}")
        controls = means[means.index.isin(cohort.members(cohort.controls))].sort_values().index
        cases = [case for case in cohort.cases if case in means]
        self.subjects = [*controls[len(controls) // 2 :][:1], *cases[:1]] or [means.index[0]]
        self.colours = [style.subject_colour(cohort, subject) for subject in self.subjects]
        shared = logs.sel(subject=self.subjects).notnull().all("subject")
        if not shared.any():
            raise NotPossibleError("the case and the control share no sensor")
        distance = abs(distance_from_controls(cohort, logs).sel(subject=self.subjects[-1]))[shared]
        ranked = distance.to_series().sort_values(ascending=False, kind="stable").index.tolist()
        chosen = chosen_sensors(cohort, ranked) or ranked
        self.outstanding, self.ordinary = chosen[0], chosen[-1]

    def variables(self) -> tuple[list[xr.DataArray], list[str]]:
        """Each subject's W as (sensor, order, time), per ms and not per s, and the axis labels."""
        factor, unit = style.shown_unit(self.cohort.result("memory").attrs["signal_unit"])
        stored = [stored_example(self.cohort, "memory", s)["orthogonal"] for s in self.subjects]
        per = ["", "/ms", "/ms²", "/ms³"]
        labels = [f"W{_SUBSCRIPTS[n]} ({unit}{per[n]})" for n in _ORDERS]
        return [w * factor * 1e-3 ** w["order"] for w in stored], labels

    def add_legend(self, figure: Figure) -> None:
        labels = [f"{subject} ({self.cohort.design.groups[subject]})" for subject in self.subjects]
        style.legend(figure, labels, [{"color": colour} for colour in self.colours])

    def at(self, sensor: str) -> str:
        return f"at {sensor} in {self.condition}"


def _planes(
    examples: _Examples, variables: list[xr.DataArray], labels: list[str], line: dict[str, Any]
) -> Figure:
    """The six phase planes of each subject's (order, time) W, side by side."""
    count = len(variables)
    across = 2 if count == 2 else 3
    figure, axes = style.grid(len(PLANES) // across, across * count, height=1.6)
    for pair, (i, j) in zip(axes.reshape(-1, count), PLANES, strict=True):
        for ax, w, colour in zip(pair, variables, examples.colours, strict=True):
            ax.plot(w.sel(order=i), w.sel(order=j), color=colour, **line)
            ax.set_xlabel(labels[i])
            ax.locator_params(nbins=3)
        pair[0].set_ylabel(labels[j])
        for ax in pair[1:]:
            ax.sharex(pair[0])
            ax.sharey(pair[0])
            ax.tick_params(labelleft=False)
            ax.autoscale()
    examples.add_legend(figure)
    return figure


@titled("Phase planes and trajectories")
def phase_portraits(cohort: Cohort) -> Charts:
    examples = _Examples(cohort)
    variables, labels = examples.variables()
    for name, sensor, extent, numbers in (
        ("outstanding", examples.outstanding, "most", [1]),
        ("ordinary", examples.ordinary, "least", [3, 6]),
    ):
        figure = _planes(examples, [w.sel(sensor=sensor) for w in variables], labels, _CLOUD)
        caption = (
            f"The six phase planes of the first trial {examples.at(sensor)}, on common scales."
        )
        if cohort.cases and not cohort.design.figures.sensors:
            caption += f" Here the case differs {extent} from the controls."
        yield Chart(f"planes_{name}", figure, caption, numbers)
    sensor, pieces = examples.ordinary, []
    for w in variables:
        middle = w["time"].values.mean()
        pieces.append(w.sel(sensor=sensor, time=slice(middle, middle + _TRAJECTORY_SECONDS)))
    caption = (
        f"Phase trajectories {examples.at(sensor)}, for {_TRAJECTORY_SECONDS:g} s from "
        "the middle of the trial."
    )
    yield Chart("trajectories", _planes(examples, pieces, labels, {"linewidth": 0.6}), caption, [4])


@titled("The orthogonal variables")
def traces(cohort: Cohort) -> Charts:
    examples = _Examples(cohort)
    (variables, labels), sensor = examples.variables(), examples.ordinary
    figure, axes = style.grid(4, len(variables), height=1.15, sharex=True, sharey="row", width=6)
    for column, w, colour in zip(axes.T, variables, examples.colours, strict=True):
        for ax, order in zip(column, _ORDERS, strict=True):
            ax.plot(w["time"], w.sel(sensor=sensor, order=order), linewidth=0.5, color=colour)
        column[-1].set_xlabel("Time (s)")
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label.replace(" ", "\n"))
    examples.add_legend(figure)
    caption = f"The orthogonal variables of the first trial {examples.at(sensor)}."
    yield Chart("traces", figure, caption, [2, 5])


@titled("Memory functions")
def memory_functions(cohort: Cohort) -> Charts:
    examples = _Examples(cohort)
    values = cohort.result("memory")["memory"]
    values = values.sel(condition=examples.condition, sensor=examples.ordinary)
    figure, axes = style.panels(4, height=1.5, sharey=True)
    for ax, order in zip(axes, _ORDERS, strict=True):
        for subject, colour in zip(examples.subjects, examples.colours, strict=True):
            function = values.sel(subject=subject, order=order)
            ax.plot(values["lag"], function, linewidth=0.9, color=colour)
        ax.set(xlabel="Lag (s)", ylabel=f"M{_SUBSCRIPTS[order]}")
    examples.add_legend(figure)
    caption = f"Memory functions {examples.at(examples.ordinary)}, averaged over trials."
    yield Chart("memory_functions", figure, caption, [7])


@titled("λ1 by sensor")
def relaxation_by_sensor(cohort: Cohort) -> Charts:
    values = first_relaxation(cohort).sel(condition=cohort.main_condition)
    figure, ((ax,),) = style.grid(1, 1, height=2.6, width=7.2)
    names = values["sensor"].values
    colours = [{"color": style.series_style(k)["color"]} for k in range(len(cohort.groups))]
    for rows, colour in zip(marks.by_group(cohort, values, "sensor"), colours, strict=True):
        width, alpha = (0.6, 0.5) if len(rows) > 1 else (1.5, 1)
        x = np.broadcast_to(np.arange(len(names)), rows.shape)
        lines = LineCollection(list(np.dstack([x, rows])), capstyle="round", joinstyle="round")
        ax.add_collection(lines).set(linewidth=width, alpha=alpha, **colour)
        marker = "." if len(names) <= _MOST_DOTTED else ""
        ax.plot(x.ravel(), rows.ravel(), linestyle="", marker=marker, alpha=alpha, **colour)
    ticks = range(0, len(names), math.ceil(len(names) / _MOST_NAMED))
    ax.set_xticks(ticks, names[ticks], rotation=90)
    ax.set(xlabel="Sensor", ylabel=_LAMBDA)
    style.legend(figure, style.group_labels(cohort), colours)
    caption = f"λ1 at each sensor in {cohort.main_condition}, one line for each subject."
    yield Chart("relaxation_by_sensor", figure, caption, [8])


@titled("λ1 by subject")
def relaxation_by_subject(cohort: Cohort) -> Charts:
    order = [subject for group in cohort.groups for subject in cohort.members(group)]
    values = first_relaxation(cohort).mean("sensor").sel(subject=order)
    values = marks.shown_conditions(cohort, values)
    figure, axes = style.panels(values.sizes["condition"], height=2.8, sharey=True)
    for ax, condition in zip(axes, values["condition"].values, strict=True):
        means = values.sel(condition=condition).values
        for index, group in enumerate(cohort.groups):
            x = np.flatnonzero(np.isin(order, cohort.members(group)))
            ax.plot(x, means[x], linestyle="", markersize=4, **style.series_style(index))
        if len(order) <= _MOST_NAMED:
            ax.set_xticks(range(len(order)), [wrapped(s, 20) for s in order], rotation=90)
        else:
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(title=wrapped(condition), xlabel="Subject")
    figure.supylabel(_LAMBDA, size="medium")
    style.group_legend(figure, cohort)
    caption = "Each subject's λ1, averaged over sensors."
    yield Chart("relaxation_by_subject", figure, caption, [9, 10])


@titled("Topography of λ1")
def topography(cohort: Cohort) -> Charts:
    values = marks.shown_conditions(cohort, first_relaxation(cohort))
    titles = values["condition"].values.tolist()
    figure = marks.topographies(cohort, values, "condition", titles, _LAMBDA)
    yield Chart("topography", figure, "Each group's mean λ1, by condition. The nose is at the top.")
