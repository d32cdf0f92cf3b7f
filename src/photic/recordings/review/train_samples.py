"""Each train's samples on the left and on the right, from which its driving response is read."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from photic.options import Span
from photic.options.preparation import Preprocess, SubjectPlan
from photic.recordings.channels.montage import Montage
from photic.recordings.events.trains import true_frequency
from photic.recordings.log import REMARK
from photic.recordings.stimulation import FlashTrain, Stimulation
from photic.recordings.survey import Survey, SurveyedFile
from photic.recordings.trials.choice import Trial
from photic.recordings.trials.cleaning import Cleaner, DroppedTrialError
from photic.sensors import default_regions
from photic.store import described

_SHORTEST_SECONDS = 1.0
# Where O1 and O2 lie on the flat map of the head, and how far off the midline a side begins.
_OCCIPITAL = {"left": (-0.25, -0.76), "right": (0.25, -0.76)}
_OFF_MIDLINE = 0.05
_COORDINATES = {
    "train_hz": (float, "nominal frequency of the train", "Hz"),
    "flashed_hz": (float, "its true frequency, if the recording tells", "Hz"),
    "rate": (float, "sampling rate", "Hz"),
    "length": (int, "number of samples before its end or its first PPR", "1"),
    "side": (str, "side of the head", "1"),
    "read_at": (str, "sensor", "1"),
    "is_occipital": (int, "1 if that sensor is known to lie at the back of the head", "1"),
    "train_visit": (str, "its visit's condition; empty for a subject's one visit", "1"),
    "has_end": (int, "0 if the samples run to an end of the train that is only assumed", "1"),
}


def _sides(montage: Montage) -> dict[str, str]:
    """The analysed sensor nearest to O1, and to O2. If none is on a side, the hindmost."""
    names, places, sides = np.array(list(montage.sensors), str), montage.flat_positions, {}
    for side, (x, y) in _OCCIPITAL.items():
        if (on_side := places[:, 0] * np.sign(x) > _OFF_MIDLINE).any():
            distances = np.hypot(*(places[on_side] - (x, y)).T)
            sides[side] = str(names[on_side][distances.argmin()])
    if names.size and not sides:
        sides["neither"] = str(names[np.nan_to_num(places[:, 1]).argmin()])
    return sides


def _clear_seconds(train: FlashTrain, file: SurveyedFile, stimulation: Stimulation) -> float:
    """From its onset to its end, or to the first PPR, doubtful note, bad span or gap."""
    notes = [n for n in stimulation.notes if n.row == train.row and n.kind != REMARK]
    spans = [(note.start, note.stop) for note in notes]
    spans += [(bad.onset, bad.onset + bad.duration) for bad in file.timeline.bad]
    ends = [train.stop, file.recording.end_of(file.recording.piece_at(train.onset))]
    ends += [start for start, stop in spans if start >= train.onset or stop > train.onset]
    return min(ends) - train.onset


def _samples(cleaner: Cleaner, start: float, seconds: float) -> np.ndarray | None:
    """(row, time), or None if the recording does not hold all of it."""
    recording = cleaner.recording
    trial = Trial("", start, recording.piece_at(start))
    first = trial.zero(recording.rate)
    count = min(round(seconds * recording.rate), trial.piece.samples - first)
    if first >= 0 and count >= round(seconds * recording.rate) - 1:  # one may be lost to rounding
        cleaner.epoch = Span(start=0, stop=count / recording.rate)
        with suppress(DroppedTrialError):
            return cleaner.clean(trial)[0]
    return None


def _padded(series: list[np.ndarray], components: int) -> np.ndarray:
    """(train, component, sample), with NaN after each one's end."""
    longest = max((x.shape[1] for x in series), default=0)
    padded = np.full((len(series), components, longest), np.nan)
    for k, x in enumerate(series):
        padded[k, :, : x.shape[1]] = x
    return padded


def train_samples(
    trains: Sequence[FlashTrain], stimulation: Stimulation, survey: Survey, plan: SubjectPlan
) -> xr.Dataset:
    """Each train is there once for each side. The study's reference or Laplacian is taken, but no
    filter, which would smear a PPR into the time before it."""
    spatial = plan.preprocess.model_dump(include={"interpolate", "reference", "laplacian"})
    unfiltered = plan.model_copy(update={"preprocess": Preprocess(**spatial)})
    cleaners = [Cleaner(f.recording, f.montage, unfiltered, survey.epoch) for f in survey.files]
    labels, during, before = [], [], []
    occipital = default_regions({n: xy.tolist() for n, xy in survey.sensors.items()})["occipital"]
    for train in trains:
        file, cleaner = survey.files[train.row], cleaners[train.row]
        rate, seconds = file.recording.rate, _clear_seconds(train, file, stimulation)
        marked = min(file.timeline.trains, key=lambda other: abs(other.onset - train.onset))
        hertz = true_frequency(marked, train.hertz, rate) or train.hertz
        if (
            seconds < _SHORTEST_SECONDS
            or (data := _samples(cleaner, marked.onset, seconds)) is None
        ):
            continue
        ends = [t.stop for t in trains if t.row == train.row and t.onset < train.onset]
        is_free = train.onset - seconds >= max(ends, default=0)
        earlier = _samples(cleaner, marked.onset - seconds, seconds) if is_free else None
        for side, sensor in _sides(file.montage).items():
            rows = file.montage.sensors[sensor]
            where = side, sensor, sensor in occipital
            has_end = train.has_end or train.onset + seconds < train.stop - 1 / rate
            labels.append((train.hertz, hertz, rate, data.shape[1], *where, train.visit, has_end))
            during.append(data[rows])
            before.append(
                np.nan * data[rows] if earlier is None else earlier[rows, : data.shape[1]]
            )
    components = 2 if survey.files[0].montage.kind == "grad" else 1
    dims = ("train", "component", "sample")
    coordinates: dict[str, Any] = {
        name: ("train", np.array([label[k] for label in labels], type_), described(*about))
        for k, (name, (type_, *about)) in enumerate(_COORDINATES.items())
    }
    return xr.Dataset(
        {
            "during": (
                dims,
                _padded(during, components),
                described("from the train's onset", survey.unit),
            ),
            "before": (
                dims,
                _padded(before, components),
                described("for as long before it", survey.unit),
            ),
        },
        coordinates,
    )
