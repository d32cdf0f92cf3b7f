"""The study file and the workflow's configuration, as one model each."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, PositiveInt, create_model, field_validator, model_validator

from photic import measures
from photic.options import Name, Names, Options
from photic.options.preparation import Preparation
from photic.study.design import Analysis
from photic.study.simulation import Simulation
from photic.study.sources import Bids, Download

if TYPE_CHECKING:
    from photic.measures.base import MeasureOptions

    Measures = Options
else:
    Measures = create_model(
        "Measures",
        __base__=Options,
        **{
            name: (measures.get(name).options | None, Field(None, description=f"{title}."))
            for name, title in measures.TITLES.items()
        },
    )


class Study(Preparation, Analysis):
    recordings: Name | None = None
    """The sheet of recordings, or the root of a BIDS data set."""
    bids: Bids = Bids()
    """What to take from a BIDS data set."""
    download: Download | None = None
    """Fetch the sheet's files, and check them."""
    simulate: Simulation | None = None
    """Simulate the cohort, in place of `recordings`."""
    jobs: Literal["condition", "subject"] = "condition"
    """Write a subject's values for single trials to one file for each condition, or all to one.
    The numbers are the same, and fewer files are quicker."""
    measures: Measures
    """The measures to take, by name, each with its options or `{}`."""

    @field_validator("measures", mode="before")
    @classmethod
    def _names_alone_mean_defaults(cls, value: Any) -> Any:
        if isinstance(value, str | list):
            value = dict.fromkeys(map(str, [value] if isinstance(value, str) else value))
        if not value:
            raise ValueError(f"name at least one of {', '.join(measures.TITLES)}")
        return {k: v or {} for k, v in value.items()} if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.recordings is None) == (self.simulate is None):
            raise ValueError("give either `recordings` or `simulate`")
        return self

    @property
    def chosen_measures(self) -> "dict[str, MeasureOptions]":
        return {name: options for name, options in self.measures if options is not None}


class Calibration(Options):
    null_cohorts: PositiveInt = 200
    """Cohorts without an effect, for each simulated experiment; relabellings, for a study of real
    recordings."""
    effects: list[float] = [-1.0, 0.25, 0.5, 1.0]
    """The ladder of effect sizes."""
    cohorts_per_effect: PositiveInt = 20
    """Cohorts on each rung."""


class Config(Options):
    study: Names
    """The studies to run: names of built-in ones, or paths of study files."""
    local_copy: Name | None = None
    """A folder that already holds the files of a study's `download`."""
    reference: Name | None = None
    """For `verify`: a folder that holds `STUDY/tables`, such as an earlier `results`. By default,
    the tables that come with photic."""
    calibration: Calibration = Calibration()
    """The size of `calibration`."""
