"""What a study file says that its sheet, or another of its options, rules out."""

from collections.abc import Iterable, Iterator

from photic.errors import suggestion
from photic.options.preparation import SheetRow
from photic.study.design import ROLE_KINDS
from photic.study.model import Study

RESERVED_NAMES = ("calibration",)


def contradictions(
    study: Study, rows: list[SheetRow], names: dict[str, list[str]]
) -> Iterator[str]:
    """`names` holds the study's groups, conditions and segments, by kind."""

    def unknown(place: str, kind: str, used: Iterable[str | None]) -> Iterator[str]:
        for name in used:
            if name and name not in names[kind]:
                yield f"{place}: there is no {kind} '{name}'. {suggestion(name, names[kind])}"

    if study.name in RESERVED_NAMES:
        yield f"name: '{study.name}' is taken by the workflow. Choose another."
    for kind, roles in ROLE_KINDS.items():
        taken = [name for role in roles if (name := getattr(study.roles, role))]
        yield from unknown("roles", kind, taken)
        if len(set(taken)) < len(taken):
            yield f"roles: a {kind} has two roles. Give it one."
    main = study.main_comparison
    yield from unknown("main_comparison", "group", [main.group])
    yield from unknown("main_comparison", "condition", [main.condition, main.against])
    if asked := study.prediction:
        yield from unknown("prediction", "group", asked.groups)
        yield from unknown("prediction", "condition", [asked.condition])
    for name, segment in study.segments.items():
        groups = [group for group in segment.fallback if group != "controls"]
        yield from unknown(f"segments.{name}.fallback", "group", groups)
        yield from unknown(f"segments.{name}.conditions", "condition", segment.conditions)
        if segment.anchor == "ppr" and study.signal == "evoked":
            yield f"segments.{name}: an average has no PPR to count from. Use `signal: trials`."
    for name, options in study.chosen_measures.items():
        yield from unknown(f"measures.{name}.span", "segment", [options.wanted_segment()])
    if simulation := study.simulate:
        used = [n for g in simulation.groups.values() for n in (*g.repeats, *g.ppr)]
        yield from unknown("simulate", "condition", [*simulation.gains, *used])
        flickers = [condition.flicker_hz for condition in study.conditions.values()]
        if not study.conditions or (simulation.model != "suppression" and not all(flickers)):
            yield "simulate: name the conditions, each with its `flicker_hz`."
    if any(row.condition is None for row in rows):
        in_sheet = {row.condition for row in rows} - {None}
        evenly_cut = study.epoch and study.epoch.every and len(study.conditions) == 1
        for name, condition in study.conditions.items():
            if not (condition.event or condition.flicker_hz or name in in_sheet or evenly_cut):
                yield f"conditions.{name}: give it an `event` or a `flicker_hz`."
        if in_sheet and not any(c.event or c.flicker_hz for c in study.conditions.values()):
            line = next(row.line for row in rows if row.condition is None)
            yield f"line {line} of the sheet has no condition. Fill it in."
