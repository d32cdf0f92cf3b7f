"""A study with its rows, and each job's slice of it."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from photic import layout, measures
from photic.files import slug
from photic.measures.base import MeasureOptions
from photic.options.preparation import (
    EVERYTHING,
    Condition,
    Preparation,
    Segment,
    SheetRow,
    SubjectPlan,
)
from photic.study.cohort import simulated_subjects
from photic.study.contradictions import contradictions
from photic.study.covariates import checked_covariates
from photic.study.design import ROLE_KINDS, Analysis, Design, Roles
from photic.study.model import Study
from photic.study.sheet import cells_by_subject, resolve
from photic.study.simulation import SimulatedSubject
from photic.study.typos import missed_roles, mistyped


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()).removesuffix("s")


@dataclass
class LoadedStudy:
    path: Path
    options: Study
    rows: list[SheetRow]
    # What was passed over in finding the rows.
    notes: list[str] = field(default_factory=list)

    @cached_property
    def rows_of(self) -> dict[str, list[SheetRow]]:
        grouped: dict[str, list[SheetRow]] = {}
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

        def for_prepare(row: SheetRow) -> SheetRow:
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
        yield from self._covariates[1]
        yield from contradictions(self.options, self.rows, self._names())


def _placed(segment: Segment, keys: list[str]) -> Segment:
    """The segment for a subject whose group goes by these keys."""
    key = next((key for key in keys if key in segment.fallback), None)
    if key is None:
        return segment.model_copy(update={"fallback": {}})
    start = segment.fallback[key]
    stop = start + segment.stop - segment.start
    # The fallback stays, to say that this segment stands in for one that follows a PPR.
    return Segment(start=start, stop=stop, conditions=segment.conditions, fallback={key: start})
