"""The ten figures of Yulmetyev et al., with the case beside a control."""

from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.quantity import distance_from_controls, log_size
from photic.figures import marks
from photic.figures.examples import chosen_sensors, subjects_with
from photic.figures.style import (
    Plate,
    Plates,
    grid,
    group_labels,
    legend,
    look,
    panels,
    shown_unit,
    wrapped,
)
from photic.tables.memory import first_relaxation

_ORDERS = range(4)
_LAMBDA = "λ₁ (1/s)"
_SUBSCRIPTS = "₀₁₂₃"
_TRAJECTORY_SECONDS = 0.4
_MOST_NAMED = 24


class _Shown(NamedTuple):
    """A typical control and the first case, and the sensors at which they are shown."""

    subjects: list[str]
    sensors: list[str]  # the outstanding one, then an ordinary one
    condition: str


@cache
def _shown(cohort: Cohort) -> _Shown:
    condition = cohort.main_condition
    logs = log_size(first_relaxation(cohort).sel(condition=condition, drop=True))
    means = logs.mean("sensor").to_series().loc[subjects_with(cohort, "memory", condition)].dropna()
    if means.empty:
        raise NotPossibleError(f"no subject has a value in {condition}")
    controls = means[means.index.isin(cohort.members(cohort.controls))].sort_values()
    subjects = [
        *controls.index[len(controls) // 2 :][:1],
        *[c for c in cohort.cases if c in means][:1],
    ]
    subjects = subjects or [means.index[0]]
    shared = logs.sel(subject=subjects).notnull().all("subject")
    distance = abs(distance_from_controls(cohort, logs).sel(subject=subjects[-1]))[
        shared
    ].to_series()
    if distance.empty:
        raise NotPossibleError("the case and the control share no sensor")
    ranked = distance.sort_values(ascending=False, kind="stable").index.tolist()
    chosen = chosen_sensors(cohort, ranked) or ranked
    return _Shown(subjects, [chosen[0], chosen[-1]], condition)


@cache
def _orthogonal(cohort: Cohort, subject: str) -> xr.DataArray:
    condition, parts = _shown(cohort).condition, cohort.parts("memory", subject)
    part = next(p for p in parts if "orthogonal" in p and condition in p["example"].values)
    return part["orthogonal"].sel(example=condition)


def _variables(cohort: Cohort, sensor: str) -> tuple[list[xr.DataArray], list[str]]:
    """Each shown subject's (order, time) W, with time in ms for its units, and their labels."""
    shown, traces = _shown(cohort), []
    factor, unit = shown_unit(cohort.result("memory").attrs["signal_unit"])
    for subject in shown.subjects:
        w = _orthogonal(cohort, subject).sel(sensor=sensor)
        traces.append(w * factor * 1e-3 ** w["order"])
    per = ["", "/ms", "/ms²", "/ms³"]
    return traces, [f"W{_SUBSCRIPTS[n]} ({unit}{per[n]})" for n in _ORDERS]


def _finish(cohort: Cohort, figure: Figure, sensor: str) -> str:
    shown, groups = _shown(cohort), cohort.design.groups
    legend(
        figure,
        [f"{s} ({groups[s]})" for s in shown.subjects],
        [_look(cohort, s) for s in shown.subjects],
    )
    return f"at {sensor} in {shown.condition}"


def _look(cohort: Cohort, subject: str) -> dict[str, Any]:
    return {"color": look(cohort.groups.index(cohort.design.groups[subject]))["color"]}


def _planes(cohort: Cohort, sensor: str, trajectory: bool) -> tuple[Figure, str]:
    traces, labels = _variables(cohort, sensor)
    count = len(traces)
    across = 2 if count == 2 else 3
    figure, axes = grid(6 // across, across * count, height=1.6)
    for plane, (i, j) in enumerate(combinations(_ORDERS, 2)):
        pair = axes.flat[plane * count : (plane + 1) * count]
        for ax, w, subject in zip(pair, traces, _shown(cohort).subjects, strict=True):
            if trajectory:
                middle = w["time"].values.mean()
                w = w.sel(time=slice(middle, middle + _TRAJECTORY_SECONDS))
            style = (
                {"linewidth": 0.6}
                if trajectory
                else {
                    "linestyle": "",
                    "marker": ".",
                    "markersize": 2.5,
                    "alpha": 0.5,
                    "markeredgewidth": 0,
                }
            )
            ax.plot(w.sel(order=i), w.sel(order=j), **style, **_look(cohort, subject))
            ax.set_xlabel(labels[i])
            ax.locator_params(nbins=3)
        pair[0].set_ylabel(labels[j])
        for ax in pair[1:]:
            ax.sharex(pair[0])
            ax.sharey(pair[0])
            ax.tick_params(labelleft=False)
            ax.autoscale()
    return figure, _finish(cohort, figure, sensor)


def phase_portraits(cohort: Cohort) -> Plates:
    """Phase planes and trajectories."""
    outstanding, ordinary = _shown(cohort).sensors
    chosen = cohort.design.figures.sensors or not cohort.cases
    for name, sensor, extent, numbers in (
        ("outstanding", outstanding, "most", [1]),
        ("ordinary", ordinary, "least", [3, 6]),
    ):
        figure, where = _planes(cohort, sensor, trajectory=False)
        why = "" if chosen else f" Here the case differs {extent} from the controls."
        caption = f"The six phase planes of the first trial {where}, on common scales.{why}"
        yield Plate(f"planes_{name}", figure, caption, numbers)
    figure, where = _planes(cohort, ordinary, trajectory=True)
    caption = (
        f"Phase trajectories {where}, for {_TRAJECTORY_SECONDS:g} s from the middle of the trial."
    )
    yield Plate("trajectories", figure, caption, [4])


def traces(cohort: Cohort) -> Plates:
    """The orthogonal variables."""
    shown = _shown(cohort)
    variables, labels = _variables(cohort, shown.sensors[1])
    figure, axes = grid(4, len(variables), height=1.15, sharex=True, sharey="row", width=6)
    for column, w, subject in zip(axes.T, variables, shown.subjects, strict=True):
        for ax, order in zip(column, _ORDERS, strict=True):
            ax.plot(w["time"], w.sel(order=order), linewidth=0.5, **_look(cohort, subject))
        column[-1].set_xlabel("Time (s)")
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label.replace(" ", "\n"))
    caption = (
        f"The orthogonal variables of the first trial {_finish(cohort, figure, shown.sensors[1])}."
    )
    yield Plate("traces", figure, caption, [2, 5])


def memory_functions(cohort: Cohort) -> Plates:
    """Memory functions."""
    shown = _shown(cohort)
    values = cohort.result("memory")["memory"].sel(
        condition=shown.condition, sensor=shown.sensors[1]
    )
    figure, axes = panels(4, height=1.5, sharey=True)
    for ax, order in zip(axes, _ORDERS, strict=True):
        for subject in shown.subjects:
            ax.plot(
                values["lag"],
                values.sel(subject=subject, order=order),
                linewidth=0.9,
                **_look(cohort, subject),
            )
        ax.set(xlabel="Lag (s)", ylabel=f"M{_SUBSCRIPTS[order]}")
    caption = f"Memory functions {_finish(cohort, figure, shown.sensors[1])}, averaged over trials."
    yield Plate("memory_functions", figure, caption, [7])


def relaxation_by_sensor(cohort: Cohort) -> Plates:
    """λ1 by sensor."""
    values = first_relaxation(cohort).sel(condition=cohort.main_condition)
    figure, ((ax,),) = grid(1, 1, height=2.6, width=7.2)
    names = values["sensor"].values
    for subject, row in zip(
        cohort.subjects, values.transpose("subject", "sensor").values, strict=True
    ):
        crowd = len(cohort.members(cohort.design.groups[subject])) > 1
        ax.plot(
            row,
            linewidth=0.6 if crowd else 1.5,
            alpha=0.5 if crowd else 1,
            marker="." * (len(names) < 12),
            **_look(cohort, subject),
        )
    ticks = range(0, len(names), -(-len(names) // _MOST_NAMED))
    ax.set_xticks(ticks, names[ticks], rotation=90)
    ax.set(xlabel="Sensor", ylabel=_LAMBDA)
    legend(
        figure,
        group_labels(cohort),
        [{"color": look(k)["color"]} for k in range(len(cohort.groups))],
    )
    caption = f"λ1 at each sensor in {cohort.main_condition}, one line for each subject."
    yield Plate("relaxation_by_sensor", figure, caption, [8])


def relaxation_by_subject(cohort: Cohort) -> Plates:
    """λ1 by subject."""
    order = [subject for group in cohort.groups for subject in cohort.members(group)]
    values = first_relaxation(cohort).mean("sensor").sel(subject=order)
    values = marks.with_values(marks.in_order(cohort, values), "condition")
    figure, axes = panels(values.sizes["condition"], height=2.8, sharey=True)
    for ax, condition in zip(axes, values["condition"].values, strict=True):
        for index, group in enumerate(cohort.groups):
            own = np.isin(order, cohort.members(group))
            ax.plot(
                np.flatnonzero(own),
                values.sel(condition=condition)[own],
                linestyle="",
                markersize=4,
                **look(index),
            )
        if len(order) <= _MOST_NAMED:
            ax.set_xticks(range(len(order)), [wrapped(s, 20) for s in order], rotation=90)
        else:
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(title=wrapped(condition), xlabel="Subject")
    figure.supylabel(_LAMBDA, size="medium")
    legend(figure, group_labels(cohort))
    yield Plate(
        "relaxation_by_subject", figure, "Each subject's λ1, averaged over sensors.", [9, 10]
    )


def topography(cohort: Cohort) -> Plates:
    """Topography of λ1."""
    values = marks.with_values(marks.in_order(cohort, first_relaxation(cohort)), "condition")
    titles = values["condition"].values.tolist()
    figure = marks.topographies(cohort, values, "condition", titles, _LAMBDA)
    yield Plate("topography", figure, "Each group's mean λ1, by condition. The nose is at the top.")


MAKERS = [
    phase_portraits,
    traces,
    memory_functions,
    relaxation_by_sensor,
    relaxation_by_subject,
    topography,
]
