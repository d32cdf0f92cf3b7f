"""The photosensitivity range at each visit, which drug trials take as their endpoint.

It reads no trial. `prepare` lists each visit's flash trains in the attribute `visits`.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat

from photic.errors import joined, listing
from photic.frequencies import same_frequency
from photic.kernels.reasons import Reason
from photic.measures.base import Dimension, Measure, MeasureOptions
from photic.options.quantity import Quantity

EYES = ("any", "open", "closed", "closure")
VARIABLES = {
    "steps": ("frequencies of the ladder within the photosensitivity range", "1"),
    "lowest_hz": ("lowest frequency of a train with a PPR", "Hz"),
    "highest_hz": ("highest frequency of a train with a PPR", "Hz"),
    "tested_from_hz": ("lowest frequency that was tested", "Hz"),
    "tested_to_hz": ("highest frequency that was tested", "Hz"),
    "off_ladder": ("trains with a PPR at a frequency that the ladder lacks", "1"),
    "unsettled": ("notes, stretches and PPRs outside trains that the range does not count", "1"),
}


class Train(NamedTuple):
    hertz: float
    eyes: str  # empty if no note tells
    has_ppr: bool


class Visit(NamedTuple):
    conditions: list[str]  # under which its values are stored
    trains: list[Train]
    unsettled: int


class RangeOptions(MeasureOptions):
    ladder: list[PositiveFloat] = Field(
        default=[2, 5, 8, 10, 13, 15, 18, 20, 23, 25, 30, 40, 50, 60], min_length=1
    )
    """The frequencies of your protocol, in Hz. `steps` counts those from the lowest train with a
    PPR to the highest, tested or not."""


def _range(trains: list[Train], ladder: list[float], unsettled: int) -> list[float]:
    """A value for each of `VARIABLES`."""
    if not trains:
        return [np.nan] * len(VARIABLES)
    tested, provoking = [t.hertz for t in trains], [t.hertz for t in trains if t.has_ppr]
    lowest, highest = min(provoking, default=np.nan), max(provoking, default=np.nan)
    at_an_end = [hz for hz in ladder if same_frequency(lowest, hz) or same_frequency(highest, hz)]
    steps = len({*at_an_end, *(hz for hz in ladder if lowest < hz < highest)})
    steps = max(steps, bool(provoking))  # only a visit without a PPR has none
    off_ladder = sum(not any(same_frequency(hz, step) for step in ladder) for hz in provoking)
    return [steps, lowest, highest, min(tested), max(tested), off_ladder, unsettled]


def compute(prepared: xr.Dataset, options: RangeOptions) -> xr.Dataset:
    """Each visit stands in the place of a trial."""
    conditions, rows = [], []
    for names, listed, unsettled in json.loads(prepared.attrs["visits"]):
        trains = [Train(*train) for train in listed]
        by_eyes = [[t for t in trains if eyes in ("any", t.eyes)] for eyes in EYES]
        conditions += names
        rows += [[_range(own, options.ladder, unsettled) for own in by_eyes]] * len(names)
    values = np.reshape(rows, (len(rows), len(EYES), len(VARIABLES)))
    dims = ("trial", "eyes")
    result = {name: (dims, values[..., k]) for k, name in enumerate(VARIABLES)}
    result["reason"] = dims, np.where(np.isnan(values[..., 0]), Reason.NO_DATA, 0)
    return xr.Dataset(result, {"condition": ("trial", conditions), "eyes": list(EYES)})


def _visits(chosen: xr.DataArray) -> str:
    """Those of a mask, in words."""
    cells = chosen.to_series()
    if "trial" in chosen.dims:
        return listing(chosen["condition"].values[chosen.values].tolist(), 6)
    return listing((f"{subject} ({visit})" for subject, visit in cells.index[cells]), 6)


def warnings(result: xr.Dataset) -> Iterator[str]:
    whole = result.sel(eyes="any")
    if (unsettled := whole["unsettled"] > 0).any():
        yield (
            f"The range does not count notes or stretches that may be PPRs, in "
            f"{_visits(unsettled)}. Look at them on each case's page."
        )
    if (off_ladder := whole["off_ladder"] > 0).any():
        yield (
            f"Some PPRs are at frequencies that `ladder` lacks, in {_visits(off_ladder)}. Give it "
            "those of your protocol."
        )
    visits = "trial" if "trial" in whole.dims else "condition"
    lowest, highest = whole["lowest_hz"].min(visits), whole["highest_hz"].max(visits)
    first, last = whole["tested_from_hz"], whole["tested_to_hz"]
    if (short := (first > lowest) | (last < highest)).any():
        yield (
            f"In {_visits(short)}, the trains stopped short of a frequency that gave a PPR at "
            "another visit. A narrower range there may only be a shorter test."
        )


def describe(options: RangeOptions, result: xr.Dataset) -> str:
    ladder = joined((f"{hertz:g}" for hertz in sorted(set(options.ladder))), len(options.ladder))
    return (
        "At each visit, the photosensitivity range ran from the lowest to the highest "
        "frequency of a train in which a photoparoxysmal response had been marked. Its size in "
        f"steps is the number of the frequencies {ladder} Hz that it spans, whether or not each "
        "was tested, and 0 without a response."
    )


MEASURE = Measure(
    options=RangeOptions,
    compute=compute,
    variables=VARIABLES,
    dimensions=dict.fromkeys(VARIABLES, ("eyes",)),
    describe=describe,
    markers={
        "Photosensitivity range (steps)": Quantity(measure="photosensitivity", variable="steps")
    },
    labels=lambda options: {"eyes": EYES},
    axes={"eyes": Dimension(averages=False, default="any")},
    warnings=warnings,
    steps={"steps": 1},
    spelled={
        "steps": "photosensitivity range in steps",
        "lowest_hz": "lowest frequency with a PPR",
        "highest_hz": "highest frequency with a PPR",
        "any": "overall",
        "open": "eyes-open",
        "closed": "eyes-closed",
        "closure": "eye-closure",
    },
    joint=True,
    reads_trials=False,
)
