"""At each visit: the PPRs, the range of frequencies that gave one, and the response to trains."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.files import slug
from photic.measures.driving import fisher_p
from photic.recordings.log import PPR, UNMARKED
from photic.recordings.stimulation import Finding, Stimulation, read_stimulation
from photic.store import load_result

_RANGE_COLUMNS = [
    *("subject", "group", "trains", "trains_with_ppr", "lowest_hz", "highest_hz", "ppr_hz"),
    *("tested_from_hz", "tested_to_hz", "pprs_outside_trains", "to_review", "condition", "files"),
]
_PPR_COLUMNS = [
    *("subject", "flicker_hz", "latency", "duration", "outlasts", "note", "file", "onset"),
    *("condition", "eyes"),
]
_DRIVING_COLUMNS = [
    *("subject", "group", "flicker_hz", "side", "sensor", "trains", "seconds", "driven_power"),
    *("driven_power_chance", "driving_p", "condition", "seconds_assumed", "occipital"),
]
BySubject = Callable[[str], xr.Dataset]


def by_subject_from(files: Iterable[Path | str]) -> BySubject:
    """Reads a subject's file among these, each of which is in its subject's folder."""
    paths = {Path(file).parent.name: file for file in files}
    return lambda subject: load_result(paths[slug(subject)])


def stimulation_of(cohort: Cohort, subject: str) -> Stimulation:
    log = cohort.logs[subject]
    epoch_start = 0.0  # the log lacks it, but it matters only where trials stand for trains
    if not all(timeline.trains for timeline in log.timeline):
        with cohort.signal(subject) as prepared:
            epoch_start = float(prepared["time"][0])
    return read_stimulation(log, cohort.design.flicker_hz, epoch_start)


def stimulated(cohort: Cohort) -> dict[str, Stimulation]:
    """The subjects with trains or PPRs. Empty if the recordings show only trials of a flicker."""
    timelines = [timeline for log in cohort.logs.values() for timeline in log.timeline]
    if not any(timeline.trains or timeline.pprs or timeline.notes for timeline in timelines):
        return {}
    every = {subject: stimulation_of(cohort, subject) for subject in cohort.subjects}
    return {subject: had for subject, had in every.items() if had.trains or had.pprs}


def to_review(stimulation: Stimulation, trains: xr.Dataset) -> list[Finding]:
    """The notes that are no PPRs, and the unmarked stretches that `trains.nc` lists."""
    findings = [note for note in stimulation.notes if note.kind != PPR]
    for number, start, stop in json.loads(trains.attrs["unmarked"]):
        t = stimulation.trains[number]
        findings.append(Finding(t.row, t.file, start, stop, "", UNMARKED, t, t.visit))
    return findings


def _range_row(visit: Stimulation) -> dict[str, Any]:
    tested, positive = visit.tested_hertz, visit.ppr_hertz
    return {
        "trains": len(visit.trains),
        "trains_with_ppr": len(visit.with_ppr),
        "lowest_hz": min(positive, default=np.nan),
        "highest_hz": max(positive, default=np.nan),
        "ppr_hz": ", ".join(f"{hertz:g}" for hertz in positive),
        "tested_from_hz": min(tested, default=np.nan),
        "tested_to_hz": max(tested, default=np.nan),
        "pprs_outside_trains": len(visit.outside),
        "files": len({train.row for train in visit.trains}),
    }


def range_table(
    cohort: Cohort, stimulations: dict[str, Stimulation], trains_of: BySubject
) -> pd.DataFrame:
    """A row for each subject and visit."""
    rows = []
    for subject, stimulation in stimulations.items():
        waiting = Counter(finding.visit for finding in to_review(stimulation, trains_of(subject)))
        for name, visit in stimulation.visits.items():
            who = {"subject": subject, "group": cohort.design.groups[subject], "condition": name}
            rows.append(who | _range_row(visit) | {"to_review": waiting[name]})
    return pd.DataFrame(rows, columns=_RANGE_COLUMNS)


def ppr_table(stimulations: dict[str, Stimulation]) -> pd.DataFrame:
    rows = []
    for subject, stimulation in stimulations.items():
        for p in stimulation.pprs:
            timing = p.flicker_hz, p.latency, p.duration, p.outlasts
            eyes = p.train.eyes if p.train else ""
            rows.append((subject, *timing, p.text, p.file, p.start, p.visit, eyes))
    return pd.DataFrame(rows, columns=_PPR_COLUMNS)


def driving_table(cohort: Cohort, by_subject: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """From `train_responses`, a row for each subject, visit, frequency and side: the mean of its
    trains, and one test of them."""
    frames = [rows.assign(subject=subject) for subject, rows in by_subject.items() if len(rows)]
    if not frames:
        return pd.DataFrame(columns=_DRIVING_COLUMNS)
    responses = pd.concat(frames)
    table = responses.groupby(["subject", "condition", "flicker_hz", "side"], as_index=False).agg(
        sensor=("sensor", lambda names: ", ".join(names.unique())),
        trains=("seconds", "size"),
        seconds=("seconds", "mean"),
        driven_power=("driven_power", "mean"),
        driven_power_chance=("driven_power_chance", "mean"),
        seconds_assumed=("has_end", lambda has_end: not has_end.all()),
        occipital=("is_occipital", "all"),
        chi2=("chi2", "sum"),
        df=("df", "sum"),
    )
    p = fisher_p(xr.DataArray(table["chi2"].to_numpy()), xr.DataArray(table["df"].to_numpy()))
    table = table.assign(group=table["subject"].map(cohort.design.groups), driving_p=p.values)
    return table[_DRIVING_COLUMNS]
