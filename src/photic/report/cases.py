"""A page for each case: its photic stimulation, and its markers against the controls."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.analysis.values import by_subject
from photic.errors import joined
from photic.figures.style import group_style, subject_colour
from photic.files import slug
from photic.measures.train_response import why_unreadable
from photic.options.quantity import Quantity
from photic.recordings.log import KEPT, plain_reason
from photic.recordings.stimulation import Stimulation
from photic.report import case_pictures
from photic.report.case_pictures import Response
from photic.report.display import InPageUnits
from photic.report.eeg_pages import eeg_pages
from photic.report.html import write_page
from photic.tables.cases import cases_with_pages
from photic.tables.photosensitivity import BySubject, stimulation_of, to_review
from photic.tables.table import SavedTables

LIST_OF_CASES = "_all.html"  # no subject's file starts with an underscore
_DRIVEN = "Driven power (dB)"
_CHANCE = Quantity(measure="phase_clustering", variable="driven_power_chance")
_BACK_TO_STUDY = {"../index.html": "The study's report"}
# Every subject's value, by marker and condition.
Values = dict[tuple[str, str], np.ndarray]
Row = dict[Any, Any]  # of a table


def _marker_values(cohort: Cohort, tables: SavedTables, in_units: InPageUnits) -> Values:
    rows = pd.concat([tables.read(f"{measure}/subjects") for measure in cohort.design.measures])
    rows["value"] = pd.to_numeric(in_units(rows.reset_index(drop=True))[0]["value"]).to_numpy()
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


def _driving_by_condition(
    cohort: Cohort, values: Values, case: np.ndarray, controls: np.ndarray
) -> list[dict[str, Any]]:
    """For a recording that marks no trains, from the measure `phase_clustering`."""
    flickers = {name: hz for name in cohort.by_frequency if (hz := cohort.design.flicker_hz[name])}
    if "phase_clustering" not in cohort.design.measures:
        return []
    by_hertz, responses = len(set(flickers.values())) == len(flickers), []
    for name, hertz in flickers.items():
        driven, chance = (
            values[_DRIVEN, name],
            by_subject(cohort, _CHANCE.changed(condition=name)).values,
        )
        label = f"{hertz:g}" if by_hertz else name
        responses.append(Response(label, "", driven[case][0], chance[case][0], driven[controls]))
    picture = case_pictures.driving(responses)
    axis = "Flash frequency (Hz)" if by_hertz else "Condition"
    return [picture | {"axis": axis, "visit": "", "rows": {}}] if picture else []


def _unread(visit: Stimulation, samples: xr.Dataset) -> dict[str, dict[str, str]]:
    """By frequency and side, why a driving response would be missing. The side is empty if a
    frequency has no samples at all."""
    short = "under 1 s before its end, a PPR, a doubtful note, a bad span or a gap"
    whys = {f"{hertz:g}": {"": short} for hertz in visit.tested_hertz}
    for k in range(samples.sizes["train"]):
        train = samples.isel(train=k)
        why = why_unreadable(train) or "every harmonic is on the mains or outside the pass band"
        whys[f"{train['train_hz'].item():g}"][train["side"].item()] = why
    return whys


def _responses(cohort: Cohort, table: pd.DataFrame, case: str) -> Iterator[tuple[Row, Response]]:
    """`table` is `train_driving.tsv`. A case is set against the controls' visits of its name."""
    others = table[(table["group"] == cohort.controls) & (table["subject"] != case)]
    keys = ["condition", "flicker_hz", "side"]
    for row in table[table["subject"] == case].to_dict("records"):
        alike = others[(others[keys] == [row[key] for key in keys]).all(axis=1)]
        of_controls = alike["driven_power"].to_numpy(float)
        power, chance, p = (
            float(row[n]) for n in ("driven_power", "driven_power_chance", "driving_p")
        )
        response = Response(row["flicker_hz"], row["side"], power, chance, of_controls, p)
        yield row | {"controls": sorted(of_controls.tolist())}, response


def _driving_by_train(
    name: str, visit: Stimulation, responses: list[tuple[Row, Response]], trains: xr.Dataset
) -> dict[str, Any] | None:
    own = [(row, response) for row, response in responses if row["condition"] == name]
    every = [response for _, response in responses]
    if not (picture := case_pictures.driving([response for _, response in own], every)):
        return None
    samples = trains[["during"]].isel(train=trains["train_visit"].values == name)
    return picture | {
        "axis": "Flash frequency (Hz)",
        "visit": name,
        "rows": {(row["flicker_hz"], row["side"]): row for row, _ in own},
        "sides": sorted(set(samples["side"].values.tolist())),
        "unread": _unread(visit, samples),
    }


def _visits(
    cohort: Cohort, case: str, excerpts: xr.Dataset, trains: xr.Dataset, driven: pd.DataFrame
) -> Iterator[dict[str, Any]]:
    stimulation = stimulation_of(cohort, case)
    waiting, responses = to_review(stimulation, trains), list(_responses(cohort, driven, case))
    drawn = eeg_pages([excerpts, trains], stimulation, waiting)
    longest = max((t.stop - t.onset for t in stimulation.trains), default=0)
    for name in ("", *cohort.conditions):
        if not (visit := stimulation.visits.get(name)):
            continue
        own = [finding for finding in waiting if finding.visit == name]
        figures = [figure for figure in drawn if figure["findings"][0]["visit"] == name]
        shown = {(f["row"], f["onset"]) for figure in figures for f in figure["findings"]}
        yield {
            "name": name,
            "stimulation": visit,
            "files": list({train.row: train.file for train in visit.trains}.values()),
            "strip": case_pictures.strip(visit, own, longest),
            "figures": figures,
            "waiting": own,
            "not_drawn": [finding for finding in own if (finding.row, finding.start) not in shown],
            "driving": _driving_by_train(name, visit, responses, trains),
        }


def _why_no_trial(cohort: Cohort, case: str) -> str:
    """Empty if it has one."""
    counts = Counter[str]()
    for _, outcome, trials in cohort.logs[case].trials:
        counts[plain_reason(outcome)] += trials
    return "" if KEPT in counts else joined(f"{n} ({why})" for why, n in counts.most_common())


def write_case_pages(
    cohort: Cohort,
    tables: SavedTables,
    compared: pd.DataFrame,
    excerpts_of: BySubject,
    trains_of: BySubject,
    folder: Path,
) -> None:
    """`compared` is `cases.tsv`. The two functions give `excerpts.nc` and `trains.nc`."""
    folder.mkdir()
    ranges = tables.read("photosensitivity")
    cases, stimulated = cases_with_pages(cohort, ranges), set(ranges["subject"])
    if not cases:
        return
    in_units = InPageUnits(cohort)
    values, driven = _marker_values(cohort, tables, in_units), tables.read("train_driving")
    compared, units = in_units(compared)
    rows_of = {case: rows.to_dict("records") for case, rows in compared.groupby("case")}
    shared = {"study": cohort.design.name, "simulated": cohort.simulated, "links": _BACK_TO_STUDY}
    subjects, is_control = np.array(cohort.subjects), cohort.is_in(cohort.controls)
    for case in cases:
        group, is_case = cohort.design.groups[case], subjects == case
        controls = is_control & ~is_case
        visits = []
        if case in stimulated:
            visits = list(_visits(cohort, case, excerpts_of(case), trains_of(case), driven))
        driving = [visit["driving"] for visit in visits if visit["driving"]]
        write_page(
            folder / f"{slug(case)}.html",
            "case.html",
            **shared,
            case=case,
            group=group,
            controls=cohort.controls,
            peers="controls" if len(cohort.groups) > 1 else "others",
            control_count=int(controls.sum()),
            case_colour=subject_colour(cohort, case),
            control_colour=group_style(cohort, cohort.controls)["color"],
            visits=visits,
            driving=driving or _driving_by_condition(cohort, values, is_case, controls),
            main_condition=cohort.main_condition,
            rows=list(_marker_rows(cohort, rows_of.get(case, []), values, controls)),
            units=units,
            lost=_why_no_trial(cohort, case),
            covariates=cohort.design.statistics.covariates,
        )
    write_page(folder / LIST_OF_CASES, "cases.html", **shared, cases={c: slug(c) for c in cases})
