"""What the engine is asked. Groups, conditions and segments have the study's own names."""

from dataclasses import dataclass
from typing import Literal

from photic.options import Options
from photic.options.quantity import Quantity


class Subclaim(Options):
    """Says that a value is higher or lower than it would be with no effect, or the same."""

    says: str
    # Labels its values in a figure. "{unit}" stands for the signal's.
    axis: str = ""
    test: Literal["groups", "one sample", "conditions", "anova", "correlation", "share", "overlap"]
    value: Quantity
    # A second quantity, to subtract from the first in each subject.
    minus: Quantity | None = None
    # A second quantity. The first one's standardised effect is tested against this one's.
    beside: Quantity | None = None
    # Take the value only in the sensors where a subject stands out most in this quantity.
    ranked_by: Quantity | None = None

    # Without `group`, every subject counts.
    group: str | None = None
    against: str | None = None
    # For `anova`, the groups that it compares. For `correlation`, those that it is limited to.
    among: list[str] = []
    # Of two, every test but `anova` and `overlap` takes the first less the second.
    conditions: list[str] = []
    # For `correlation`: the column of the sheet.
    score: str | None = None
    # Dimensions in which the best cluster decides, in place of their mean.
    search: tuple[str, ...] = ()
    # The subject whose trials are the units.
    in_trials_of: str | None = None
    # For calibration: seeds a shuffle of each subject's conditions.
    shuffled_by: int | None = None

    expect: Literal["higher", "lower", "different", "same"] = "higher"
    # For `one sample`: the value that it is compared with.
    level: float = 0.0
    # For `same`, the largest difference that counts as none. Otherwise, the effect that a study
    # should be able to find, if none is published. It is a ratio for a log value.
    margin: float | None = None
    # The published value or range (a ratio, for a log value), and its size in standard deviations.
    published: tuple[float, float] | None = None
    published_in_sd: float | None = None
    # The interval must reach the published range, and the subclaim fails if it does not.
    must_overlap: bool = False
    # It holds if it does for any one label of this dimension, corrected for their number. It
    # fails if none holds and all fall short of the published range.
    any_of: str | None = None
    # For `share`: the range that a subject's value must lie in.
    inside: tuple[float, float] | None = None
    # The step between possible values, under which a spread means nothing.
    step: float | None = None
    # Names a value that subjects may lack. If most of a group do, the subclaim is passed over.
    optional: str | None = None

    @property
    def is_ratio(self) -> bool:
        return self.value.log and self.test != "overlap"

    @property
    def groups(self) -> list[str]:
        return [group for group in (self.group, self.against, *self.among) if group]

    @property
    def quantities(self) -> list[Quantity]:
        return [quantity for quantity in (self.value, self.minus, self.beside) if quantity]


@dataclass(frozen=True)
class Untestable:
    """A subclaim that this study cannot test."""

    says: str
    why: str
    # Set if the hypothesis can be supported without it: the name of its optional value.
    optional: str | None = None


@dataclass(frozen=True)
class Hypothesis:
    name: str
    statement: str
    subclaims: list[Subclaim | Untestable]
