"""What a measure declares."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np
import xarray as xr
from pydantic import field_validator

from photic.options import Name, Options, Sensors, Span
from photic.options.quantity import Quantity
from photic.sensors import as_named
from photic.stats.transforms import Transform


class MeasureOptions(Options):
    # Whether the measure takes one span of each trial. If not, it takes each segment.
    whole_epoch: ClassVar[bool] = False

    def for_flickers(self, flicker_hz: Sequence[float]) -> Self:
        """These options, with any default that depends on the study's flickers filled in."""
        return self

    def named_as(self, sensors: Sequence[str]) -> Self:
        """These options, with each sensor under the name that it has among `sensors`."""
        return self

    def problems(self, rate: float, samples: int) -> Iterator[str]:
        """Why epochs of this rate and length cannot be measured with these options."""
        yield from ()

    def wanted_sensors(self) -> list[str]:
        """The sensors that the measure reads, or none for all."""
        return []

    def wanted_span(self) -> Span | None:
        return None

    def wanted_segment(self) -> str | None:
        """The segment that `span` names, if it names one."""
        return None

    def sees_ppr(self) -> bool:
        return False


class SensorOptions(MeasureOptions):
    sensors: Sensors = []
    """Measure only these sensors."""

    def named_as(self, sensors: Sequence[str]) -> Self:
        return self.model_copy(update={"sensors": [as_named(s, sensors) for s in self.sensors]})

    def wanted_sensors(self) -> list[str]:
        return self.sensors


class EpochOptions(SensorOptions):
    whole_epoch: ClassVar[bool] = True

    span: Span | Name | None = None
    """Measure only this part of the epoch: `{start: 0, stop: 2}`, or a segment's name. Set it if
    subjects' epochs differ in length, or to measure what comes before a PPR."""
    include_ppr: bool = False
    """Also measure trials whose span holds a marked PPR. By default they are left out and
    counted. A segment never holds one."""

    @field_validator("span", mode="before")
    @classmethod
    def _one_form(cls, value: Any) -> Any:
        """So that a faulty span is not also reported as a faulty name."""
        return (
            value if value is None or isinstance(value, str | int) else Span.model_validate(value)
        )

    def wanted_span(self) -> Span | None:
        return self.span if isinstance(self.span, Span) else None

    def wanted_segment(self) -> str | None:
        return self.span if isinstance(self.span, str) else None

    def sees_ppr(self) -> bool:
        return self.include_ppr


class Dimension(NamedTuple):
    """What a hypothesis may do with it. By default its labels are names, and may be averaged."""

    numeric: bool = False
    unit: str = ""
    # False if a mean over all its labels would mean nothing.
    averages: bool = True
    # The label that is taken if none is named.
    default: str | None = None


NUMBERS, SECONDS, HERTZ = Dimension(True), Dimension(True, "s"), Dimension(True, "Hz")
UNLIKE_NAMES, UNLIKE_NUMBERS = Dimension(averages=False), Dimension(True, averages=False)


class Pooled(NamedTuple):
    """How `summarise` takes a variable from trials, for many draws of them at once."""

    # From the trials to a function, which takes how often each enters as (draw, trial), and gives
    # (draw, *the variable's dimensions).
    of: Callable[[xr.Dataset], Callable[[np.ndarray], np.ndarray]]
    most_draws: int | None = None  # if each is slow
    shared: bool = False  # whether each trial holds its condition's value, and none of its own


Chosen = TypeVar("Chosen", bound=MeasureOptions)


@dataclass(frozen=True)
class Measure(Generic[Chosen]):
    """`compute` turns a block of prepared trials into variables that have a `trial` dimension.

    A NaN in variable V is explained by the variable `V_reason` if `compute` gives one, and else
    by `reason`. Only the variables in `dimensions` are collected.
    """

    options: type[Chosen]
    compute: Callable[[xr.Dataset, Chosen], xr.Dataset]
    # Long name and units. "{unit}" stands for the signal's, and "{options.x}" for an option.
    variables: Mapping[str, tuple[str, str]]
    # Of each variable that is collected, after subject and condition. With `labels`, it lets a
    # hypothesis be checked before anything is measured.
    dimensions: Mapping[str, Sequence[str]]
    # The sentence for the report's methods, from the options and the collected result.
    describe: Callable[[Chosen, xr.Dataset], str]
    # Headline values by label. The first is the main one.
    markers: Mapping[str, Quantity]
    # From the blocks of one condition's trials, its values that `compute` needs. It sees one block
    # at a time, and finds them among that block's variables, repeated in each trial.
    of_condition: Callable[[Iterable[xr.Dataset], Chosen], xr.Dataset] | None = None
    # Long curves, which a job's output holds to seven digits.
    single_precision: Sequence[str] = ()
    # About how long the dimensions without `labels` are, from the options, the sampling rate and
    # the seconds measured. `photic check` foretells the size of the results by it.
    lengths: Callable[[Chosen, float, float], Mapping[str, float]] = lambda *_: {}
    # The labels of those dimensions that the options alone decide.
    labels: Callable[[Chosen], Mapping[str, Sequence[Any]]] = lambda options: {}
    # The dimensions that are not of the default kind.
    axes: Mapping[str, Dimension] = field(default_factory=dict)
    # Values of a whole condition, other than means, from its trials. Each comes with its `_se`,
    # and with its `_n` and `_reason`, or else an attribute `source`: the variable that has those.
    # Its second argument says whether the errors are wanted, which can cost far more. The trials
    # may still be on disk, so it reads a large variable `in_blocks`.
    summarise: Callable[[xr.Dataset, bool], xr.Dataset] | None = None
    # The same for each such variable, so that a permutation of trials tests the stored value.
    pooled: Mapping[str, Pooled] = field(default_factory=dict)
    # Further variables for the claims, each from the collected result of some subjects.
    derived: Mapping[str, Callable[[xr.Dataset], xr.DataArray]] = field(default_factory=dict)
    # By variable, the one that says what noise alone gives.
    chance: Mapping[str, str] = field(default_factory=dict)
    # What a user must know of a result, whether that is a study's or one subject's trials.
    warnings: Callable[[xr.Dataset], Iterable[str]] = lambda result: ()
    unwarned: Sequence[str] = ()  # the variables that those warnings do not touch
    # By variable, why no hypothesis may test it.
    untestable: Mapping[str, str] = field(default_factory=dict)
    # By variable that noise raises more in fewer trials, what to test instead.
    higher_with_few_trials: Mapping[str, str] = field(default_factory=dict)
    # By variable, the scale on which it is tested, if subjects' values are skewed by their
    # kind. A function finds it from the result and the labels that were selected.
    transforms: Mapping[str, Transform | Callable[[xr.Dataset, Mapping[str, Any]], Transform]] = (
        field(default_factory=dict)
    )
    # By variable that moves in steps, their size. A spread under that means nothing.
    steps: Mapping[str, float] = field(default_factory=dict)
    # By variable and label, where the unit depends on the label.
    label_units: Mapping[tuple[str, str], str] = field(default_factory=dict)
    # Whether it adds the powers of a pair of gradiometers. If not, it takes their vector sum.
    adds_powers: Callable[[Chosen], bool] = lambda options: False
    # How a sentence names a variable or a label, where spaces for its underscores will not do.
    spelled: Mapping[str, str] = field(default_factory=dict)
    # Whether all of a subject's trials must be computed together, and so be in memory.
    joint: bool = False
    # False if it reads a recording's trains and notes, whichever trials were cut or kept.
    reads_trials: bool = True
    # Options that the paper leaves open, with the values for `robustness`: its own first.
    choices: Callable[[Chosen, xr.Dataset], Mapping[str, Sequence[Any]]] | None = None
    # Other measures that its figures show too, if the study takes them.
    shown_with: Sequence[str] = ()
    # A generous estimate of CPU seconds for each megabyte of signal, for cluster time limits.
    seconds_per_megabyte: float = 1.0

    def axis(self, dim: str) -> Dimension:
        return self.axes.get(dim, Dimension())
