"""A study's own hypotheses, as its file states them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PositiveFloat, field_validator, model_validator

from photic.options import Name, Names, Options, as_list
from photic.study.text import number

Searched = Literal["sensor", "window", "frequency", "scale"]
# Labels, or a range by its ends `from` and `to`. Either end may be open.
Choice = list[str] | dict[str, float]


def _choice(dim: str, given: Any) -> Choice:
    if not isinstance(given, dict):
        if any(isinstance(label, list | dict) for label in as_list(given)) or given == []:
            raise ValueError(f"give {dim} one label, a list of labels, or {{from: …, to: …}}")
        return list(dict.fromkeys(str(label) for label in as_list(given)))
    try:
        ends = {end: number(str(value)) for end, value in given.items() if value is not None}
    except ValueError:
        ends = {}
    if not ends or not ends.keys() <= {"from", "to"}:
        raise ValueError(f"give a range of {dim} as two numbers, {{from: …, to: …}}")
    if len(ends) == 2 and ends["to"] < ends["from"]:
        raise ValueError(f"the range of {dim} must not end before it starts")
    return ends


class StatedHypothesis(Options):
    statement: str = ""
    """The hypothesis in your own words, for the report."""
    value: Name
    """What is tested, as `MEASURE.VARIABLE`, such as `spectrum.band_power`."""
    where: dict[Name, Choice] = {}
    """For any dimension of the variable, `condition` and `region`: one label, a list, or a range
    `{from: 0.4, to: 2}` that includes its ends. What is left is averaged within each subject."""
    groups: Names = []
    """Two groups, for the first less the second, or three or more for an ANOVA. With `conditions`
    or `correlate`, one group limits the test to its subjects."""
    conditions: Names = []
    """Two conditions, for the first less the second within subjects, or three or more for an
    ANOVA. With two or more `groups`, the test is of their interaction."""
    correlate: Name | None = None
    """A column of the sheet, for its rank correlation with the value. Group and the study's
    covariates are taken out."""
    search: Annotated[list[Searched], BeforeValidator(as_list)] = []
    """Dimensions to search for a cluster, in place of averaging them."""
    expect: Literal["higher", "lower", "different", "same"]
    """What the estimate should be, against no effect."""
    margin: PositiveFloat | None = None
    """For `same`: the largest estimate that counts as none, in the value's unit."""
    exploratory: bool = False
    """Set it if you chose the question after seeing these data. The report then says so."""

    @field_validator("where", mode="before")
    @classmethod
    def _labels_or_ranges(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        return {dim: _choice(dim, given) for dim, given in where.items()}

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        groups, conditions = len(self.groups), len(self.conditions)
        refusals = {
            "name each of `groups` and `conditions` once": (
                len(set(self.groups)) < groups or len(set(self.conditions)) < conditions
            ),
            "`conditions` compares two or more. To test within one, name it under "
            "`where: {condition: …}`": conditions == 1,
            "say what to compare: two or more `groups`, two or more `conditions`, or a column to "
            "`correlate` with": groups < 2 and not (conditions or self.correlate),
            "give either `conditions` or `where: {condition: …}`": (
                conditions > 0 and "condition" in self.where
            ),
            "`correlate` takes one value, or the change between two `conditions`": (
                bool(self.correlate) and conditions > 2
            ),
            "three or more groups or conditions have no one direction. Use `expect: different`, or "
            "compare two": self.is_anova and self.expect != "different",
            "`search` compares two groups or two conditions, not three or more": (
                self.is_anova and bool(self.search)
            ),
            "`search` cannot show that two things are the same": (
                self.expect == "same" and bool(self.search)
            ),
            "`expect: same` needs a `margin`, and nothing else takes one": (
                (self.expect == "same") != (self.margin is not None)
            ),
        }
        for refusal, applies in refusals.items():
            if applies:
                raise ValueError(refusal)
        return self

    @property
    def measure(self) -> str:
        return self.value.partition(".")[0]

    @property
    def variable(self) -> str:
        return self.value.partition(".")[2]

    @property
    def compares_groups(self) -> bool:
        return len(self.groups) > 1 and not self.correlate

    @property
    def is_anova(self) -> bool:
        return len(self.conditions) > 2 or (self.compares_groups and len(self.groups) > 2)

    def only_subject(self, group_of: Mapping[str, str]) -> str | None:
        """The subject whose trials are the units, if two conditions are compared in just one."""
        subjects = [s for s, group in group_of.items() if group in (self.groups or [group])]
        is_paired = len(self.conditions) == 2 and not (self.compares_groups or self.correlate)
        return subjects[0] if is_paired and len(subjects) == 1 else None
