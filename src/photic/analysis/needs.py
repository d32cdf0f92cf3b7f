"""What a claim needs of a study's design, which is known before any recording is measured."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from photic.analysis.declared import Claim, Part, Quantity, declared_claims
from photic.sensors import as_named, default_regions
from photic.study.design import Design

Places = Mapping[str, Sequence[float]]  # flat positions by sensor
OUTSTANDING = 5  # sensors, as in Yulmetyev et al.
# With fewer, two picks of five cannot overlap much more than chance makes them.
FEWEST_RANKED = 8
_NOT_REST = re.compile(r"\d|hz|flick|flash|phot|ips|stim|task|sleep|nrem", re.IGNORECASE)


class NotPossibleError(Exception):
    """This study lacks what a test, table or figure needs. The message says what."""


def role(design: Design, name: str) -> str:
    if not (holder := getattr(design.roles, name)):
        raise NotPossibleError(f"nothing in the study has the role `{name}`")
    return str(holder)


def condition_for(design: Design, wanted: float | str) -> str:
    if isinstance(wanted, str):
        return role(design, wanted)
    for name, hertz in design.flicker_hz.items():
        if hertz and abs(hertz - wanted) < 0.25:
            return name
    raise NotPossibleError(f"no condition flickers at {wanted:g} Hz")


def taken_as_rest(design: Design) -> str | None:
    """A study's only condition, if nothing is called rest and nothing suggests a stimulus."""
    name, *others = design.flicker_hz
    roles = design.roles
    named = roles.rest or roles.before or roles.onset or name in dict(roles).values()
    return None if others or named or design.flicker_hz[name] or _NOT_REST.search(name) else name


def placed(design: Design, quantity: Quantity) -> Quantity:
    """The quantity with this study's own measure, and its own kind of rest."""
    if quantity.measure not in design.measures:
        if quantity.otherwise not in design.measures:
            names = "` or `".join(filter(None, (quantity.measure, quantity.otherwise)))
            raise NotPossibleError(f"the study does not take the measure `{names}`")
        quantity = quantity.changed(measure=quantity.otherwise)
    if not quantity.at_rest or taken_as_rest(design):
        return quantity
    if design.roles.before:
        return quantity.changed(segment="before")
    if design.roles.rest:
        return quantity.changed(condition="rest")
    raise NotPossibleError("the study has no `rest` condition and no `before` segment")


def segment_roles(quantity: Quantity) -> list[str]:
    return [quantity.segment] if isinstance(quantity.segment, str) else quantity.segment or []


def regions(design: Design, places: Places) -> dict[str, list[str]]:
    """The regions that have any of these sensors."""
    typed = {name: {as_named(s, places) for s in own} for name, own in design.regions.items()}
    every: Mapping[str, Collection[str]] = typed or default_regions(places)
    present = {name: [s for s in places if s in members] for name, members in every.items()}
    return {name: members for name, members in present.items() if members}


def sensors_in(design: Design, places: Places, region: str) -> list[str]:
    word = "temporal" if region == "temporal" else "occipital"
    named = [own for name, own in regions(design, places).items() if word in name.casefold()]
    inside = set().union(*named)
    if not inside:
        if region == "occipital if any":
            return list(places)
        raise NotPossibleError(f"no sensor is {word}")
    if not (chosen := [s for s in places if (s in inside) != (region == "elsewhere")]):
        raise NotPossibleError("every sensor is occipital")
    return chosen


def _check_sensors(design: Design, part: Part, quantity: Quantity, places: Places) -> None:
    if wanted := design.measures[quantity.measure].get("sensors"):
        named = {as_named(name, places) for name in wanted}
        places = {name: place for name, place in places.items() if name in named}
    if quantity.region:
        sensors_in(design, places, quantity.region)
    if part.test == "overlap" and len(places) < FEWEST_RANKED:
        raise NotPossibleError(f"it needs {FEWEST_RANKED} or more sensors")


def check_part(design: Design, claim: Claim, part: Part, places: Places | None = None) -> None:
    """Raises `NotPossibleError` with the first thing that the study lacks."""
    for name in (*claim.needs, *part.groups, *part.conditions):
        role(design, name)
    for quantity in (placed(design, own) for own in part.quantities):
        if quantity.condition:
            condition_for(design, quantity.condition)
        for name in segment_roles(quantity):
            role(design, name)
        if places:
            _check_sensors(design, part, quantity, places)
    sizes = Counter(design.groups.values())
    compared = [sizes[role(design, name)] for name in {"controls", *part.groups} if part.groups]
    if part.test in ("groups", "level") and max(compared) < 2:
        raise NotPossibleError("it needs two or more controls")


def testability(design: Design, sensors: Places | None = None) -> dict[str, str]:
    """For each claim, what the study lacks; empty if it can test at least one part.

    The recordings may still fall short, as by epochs that end too early.
    """

    def lack(claim: Claim, part: Part) -> str:
        try:
            check_part(design, claim, part, sensors)
        except NotPossibleError as error:
            return str(error)
        return ""

    lacks = {c.name: [lack(c, part) for part in c.parts] for c in declared_claims()}
    return {name: own[0] if all(own) else "" for name, own in lacks.items()}
