"""A subject's `excerpts.nc`, `trains.nc` and `quality.nc`."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from photic.measures.photosensitivity import Train, Visit
from photic.options.preparation import SubjectPlan
from photic.recordings.build_log import stimulation_in
from photic.recordings.log import EXAMPLE, PPR, read_log
from photic.recordings.review.as_recorded import AsRecorded, as_recorded
from photic.recordings.review.excerpts import cut_excerpts
from photic.recordings.review.quality import quality_file
from photic.recordings.review.train_samples import train_samples
from photic.recordings.review.unmarked import unmarked_stretches
from photic.recordings.stimulation import Finding, FlashTrain, Stimulation
from photic.recordings.survey import Survey
from photic.store import as_attribute, described

_MOST_TO_REVIEW = 12  # excerpts of a visit, besides its PPRs
_MOST_PROVOCATIVE_HZ = 16
_SHARED_ATTRIBUTES = ("subject", "simulated", "parameters", "pass_band", "mains")


def _example(trains: list[FlashTrain]) -> Finding:
    """The start of the train that is likeliest to provoke a PPR."""
    train = min(trains, key=lambda train: abs(math.log(train.hertz / _MOST_PROVOCATIVE_HZ)))
    return Finding(train.row, train.file, train.onset, train.onset, "", EXAMPLE, train, train.visit)


class _Review(NamedTuple):
    stimulation: Stimulation
    trains: list[FlashTrain]  # those that the recordings mark
    recorded: dict[int, AsRecorded]
    ratios: dict[Finding, float]  # of the unmarked stretches

    def waiting(self, visit: str) -> list[Finding]:
        """What is no PPR, but may be one: first in the trains, and of those first the notes."""
        notes = [note for note in self.stimulation.notes if note.kind != PPR]
        own = (finding for finding in (*notes, *self.ratios) if finding.visit == visit)
        return sorted(own, key=lambda finding: not finding.train)


def _reviewed(plan: SubjectPlan, survey: Survey) -> _Review:
    stimulation, files = stimulation_in(plan, survey), survey.files
    # Where trials only stand for trains, nothing tells how long the flicker lasted.
    trains = [train for train in stimulation.trains if files[train.row].timeline.trains]
    rows = {train.row for train in trains} | {note.row for note in stimulation.notes}
    recorded = {row: as_recorded(files[row], plan) for row in rows}
    ratios = dict(unmarked_stretches(trains, stimulation, recorded))
    return _Review(stimulation, trains, recorded, ratios)


def listed_visits(plan: SubjectPlan, survey: Survey) -> list[Visit]:
    """For the measure `photosensitivity`."""
    review, visits = _reviewed(plan, survey), []
    for name, own in review.stimulation.visits.items():
        provoking = own.with_ppr
        if trains := [Train(t.hertz, t.eyes, t in provoking) for t in own.trains]:
            visits.append(Visit(own.conditions, trains, own.unsettled(review.waiting(name))))
    return visits


def review_files(
    plan: SubjectPlan, survey: Survey, prepared: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """The excerpts of its PPRs; its trains' samples, with excerpts of all else to look at in
    them; and what the quality page shows."""
    review, files, calibrated = _reviewed(plan, survey), survey.files, plan.channels.calibrated
    stimulation, trains, recorded, ratios = review
    shown, waiting = [], []
    for name, visit in stimulation.visits.items():
        waiting += review.waiting(name)
        shown += review.waiting(name)[:_MOST_TO_REVIEW]
        if not visit.pprs and (marked := [train for train in trains if train.visit == name]):
            shown.append(_example(marked))
    size_ratio = np.array([ratios.get(finding, np.nan) for finding in shown], float)
    others = cut_excerpts(shown, files, recorded, calibrated).assign_coords(
        size_ratio=("excerpt", size_ratio, described("size of an unmarked stretch, over the usual"))
    )
    others = others.merge(train_samples(trains, stimulation, survey, plan))
    unmarked = [(stimulation.trains.index(f.train), f.start, f.stop) for f in ratios if f.train]
    shared = {name: prepared.attrs[name] for name in _SHARED_ATTRIBUTES}
    return (
        cut_excerpts(stimulation.pprs, files, recorded, calibrated).assign_attrs(shared),
        others.assign_attrs(shared, to_review=len(waiting), unmarked=as_attribute(unmarked)),
        quality_file(plan, survey, read_log(prepared).suspects).assign_attrs(shared),
    )
