"""A study with its rows, and each job's slice of it."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from photic import layout, measures
from photic.errors import NotPossibleError, grouped
from photic.files import slug
from photic.measures.base import MeasureOptions
from photic.measures.user_function import FunctionOptions
from photic.options.preparation import (
    EVERYTHING,
    Condition,
    Preparation,
    Segment,
    SheetRow,
    SubjectPlan,
)
from photic.stats.prediction import require_enough
from photic.study import columns
from photic.study.cells import Reading
from photic.study.contradictions import contradictions
from photic.study.covariates import as_covariate
from photic.study.design import ROLE_KINDS, Analysis, Design, Roles
from photic.study.hypothesis_faults import hypothesis_faults
from photic.study.model import Study
from photic.study.sheet import resolve
from photic.study.simulation import SimulatedSubject, simulated_subjects
from photic.study.typos import missed_roles, mistyped, mistyped_categories


def role_key(name: str) -> str:
    """A name without case, punctuation or a final s: `Control` plays `controls`."""
    return re.sub(r"[\W_]+", "", name.casefold()).removesuffix("s")


@dataclass
class LoadedStudy:
    path: Path
    options: Study
    rows: list[SheetRow]
    # Warnings from reading the sheet or the BIDS data set.
    notes: list[str] = field(default_factory=list)
    # The columns of the sheet or of `participants.tsv` as typed, by their names in lower case.
    headings: dict[str, str] = field(default_factory=dict)
    # Where the workflow has put the subjects' `source_folder`s, if not in the usual place.
    sources: Path | None = None

    @cached_property
    def rows_of(self) -> dict[str, list[SheetRow]]:
        return grouped((row.subject, row) for row in self.rows)

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        """Those of the study file, then those that only the sheet names."""
        conditions = dict(self.options.conditions)
        for row in self.rows:
            if row.condition and row.condition not in conditions:
                conditions[row.condition] = Condition()
        return conditions or {EVERYTHING: Condition()}

    @cached_property
    def measures(self) -> dict[str, MeasureOptions]:
        flickers = sorted({c.flicker_hz for c in self.conditions.values() if c.flicker_hz})
        chosen = {n: o.for_flickers(flickers) for n, o in self.options.chosen_measures.items()}
        return chosen | self.functions

    @cached_property
    def needs_trials(self) -> bool:
        return any(measures.get(name).reads_trials for name in self.measures)

    @cached_property
    def needs_trains(self) -> bool:
        return not all(measures.get(name).reads_trials for name in self.measures)

    @cached_property
    def functions(self) -> dict[str, FunctionOptions]:
        """The study's own measures."""
        return {
            name: options.found_at(resolve(self.path.parent, str(options.file)))
            for name, options in self.options.chosen_measures.items()
            if isinstance(options, FunctionOptions)
        }

    @cached_property
    def simulated(self) -> dict[str, SimulatedSubject]:
        flicker_hz = {name: c.flicker_hz for name, c in self.options.conditions.items()}
        simulation = self.options.simulate
        return simulated_subjects(simulation, flicker_hz) if simulation else {}

    def source_folder(self, subject: str) -> Path | None:
        """Where the workflow puts a subject's recordings, if it makes or fetches them."""
        if not (self.options.simulate or self.options.download):
            return None
        kind = "simulated" if self.options.simulate else "downloads"
        return (self.sources or layout.results(self.options.name) / kind) / slug(subject)

    def relative_to_sheet(self, path: Path) -> Path:
        if self.options.recordings is None:
            return path
        sheet = resolve(self.path.parent, self.options.recordings)
        return Path(os.path.relpath(path, sheet.parent))

    def subject_plan(self, subject: str, folder: Path | None = None) -> SubjectPlan:
        """`folder` stands in for the subject's `source_folder`."""
        folder, rows = folder or self.source_folder(subject), []
        for row in self.rows_of[subject]:
            changes: dict[str, object] = {"group": EVERYTHING}  # so that regrouping reruns nothing
            for column, path in (("file", row.file), ("events", row.events)):
                if folder and path:
                    changes[column] = folder / self.relative_to_sheet(path)
            rows.append(row.model_copy(update=changes))
        shared = {name: getattr(self.options, name) for name in Preparation.model_fields}
        shared["segments"] = {
            name: self._segment_for(self.groups[subject], segment)
            for name, segment in self.options.segments.items()
        }
        keep_ppr = any(options.sees_ppr() for options in self.measures.values())
        shared |= {"needs_trials": self.needs_trials, "needs_trains": self.needs_trains}
        return SubjectPlan(**shared, subject=subject, rows=rows, keep_ppr=keep_ppr)

    def _segment_for(self, group: str, segment: Segment) -> Segment:
        """The segment, moved to the group's `fallback` if it has one."""
        by_role = group == self.roles.controls and group not in segment.fallback
        key = "controls" if by_role else group
        if key not in segment.fallback:
            return segment.model_copy(update={"fallback": {}})
        start = segment.fallback[key]
        stop = start + segment.stop - segment.start
        # The fallback stays, to say that this segment stands in for one that follows a PPR.
        return Segment(start=start, stop=stop, conditions=segment.conditions, fallback={key: start})

    @cached_property
    def roles(self) -> Roles:
        """Those of the study file. Each of the others goes to a namesake that has no role yet."""
        roles = dict(self.options.roles)
        for kind, names in self._names_by_kind().items():
            for role, name in product(ROLE_KINDS[kind], names):
                free = roles[role] is None and name not in roles.values()
                if free and role_key(name) == role_key(role):
                    roles[role] = name
        return Roles(**roles)

    @cached_property
    def groups(self) -> dict[str, str]:
        return {subject: rows[0].group for subject, rows in self.rows_of.items()}

    @cached_property
    def _covariates(self) -> dict[str, Reading]:
        sizes = Counter(self.groups.values())
        controls = (
            self.roles.controls
            if self.roles.controls in sizes
            else max(sizes, key=sizes.__getitem__)
        )
        return {
            name: as_covariate(columns.by_subject(self.rows_of, name), self.groups, str(controls))
            for name in self.options.statistics.covariates
        }

    @cached_property
    def _scores(self) -> dict[str, Reading]:
        names = [stated.correlate for stated in self.options.hypotheses.values()]
        return {n: columns.as_score(columns.by_subject(self.rows_of, n)) for n in names if n}

    @cached_property
    def _held_out(self) -> Reading:
        column = self.options.prediction and self.options.prediction.hold_out
        return columns.by_subject(self.rows_of, column) if column else Reading({})

    @cached_property
    def predicted(self) -> list[str]:
        """The subjects that the sheet gives to the prediction."""
        if not (asked := self.options.prediction):
            return []
        members = (subject for subject, group in self.groups.items() if group in asked.groups)
        return [s for s in members if not asked.hold_out or s in self._held_out.values]

    def too_few_to_predict(self, subjects: list[str]) -> Iterator[str]:
        if not (asked := self.options.prediction):
            return
        is_case = np.array([self.groups[subject] == asked.groups[0] for subject in subjects], bool)
        levels = np.array([str(self._held_out.values.get(subject)) for subject in subjects])
        try:
            require_enough(is_case, levels if asked.hold_out else None, asked.groups)
        except NotPossibleError as lack:
            yield f"prediction: {lack}."

    def _prediction_faults(self) -> Iterator[str]:
        if not (asked := self.options.prediction):
            return
        for name in self.measures.keys() & {"all", "covariates"}:
            yield f"prediction: a model is called '{name}'. Give your measure another name."
        if self._held_out.fault:
            yield f"prediction.hold_out: '{asked.hold_out}' {self._held_out.fault}"
        elif set(asked.groups) <= set(self.groups.values()):
            yield from self.too_few_to_predict(self.predicted)

    @cached_property
    def design(self) -> Design:
        shared = {name: getattr(self.options, name) for name in Analysis.model_fields}
        shared["roles"] = self.roles
        return Design(
            **shared,
            groups=self.groups,
            has_sessions=any(row.session for row in self.rows),
            covariates={n: own.values for n, own in self._covariates.items() if not own.fault},
            scores={name: own.numbers for name, own in self._scores.items()},
            held_out={subject: str(level) for subject, level in self._held_out.values.items()},
            decisions=self.options.decisions,
            flicker_hz={name: c.flicker_hz for name, c in self.conditions.items()},
            measures={name: o.model_dump(mode="json") for name, o in self.measures.items()},
            split_by_condition={
                name: self.options.jobs == "condition" and not measures.get(name).joint
                for name in self.measures
            },
        )

    def cells_by_condition(self) -> dict[str, dict[str, dict[str, str]]]:
        return columns.cells_by_condition(self.rows_of, self.conditions, self.headings)

    def _own_faults(self) -> Iterator[str]:
        """Of the study's own measures, hypotheses and covariates."""
        for name, options in self.functions.items():
            yield from (f"measures.{name}: {text}" for text in options.source_faults())
        names = self._names_by_kind() | {"region": list(self.options.regions)}
        names["visit"] = [row.condition for row in self.rows if row.condition]
        for name, stated in self.options.hypotheses.items():
            for text in hypothesis_faults(stated, self.measures, names):
                yield f"hypotheses.{name}: {text}"
            if stated.correlate and (fault := self._scores[stated.correlate].fault):
                yield f"hypotheses.{name}: correlate: '{stated.correlate}' {fault}"
        for name, reading in self._covariates.items():
            if reading.fault:
                yield f"statistics.covariates: '{name}' {reading.fault}"

    def _names_by_kind(self) -> dict[str, list[str]]:
        return {
            "group": list(dict.fromkeys(row.group for row in self.rows)),
            "condition": list(self.conditions),
            "segment": list(self.options.segments),
        }

    def warnings(self) -> list[str]:
        """What the study and its sheet may mean, but probably do not."""
        groups = Counter(self.groups.values())
        conditions = Counter(row.condition for row in self.rows if row.condition)
        roles = {role: getattr(self.roles, role) for role in ROLE_KINDS["group"]}
        used, asked = self._scores | self._covariates, self.options.prediction
        levels = Counter(x for x in self._held_out.values.values() if isinstance(x, str))
        return [
            *self.notes,
            *(f"The column '{name}' {text}" for name, own in used.items() for text in own.warnings),
            *mistyped("group", groups, "subjects"),
            *missed_roles(groups, roles),
            *mistyped("condition", conditions, "rows"),
            *(mistyped_categories(asked.hold_out, levels) if asked and asked.hold_out else ()),
        ]

    def contradictions(self) -> list[str]:
        """What the study file says that its sheet, or another of its options, rules out."""
        faults = list(contradictions(self.options, self.rows, self._names_by_kind()))
        faults += [*self._own_faults(), *self._prediction_faults()]
        if (group := self.options.main_comparison.group) == self.design.controls:
            faults.append(f"main_comparison: '{group}' are the controls. Name another group.")
        return [f"{self.path}: {text}" for text in faults]
