"""A page for each case: its photic stimulation, and its markers against the controls."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import by_subject
from photic.figures.style import group_style, subject_colour
from photic.files import slug
from photic.options.quantity import Quantity
from photic.report import case_pictures
from photic.report.html import write_page
from photic.tables.cases import cases_with_pages
from photic.tables.photosensitivity import Stimulation, read_stimulation
from photic.tables.table import SavedTables

LIST_OF_CASES = "_all.html"  # no subject's file starts with an underscore
_DRIVEN = "Driven power (dB)"
_CHANCE = Quantity(measure="phase_clustering", variable="driven_power_chance")
_BACK_TO_STUDY = {"../index.html": "The study's report"}
# Every subject's value, by marker and condition.
Values = dict[tuple[str, str], np.ndarray]


def _marker_values(cohort: Cohort, tables: SavedTables) -> Values:
    rows = pd.concat([tables.read(f"{measure}/subjects") for measure in cohort.design.measures])
    rows["value"] = pd.to_numeric(rows["value"])
    return {
        key: group.set_index("subject")["value"].reindex(cohort.subjects).to_numpy()
        for key, group in rows.groupby(["marker", "condition"], sort=False)
    }


def _marker_rows(
    cohort: Cohort, compared: list[dict[str, str]], values: Values, controls: np.ndarray
) -> Iterator[dict[str, Any]]:
    """A case's rows of `cases.tsv`, by marker and then by frequency, each with its picture."""
    by_key = {(row["marker"], row["condition"]): row for row in compared}
    for marker in dict.fromkeys(row["marker"] for row in compared):
        for condition in cohort.by_frequency:
            if row := by_key.get((marker, condition)):
                others = values[marker, condition][controls]
                yield row | case_pictures.among_controls(float(row["value"]), others)


def _driving(
    cohort: Cohort, values: Values, case: np.ndarray, controls: np.ndarray
) -> dict[str, Any] | None:
    flickers = {name: hz for name in cohort.by_frequency if (hz := cohort.design.flicker_hz[name])}
    if "phase_clustering" not in cohort.design.measures or not flickers:
        return None
    by_hertz = len(set(flickers.values())) == len(flickers)
    labels = [f"{hertz:g}" if by_hertz else name for name, hertz in flickers.items()]
    driven = np.column_stack([values[_DRIVEN, name] for name in flickers])
    chance = np.array([by_subject(cohort, _CHANCE, name).values[case][0] for name in flickers])
    picture = case_pictures.driving(labels, driven[case][0], driven[controls], chance)
    return picture and picture | {"axis": "Flash frequency (Hz)" if by_hertz else "Condition"}


def _stimulation(cohort: Cohort, case: str) -> dict[str, Any]:
    with cohort.signal(case) as prepared:
        stimulation = read_stimulation(prepared, cohort.design.flicker_hz)
        traces = case_pictures.traces(cohort, prepared, stimulation.trains)
    strip = case_pictures.strip(stimulation.trains)
    return {"stimulation": stimulation, "strip": strip, "traces": traces}


def write_case_pages(
    cohort: Cohort, tables: SavedTables, compared: pd.DataFrame, folder: Path
) -> None:
    """`compared` is `cases.tsv`."""
    folder.mkdir()
    ranges = tables.read("photosensitivity")
    cases, stimulated = cases_with_pages(cohort, ranges), set(ranges["subject"])
    if not cases:
        return
    values = _marker_values(cohort, tables)
    rows_of = {case: rows.to_dict("records") for case, rows in compared.groupby("case")}
    shared = {"study": cohort.design.name, "simulated": cohort.simulated, "links": _BACK_TO_STUDY}
    unstimulated = {"stimulation": Stimulation(), "strip": []}
    subjects, is_control = np.array(cohort.subjects), cohort.is_in(cohort.controls)
    for case in cases:
        group, is_case = cohort.design.groups[case], subjects == case
        controls = is_control & ~is_case
        write_page(
            folder / f"{slug(case)}.html",
            "case.html",
            **shared,
            case=case,
            group=group,
            controls=cohort.controls,
            control_count=int(controls.sum()),
            case_colour=subject_colour(cohort, case),
            control_colour=group_style(cohort, cohort.controls)["color"],
            **(_stimulation(cohort, case) if case in stimulated else unstimulated),
            driving=_driving(cohort, values, is_case, controls),
            main_condition=cohort.main_condition,
            rows=list(_marker_rows(cohort, rows_of.get(case, []), values, controls)),
            covariates=cohort.design.statistics.covariates,
        )
    write_page(folder / LIST_OF_CASES, "cases.html", **shared, cases={c: slug(c) for c in cases})
