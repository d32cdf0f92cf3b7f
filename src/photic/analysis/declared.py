"""The published claims as data. `claims.yaml` holds the fields of these models."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, Literal

import yaml

from photic.options import Options

DECLARATIONS = Path(__file__).with_name("claims.yaml")


class Quantity(Options):
    """One number for each subject. Dimensions that nothing here selects from are averaged."""

    measure: str
    # Of the measure's result, or one of those in `derived.py`.
    variable: str
    # The measure to use if the study does not take the first.
    otherwise: str | None = None
    select: dict[str, Any] = {}
    between: dict[str, tuple[float, float]] = {}
    region: Literal["occipital", "temporal", "elsewhere", "occipital if any"] | None = None
    # A span is in seconds, and holds the windows that lie wholly inside it.
    windows: (
        Literal["first", "last", "last shared", "late", "shared"] | tuple[float, float] | None
    ) = None
    # Roles. A number is a flicker frequency; None is the mean of all conditions.
    segment: str | list[str] | None = None
    condition: float | str | None = None
    # Wherever the study has rest, in place of a segment and a condition.
    at_rest: bool = False
    # log10 of the size, before any mean: differences are then ratios.
    log: bool = False
    # Standard error over mean across windows, in place of their mean.
    variation: bool = False
    # Distance from the controls in the subject's own most outstanding sensors, which the mean of
    # the quantity with these changes picks.
    outstanding: dict[str, Any] | None = None
    # Changes to these fields that give a second quantity, to subtract from the first.
    minus: dict[str, Any] | None = None

    def changed(self, **changes: Any) -> "Quantity":
        return Quantity(
            **dict(self) | changes | {"select": self.select | changes.get("select", {})}
        )


class Part(Options):
    """Says that a value is higher or lower than with no effect, or the same."""

    says: str
    test: Literal["groups", "level", "conditions", "anova", "share", "overlap"]
    value: Quantity
    # Roles. Without `group`, every subject counts.
    group: str | None = None
    against: str = "controls"
    conditions: list[str] = []
    # `same` is within the study's margin of this name. For a difference with no published size,
    # the margin is the effect that a study should be able to find.
    expect: Literal["higher", "lower", "same"] = "higher"
    margin: str | None = None
    # Whether the opposite direction counts too: always, or for the vector sums of sensor pairs.
    either_way: bool | Literal["vector sums"] = False
    # The paper's value or range (a ratio, for a log value), and its size in standard deviations.
    published: tuple[float, float] | None = None
    published_in_sd: float | None = None
    # The interval must reach the published range, and the part fails if it does not.
    must_overlap: bool = False
    # The value is the standardised effect, less that of the quantity with these changes.
    beside: dict[str, Any] | None = None
    # The part holds if it does for any one label of this dimension, corrected for their number.
    # It fails if none holds and all fall short of the published range.
    any_of: str | None = None
    # For `share`: the range that a subject's value must lie in.
    inside: tuple[float, float] = (-math.inf, math.inf)
    # The step between possible values, under which a spread means nothing.
    step: float | None = None
    # The part is passed over if most subjects of a group have no such value.
    where_defined: bool = False

    @property
    def is_ratio(self) -> bool:
        return self.value.log and self.test != "overlap"

    @property
    def groups(self) -> list[str]:
        """The roles of the groups that it looks at."""
        compared = self.test in ("groups", "overlap")
        return [role for role in (self.group, compared and self.against) if role]

    @property
    def quantities(self) -> list[Quantity]:
        changes = [c for c in (self.value.minus, self.beside) if c]
        return [self.value, *(self.value.changed(minus=None).changed(**c) for c in changes)]


@dataclass(frozen=True)
class Claim:
    name: str
    paper: str
    statement: str
    published: str
    reading: str
    needs: list[str]
    parts: list[Part]

    @property
    def is_difference(self) -> bool:
        """Whether it is false in a cohort whose groups and conditions are exchangeable."""
        return any(
            p.test == "share" or (p.test in ("groups", "conditions") and p.expect != "same")
            for p in self.parts
        )


def _expanded(fields: dict[str, Any], shared: dict[str, Any]) -> Iterator[Part]:
    """One part for each combination under `each`, whose keys are fields or dimensions."""
    each = fields.pop("each", {})
    for labels in product(*each.values()):
        chosen = dict(zip(each, labels, strict=True))
        value = Quantity(**shared).changed(**fields.get("value", {}))
        for key, label in chosen.items():
            if key not in Part.model_fields:
                own = key in Quantity.model_fields
                value = value.changed(**{key: label} if own else {"select": {key: label}})
        says = fields["says"].format(**chosen).replace("_", "/")
        own_fields = {key: label for key, label in chosen.items() if key in Part.model_fields}
        yield Part.model_validate(fields | own_fields | {"value": value, "says": says})


@cache
def declared_claims() -> list[Claim]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    claims = []
    for paper, declared in yaml.load(DECLARATIONS.read_text("utf-8"), loader).items():
        for name, claim in declared.items():
            shared = claim.pop("value")
            parts = [p for fields in claim.pop("parts") for p in _expanded(dict(fields), shared)]
            claims.append(Claim(name, paper, parts=parts, **claim))
    return claims
