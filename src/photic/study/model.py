"""The study file and the workflow's configuration, as one model each."""

import re
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    create_model,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from photic import measures
from photic.errors import nearest_name
from photic.measures.base import MeasureOptions
from photic.measures.user_function import FunctionOptions
from photic.options import Name, Names, Options
from photic.options.preparation import Preparation
from photic.study.decisions import Decision
from photic.study.design import Analysis
from photic.study.simulation import Simulation
from photic.study.sources import Bids, Download

# They name other files or variables of the results.
_TAKEN = """balance checked claim_parts claims clusters condition group hypotheses markers number
    ppr_left_out quality reason sensor session signal subject subjects trial trials
    x y averaged time excerpts pprs train_driving trains"""


def _brings_a_function(entry: Any) -> Any:
    if not (isinstance(entry, dict) and nearest_name("function", map(str, entry))):
        raise PydanticKnownError("extra_forbidden")  # and so is taken for a misspelt name
    return entry


class _OpenMeasures(Options):
    """Any name but those of the built-in measures is one of the study's own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[FunctionOptions, BeforeValidator(_brings_a_function)]]
    of_other_names: ClassVar[type[Options] | None] = FunctionOptions

    @model_validator(mode="after")
    def _has_free_names(self) -> Self:
        for name in self.__pydantic_extra__:
            if not re.fullmatch("[a-z][a-z0-9_]{0,59}", name):
                raise ValueError(f"name the measure '{name}' with a to z, digits and underscores")
            if name in _TAKEN.split():
                raise ValueError(f"the name '{name}' is taken by the workflow. Choose another")
        return self


if TYPE_CHECKING:
    Measures = _OpenMeasures
else:
    Measures = create_model(
        "Measures",
        __base__=_OpenMeasures,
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
    decisions: dict[Name, Decision] = {}
    """By subject or by file, such as `s07: {exclude: fell asleep}`."""
    jobs: Literal["condition", "subject"] = "condition"
    """Write a subject's values for single trials to one file for each condition, or all to one.
    The numbers are the same, and fewer files are quicker."""
    measures: Measures
    """The measures to take, by name, each with its options or `{}`. Under any other name, a
    `function` of your own."""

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
    def chosen_measures(self) -> dict[str, MeasureOptions]:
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
