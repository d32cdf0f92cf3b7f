"""The published claims, read from `published.yaml`, and the hypotheses that they are in a study.

A claim speaks of roles, such as patients or red/blue. A study says which of its groups, conditions
and segments play them, and `hypothesis_for` puts those names in.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from photic.analysis.regions import Positions
from photic.errors import NotPossibleError
from photic.hypotheses import needs
from photic.hypotheses.hypothesis import Hypothesis, Subclaim, Untestable
from photic.options.quantity import Quantity
from photic.study.design import Design

_SUGGESTS_A_STIMULUS = re.compile(r"\d|hz|flick|flash|phot|ips|stim|task|sleep|nrem", re.IGNORECASE)
_SAME_FLICKER = 0.25  # Hz
_SECOND_QUANTITIES = ("minus", "beside", "ranked_by")


class PublishedQuantity(Quantity):
    # The measure to use if the study does not take the first.
    otherwise: str | None = None
    # In place of `condition`: the one that flickers at this frequency.
    flicker_hz: float | None = None
    # In place of `condition` and `segments`: wherever the study has rest.
    at_rest: bool = False


class PublishedSubclaim(Subclaim):
    value: PublishedQuantity
    # In place of `margin`: its name under the study's `statistics.margins`.
    margin_name: str | None = None


@dataclass(frozen=True)
class Claim:
    name: str
    paper: str
    statement: str
    published: str
    reading: str
    needs: list[str]  # roles
    subclaims: list[PublishedSubclaim]

    @property
    def is_difference(self) -> bool:
        """Whether it is false in a cohort whose groups and conditions are exchangeable."""
        return any(
            subclaim.test in ("groups", "conditions", "share") and subclaim.expect != "same"
            for subclaim in self.subclaims
        )


def _subclaims(entry: dict[str, Any], shared: PublishedQuantity) -> Iterator[PublishedSubclaim]:
    """One for each combination under `each`, whose keys are fields or dimensions."""
    each = entry.get("each", {})
    for labels in product(*each.values()):
        chosen = dict(zip(each, labels, strict=True))
        fields = {key: field for key, field in entry.items() if key != "each"}
        value = shared.changed(**entry.get("value", {}))
        for key, label in chosen.items():
            if key in Subclaim.model_fields:
                fields[key] = label
            elif key in PublishedQuantity.model_fields:
                value = value.changed(**{key: label})
            else:
                value = value.changed(select={key: label})
        for key in fields.keys() & _SECOND_QUANTITIES:
            fields[key] = value.changed(**fields[key])
        if fields["test"] in ("groups", "overlap"):
            fields.setdefault("against", "controls")
        says = entry["says"].format(**chosen).replace("_", "/")  # red_blue reads red/blue
        yield PublishedSubclaim.model_validate(fields | {"value": value, "says": says})


@cache
def claims_by_paper() -> dict[str, list[Claim]]:
    text = Path(__file__).with_suffix(".yaml").read_text("utf-8")
    papers: dict[str, list[Claim]] = {}
    for paper, entries in yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)).items():
        for name, fields in entries.items():
            shared = PublishedQuantity(**fields.pop("value"))
            axis, parts = {"axis": fields.pop("axis")}, fields.pop("subclaims")
            subclaims = [s for entry in parts for s in _subclaims(axis | entry, shared)]
            papers.setdefault(paper, []).append(Claim(name, paper, subclaims=subclaims, **fields))
    return papers


def published_claims() -> list[Claim]:
    return [claim for claims in claims_by_paper().values() for claim in claims]


def _playing(design: Design, role: str) -> str:
    if not (name := getattr(design.roles, role)):
        raise NotPossibleError(f"nothing in the study has the role `{role}`")
    return name


def _flickering_at(design: Design, wanted: float) -> str:
    for name, hertz in design.flicker_hz.items():
        if hertz and abs(hertz - wanted) < _SAME_FLICKER:
            return name
    raise NotPossibleError(f"no condition flickers at {wanted:g} Hz")


def assumed_rest(design: Design) -> str | None:
    """A study's only condition, if nothing is called rest and nothing suggests a stimulus."""
    (name, hertz), *others = design.flicker_hz.items()
    roles = design.roles
    has_roles = roles.rest or roles.before or roles.onset or name in dict(roles).values()
    return None if others or has_roles or hertz or _SUGGESTS_A_STIMULUS.search(name) else name


def _quantity_for(design: Design, quantity: PublishedQuantity) -> Quantity:
    measures = [name for name in (quantity.measure, quantity.otherwise) if name]
    taken = [name for name in measures if name in design.measures]
    if not taken:
        raise NotPossibleError(f"the study does not take the measure `{'` or `'.join(measures)}`")
    condition, segments = quantity.condition, quantity.segments
    if quantity.at_rest and not assumed_rest(design):
        if design.roles.before:
            segments = ["before"]
        elif design.roles.rest:
            condition = "rest"
        else:
            raise NotPossibleError("the study has no `rest` condition and no `before` segment")
    if quantity.flicker_hz:
        condition = _flickering_at(design, quantity.flicker_hz)
    elif condition:
        condition = _playing(design, condition)
    segments = [_playing(design, role) for role in segments]
    fields = {name: getattr(quantity, name) for name in Quantity.model_fields}
    return Quantity(**fields).changed(measure=taken[0], condition=condition, segments=segments)


def _subclaim_for(design: Design, subclaim: PublishedSubclaim) -> Subclaim:
    fields = {name: getattr(subclaim, name) for name in Subclaim.model_fields}
    for name in ("group", "against"):
        fields[name] = fields[name] and _playing(design, fields[name])
    fields["conditions"] = [_playing(design, role) for role in subclaim.conditions]
    for name in ("value", *_SECOND_QUANTITIES):
        fields[name] = fields[name] and _quantity_for(design, fields[name])
    if subclaim.margin_name:
        fields["margin"] = getattr(design.statistics.margins, subclaim.margin_name)
    return Subclaim(**fields)


def hypothesis_for(design: Design, claim: Claim, positions: Positions | None = None) -> Hypothesis:
    """The claim in this study's names. With the sensors' positions, it foresees too few of them."""
    subclaims: list[Subclaim | Untestable] = []
    for published in claim.subclaims:
        try:
            for role in claim.needs:
                _playing(design, role)
            subclaim = _subclaim_for(design, published)
            if positions:
                needs.require_sensors(design, subclaim, positions)
            needs.require_subjects(design, subclaim)
            subclaims.append(subclaim)
        except NotPossibleError as lack:
            subclaims.append(Untestable(published.says, str(lack)))
    return Hypothesis(claim.name, claim.statement, subclaims)


def under_papers_limit(claim: Claim) -> Claim | None:
    """A claim about coherence peaks, with the peaks counted above the paper's own limit."""
    if any(subclaim.value.variable != "peaks" for subclaim in claim.subclaims):
        return None
    recounted = [
        subclaim.model_copy(update={"value": subclaim.value.changed(variable="paper_peaks")})
        for subclaim in claim.subclaims
    ]
    return replace(claim, subclaims=recounted)


def testability(design: Design, positions: Positions | None = None) -> dict[str, str]:
    """For each claim, what the study lacks; empty if it can test at least one subclaim.

    The recordings may still fall short, as by epochs that end too early.
    """
    lacks = {}
    for claim in published_claims():
        subclaims = hypothesis_for(design, claim, positions).subclaims
        reasons = [subclaim.why for subclaim in subclaims if isinstance(subclaim, Untestable)]
        lacks[claim.name] = reasons[0] if len(reasons) == len(subclaims) else ""
    return lacks
