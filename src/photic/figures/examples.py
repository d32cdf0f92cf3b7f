"""Choosing the one trace that illustrates a method."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.quantity import in_region
from photic.figures.style import shown_unit
from photic.sensors import as_named


class Example(NamedTuple):
    # (time, component), in `unit`.
    signal: xr.DataArray
    unit: str
    # The measure's values for the same trial and sensor.
    result: xr.Dataset
    description: str


def subjects_with(cohort: Cohort, measure: str, condition: str) -> list[str]:
    counts = cohort.result(measure)["trials"].sel(condition=condition).values
    return [subject for subject, count in zip(cohort.subjects, counts, strict=True) if count]


def chosen_sensors(cohort: Cohort, present: list[str]) -> list[str]:
    """Those of the study's `figures.sensors` that are present."""
    named = (as_named(name, present) for name in cohort.design.figures.sensors)
    return [name for name in named if name in present]


def example_trace(cohort: Cohort, measure: str) -> Example:
    """The first trial of the main condition, at a chosen sensor or else an occipital one."""
    condition = cohort.main_condition
    if not (subjects := subjects_with(cohort, measure, condition)):
        raise NotPossibleError(f"no subject has a trial of {condition}")
    trials = cohort.trials(measure, subjects[0])
    result = trials.isel(trial=np.flatnonzero(trials["condition"].values == condition)[0])
    occipital = in_region(cohort, result["sensor"], "occipital if any")
    central = occipital.values[
        np.argsort(np.hypot(occipital["x"].values, occipital["y"].values + 0.8))
    ]
    sensor = [*chosen_sensors(cohort, result["sensor"].values.tolist()), *central][0]
    with cohort.signal(subjects[0]) as prepared:
        first = np.flatnonzero(prepared["condition"].values == condition)[0]
        signal = prepared["signal"].isel(trial=first).sel(sensor=sensor).load()
    factor, unit = shown_unit(signal.attrs["units"])
    if "component" not in signal.dims:
        signal = signal.expand_dims("component")
    description = f"subject {subjects[0]}, {condition}, {sensor}"
    return Example(
        signal.transpose("time", "component") * factor, unit, result.sel(sensor=sensor), description
    )
