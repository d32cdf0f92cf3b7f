"""A study file and its sheet, checked against each other and cut into each job's slice."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from photic import layout, measures
from photic.errors import Faults, InputError, suggestion
from photic.files import slug
from photic.measures.base import MeasureOptions
from photic.study.analysis import ROLE_KINDS, Analysis, Design, Roles
from photic.study.bids import read_bids
from photic.study.covariates import checked_covariates
from photic.study.doubts import missed_roles, mistyped
from photic.study.model import Study
from photic.study.options import validated
from photic.study.preparation import EVERYTHING, Condition, Preparation, Row, Segment, SubjectPlan
from photic.study.sheet import cells_by_subject, read_sheet, resolve
from photic.study.simulation import SimulatedGroup, SimulatedSubject, Simulation
from photic.study.yaml_file import read_yaml

BUILT_IN = layout.REPOSITORY / "config" / "studies"
RESERVED_NAMES = ("calibration",)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()).removesuffix("s")


def _one_of(simulation: Simulation, name: str) -> SimulatedGroup:
    """A group as its subjects' jobs see it: without its size, which none of them depends on."""
    group, changes = simulation.groups[name], {"subjects": 1.0}
    if simulation.effect < 0:  # the groups trade places, so the controls get the strong response
        for ratio in ("gain", "spread", "persistence"):
            largest = max(getattr(other, ratio) for other in simulation.groups.values())
            changes[ratio] = getattr(group, ratio) / largest
    return SimulatedGroup.model_validate(dict(group) | changes)


def simulated_subjects(study: Study) -> dict[str, SimulatedSubject]:
    if not (simulation := study.simulate):
        return {}
    subjects = [
        SimulatedSubject(
            simulation=simulation.model_copy(update={"groups": {name: _one_of(simulation, name)}}),
            subject=f"{name}{number:02}",
            number=number,
            flicker_hz={label: c.flicker_hz for label, c in study.conditions.items()},
        )
        for name, group in simulation.groups.items()
        for number in range(1, group.subjects + 1)
    ]
    return {subject.subject: subject for subject in subjects}


@dataclass
class LoadedStudy:
    path: Path
    options: Study
    rows: list[Row]
    # What was passed over in finding the rows.
    notes: list[str] = field(default_factory=list)

    @cached_property
    def rows_of(self) -> dict[str, list[Row]]:
        grouped: dict[str, list[Row]] = {}
        for row in self.rows:
            grouped.setdefault(row.subject, []).append(row)
        return grouped

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        declared = self.options.conditions
        in_sheet = {r.condition: Condition() for r in self.rows if r.condition}
        return declared | {n: c for n, c in in_sheet.items() if n not in declared} or {
            EVERYTHING: Condition()
        }

    @cached_property
    def measures(self) -> dict[str, MeasureOptions]:
        flickers = sorted({c.flicker_hz for c in self.conditions.values() if c.flicker_hz})
        return {n: o.for_flickers(flickers) for n, o in self.options.chosen_measures.items()}

    @cached_property
    def simulated(self) -> dict[str, SimulatedSubject]:
        return simulated_subjects(self.options)

    def source_folder(self, subject: str) -> Path | None:
        """Where the workflow puts a subject's recordings, if it makes or fetches them."""
        if not (self.options.simulate or self.options.download):
            return None
        kind = "simulated" if self.options.simulate else "downloads"
        return layout.results(self.options.name) / kind / slug(subject)

    def as_typed(self, path: Path) -> Path:
        """A path of the sheet, relative to the sheet."""
        if self.options.recordings is None:
            return path
        return Path(
            os.path.relpath(path, resolve(self.path.parent, self.options.recordings).parent)
        )

    def subject_plan(self, subject: str) -> SubjectPlan:
        rows, folder = self.rows_of[subject], self.source_folder(subject)
        group = rows[0].group
        keys = [group] + ["controls"] * (group == self.roles.controls)
        shared = {name: getattr(self.options, name) for name in Preparation.model_fields}
        shared["segments"] = {n: _placed(s, keys) for n, s in self.options.segments.items()}

        def for_prepare(row: Row) -> Row:
            paths = {"file": row.file, "events": row.events}
            moved = {
                k: folder / self.as_typed(path) for k, path in paths.items() if folder and path
            }
            return row.model_copy(update={"group": EVERYTHING, **moved})

        shared["keep_ppr"] = any(options.sees_ppr() for options in self.measures.values())
        return SubjectPlan(**shared, subject=subject, rows=[for_prepare(row) for row in rows])

    @cached_property
    def roles(self) -> Roles:
        roles = dict(self.options.roles)
        for kind, names in self._names().items():
            for role in ROLE_KINDS[kind]:
                alike = (name for name in names if _plain(name) == _plain(role))
                roles[role] = roles[role] or next(
                    (n for n in alike if n not in roles.values()), None
                )
        return Roles(**roles)

    @cached_property
    def groups(self) -> dict[str, str]:
        return {subject: rows[0].group for subject, rows in self.rows_of.items()}

    @cached_property
    def _covariates(self) -> tuple[dict[str, Any], list[str]]:
        """Their values by column and subject, and their faults."""
        wanted = self.options.statistics.covariates
        cells, faults = cells_by_subject(self.rows, wanted)
        columns, others = checked_covariates(wanted, cells, self.groups, self.roles.controls)
        return columns, faults + others

    @cached_property
    def design(self) -> Design:
        shared = {name: getattr(self.options, name) for name in Analysis.model_fields}
        shared["roles"] = self.roles
        return Design(
            **shared,
            groups=self.groups,
            covariates=self._covariates[0],
            flicker_hz={name: c.flicker_hz for name, c in self.conditions.items()},
            measures={name: o.model_dump(mode="json") for name, o in self.measures.items()},
            jobs_by_condition={
                name: self.options.jobs == "condition" and not measures.get(name).joint
                for name in self.measures
            },
        )

    def _names(self) -> dict[str, list[str]]:
        return {
            "group": list(dict.fromkeys(row.group for row in self.rows)),
            "condition": list(self.conditions),
            "segment": list(self.options.segments),
        }

    def doubts(self) -> Iterator[str]:
        """What the study may mean, but probably does not."""
        yield from self.notes
        groups = Counter(self.groups.values())
        roles = {role: getattr(self.roles, role) for role in ROLE_KINDS["group"]}
        yield from mistyped("group", groups, "subjects")
        yield from missed_roles(groups, roles)
        yield from mistyped(
            "condition", Counter(r.condition for r in self.rows if r.condition), "rows"
        )

    def contradictions(self) -> Iterator[str]:
        """What the study file says that its sheet, or another of its options, rules out."""
        study, names = self.options, self._names()

        def unknown(place: str, kind: str, used: Iterable[str | None]) -> Iterator[str]:
            for name in used:
                if name and name not in names[kind]:
                    yield f"{place}: there is no {kind} '{name}'. {suggestion(name, names[kind])}"

        if study.name in RESERVED_NAMES:
            yield f"name: '{study.name}' is taken by the workflow. Choose another."
        yield from self._covariates[1]
        for kind, roles in ROLE_KINDS.items():
            taken = [name for role in roles if (name := getattr(study.roles, role))]
            yield from unknown("roles", kind, taken)
            if len(set(taken)) < len(taken):
                yield f"roles: a {kind} has two roles. Give it one."
        for name, segment in study.segments.items():
            groups = [group for group in segment.fallback if group != "controls"]
            yield from unknown(f"segments.{name}.fallback", "group", groups)
            yield from unknown(f"segments.{name}.conditions", "condition", segment.conditions)
            if segment.anchor == "ppr" and study.signal == "evoked":
                yield f"segments.{name}: an average has no PPR to count from. Use `signal: trials`."
        for name, options in self.measures.items():
            yield from unknown(f"measures.{name}.span", "segment", [options.wanted_segment()])
        if simulation := study.simulate:
            used = [n for g in simulation.groups.values() for n in (*g.repeats, *g.ppr)]
            yield from unknown("simulate", "condition", [*simulation.gains, *used])
            flickers = [condition.flicker_hz for condition in self.conditions.values()]
            if not study.conditions or (simulation.model != "suppression" and not all(flickers)):
                yield "simulate: name the conditions, each with its `flicker_hz`."
        if any(row.condition is None for row in self.rows):
            in_sheet = {row.condition for row in self.rows} - {None}
            evenly_cut = study.epoch and study.epoch.every and len(study.conditions) == 1
            for name, condition in study.conditions.items():
                if not (condition.event or condition.flicker_hz or name in in_sheet or evenly_cut):
                    yield f"conditions.{name}: give it an `event` or a `flicker_hz`."
            if in_sheet and not any(c.event or c.flicker_hz for c in study.conditions.values()):
                line = next(row.line for row in self.rows if row.condition is None)
                yield f"line {line} of the sheet has no condition. Fill it in."


def _placed(segment: Segment, keys: list[str]) -> Segment:
    """The segment for a subject whose group goes by these keys."""
    key = next((key for key in keys if key in segment.fallback), None)
    if key is None:
        return segment.model_copy(update={"fallback": {}})
    start = segment.fallback[key]
    stop = start + segment.stop - segment.start
    # The fallback stays, to say that this segment stands in for one that follows a PPR.
    return Segment(start=start, stop=stop, conditions=segment.conditions, fallback={key: start})


def find_study(name: str) -> Path:
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    for path in (resolve(Path(), name), built_in.get(name), Path(name, "study.yaml")):
        if path and path.is_file():
            return path
    raise InputError(f"{name}: no such study file or built-in study. {suggestion(name, built_in)}")


def _rows(path: Path, study: Study, faults: Faults, notes: list[str]) -> list[Row]:
    if study.recordings is None:
        return [
            Row(subject=name, group=next(iter(subject.simulation.groups)), file=Path(file))
            for name, subject in simulated_subjects(study).items()
            for file in subject.file_names(slug(name))
        ]
    source = resolve(path.parent, study.recordings)
    if source.is_dir():
        return read_bids(source, study.bids, notes)
    return read_sheet(source, faults, notes)


def from_options(path: Path, study: Study) -> LoadedStudy:
    faults, notes = Faults(), list[str]()
    with faults.gathering():
        loaded = LoadedStudy(path, study, _rows(path, study, faults, notes), notes)
        if not faults:
            faults += [f"{path}: {text}" for text in loaded.contradictions()]
        if faults:  # otherwise `check` lists them, along with all that is wrong inside the files
            faults += missing_files(loaded)
    faults.raise_any()
    return loaded


def missing_files(study: LoadedStudy) -> list[str]:
    own = [row for row in study.rows if not study.source_folder(row.subject)]
    paths = [path for row in own for path in (row.file, row.events) if path]
    return [
        f"{path}: a link to a file that is not there. Fetch it, or remove the row."
        if path.is_symlink()
        else f"{path}: no such file. Check the path."
        for path in paths
        if not path.exists()
    ]


def load_study(name: str | Path) -> LoadedStudy:
    path = find_study(str(name))
    content, faults = read_yaml(path), Faults()
    with faults.gathering():
        study = validated(Study, content, path)
    if faults and isinstance(content, dict) and isinstance(content.get("recordings"), str):
        sheet = resolve(path.parent, content["recordings"])
        with faults.gathering():  # the sheet's faults belong in the same message
            if not sheet.is_dir():
                read_sheet(sheet, faults, [])
    faults.raise_any()
    return from_options(path, study)
