"""What a hypothesis names that its study does not have, and what it leaves too vague."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from photic import measures
from photic.errors import listing, suggestion
from photic.measures.base import MeasureOptions
from photic.sensors import REGIONS, regions_named
from photic.study.hypotheses import Choice, StatedHypothesis
from photic.study.text import as_number

_ROUNDING = 1e-6


def _are_names(labels: Sequence[Any]) -> bool:
    return all(isinstance(label, str) for label in labels)


def chosen_labels(choice: Choice, labels: Sequence[Any]) -> tuple[list[Any], list[str]]:
    """Those of a dimension's labels that a choice stands for, and what it names that is none."""
    if isinstance(choice, dict):
        low, high = choice.get("from", -math.inf), choice.get("to", math.inf)
        inside = [label for label in labels if low - _ROUNDING <= label <= high + _ROUNDING]
        return inside, [] if inside else [f"from {low:g} to {high:g}"]
    if _are_names(labels):
        return [n for n in choice if n in labels], [n for n in choice if n not in labels]
    near = {name: [x for x in labels if abs(x - as_number(name)) < _ROUNDING] for name in choice}
    return [x[0] for x in near.values() if x], [name for name, x in near.items() if not x]


def no_such_label(dim: str, unknown: str, labels: Sequence[Any]) -> str:
    if not _are_names(labels):
        return f"there is no {dim} {unknown}. Choose from: {listing(f'{x:g}' for x in labels)}"
    return f"there is no {dim} '{unknown}'. {suggestion(unknown, labels)}".rstrip(".")


def _choice_faults(
    dim: str, choice: Choice, labels: Sequence[Any] | None, numeric: bool = False
) -> Iterator[str]:
    """`labels` is None if only the recordings can tell them."""
    if isinstance(choice, dict) and not numeric:
        yield f"{dim} has names, and so no range. Give one, or a list."
    elif numeric and isinstance(choice, list) and any(math.isnan(as_number(n)) for n in choice):
        yield f"{dim} takes numbers, or a range {{from: …, to: …}}, and not {listing(choice)}."
    elif labels is not None:
        for unknown in chosen_labels(choice, labels)[1]:
            text = no_such_label(dim, unknown, labels)
            yield text if text.endswith("?") else f"{text}."


def _dimension_faults(
    stated: StatedHypothesis, labels: Mapping[str, Sequence[Any]]
) -> Iterator[str]:
    measure = measures.get(stated.measure)
    dims = measure.dimensions[stated.variable]
    allowed = ["condition", *dims, *(["region"] if "sensor" in dims else [])]
    for key, chosen in (("where", stated.where), ("minus", stated.minus)):
        for dim, choice in chosen.items():
            if dim not in allowed:
                yield f"{key}: {stated.value} has no dimension '{dim}'. {suggestion(dim, allowed)}"
            elif dim == "region" and isinstance(choice, list):
                unknown = (name for name in choice if not regions_named(name, labels[dim]))
                for name in unknown:
                    yield f"{key}: there is no region '{name}'. {suggestion(name, labels[dim])}"
            else:
                faults = _choice_faults(dim, choice, labels.get(dim), measure.axis(dim).numeric)
                yield from (f"{key}: {text}" for text in faults)
    for dim in dims:
        axis = measure.axis(dim)
        if not (axis.averages or axis.default or dim in stated.where):
            choices = f" Choose from: {listing(labels[dim])}." if dim in labels else ""
            cure = f"Name one in `where: {{{dim}: …}}`.{choices}"
            yield f"a mean over every {dim} means nothing. {cure}"
    for dim in stated.search:
        if dim not in dims:
            yield f"search: {stated.value} has no dimension '{dim}'. It has: {listing(dims)}."
        elif isinstance(named := stated.where.get(dim), list) and len(named) == 1:
            yield f"search: `where` leaves only one {dim} to search."


def hypothesis_faults(
    stated: StatedHypothesis,
    taken: Mapping[str, MeasureOptions],
    names: Mapping[str, Sequence[str]],
) -> Iterator[str]:
    """`names` holds the study's groups, conditions, segments, regions and visits, by kind."""
    for kind, used in (("group", stated.groups), ("condition", stated.conditions)):
        yield from (f"{kind}s: {text}" for text in _choice_faults(kind, used, names[kind]))
    yield from (
        f"contrast: {t}"
        for t in _choice_faults("condition", [*stated.contrast], names["condition"])
    )
    values = [f"{name}.{variable}" for name in taken for variable in measures.get(name).dimensions]
    if stated.value not in values:
        if stated.measure in measures.TITLES and stated.measure not in taken:
            yield f"value: the study does not take `{stated.measure}`. Add it under `measures`."
        else:
            hint = suggestion(stated.value, values)
            yield f"value: '{stated.value}' is no MEASURE.VARIABLE of this study. {hint}"
        return
    measure = measures.get(stated.measure)
    if why := measure.untestable.get(stated.variable):
        yield f"value: {stated.value} cannot be tested: {why}."
    if not measure.reads_trials and (others := set(stated.compared) - set(names["visit"])):
        yield (
            f"{stated.value} has one value for each visit, and {listing(sorted(others))} is none. "
            "A visit is named in the sheet's column `condition`."
        )
    labels = {
        "condition": names["condition"],
        "segment": names["segment"] or ["whole"],
        "region": names["region"] or REGIONS,
        **measure.labels(taken[stated.measure]),
    }
    yield from _dimension_faults(stated, labels)
