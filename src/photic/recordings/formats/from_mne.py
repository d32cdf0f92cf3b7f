"""MNE's continuous data, epochs and averages as a `Recording`. They are never changed."""

import math
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from photic.errors import InputError
from photic.recordings.formats.faults import reading
from photic.recordings.formats.files import SIMULATED_MARK
from photic.recordings.formats.recording import (
    SECONDS_APART,
    Acquisition,
    Event,
    Piece,
    Recording,
    StoredTrial,
    from_stored,
)

_NUMBERED = re.compile(r"(?:stimulus/s *)?(\d+)(\.0*)?", re.I)


def _event(onset: float, text: str, duration: float) -> Event:
    return Event(float(onset), (text.strip(),), 0.0 if math.isnan(duration) else float(duration))


def _from_raw(path: Path, raw: mne.io.BaseRaw) -> Recording:
    marks = raw.annotations
    onsets = marks.onset - raw.first_time
    events = list(map(_event, onsets, marks.description.tolist(), marks.duration))

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        with reading(path):
            return raw.get_data(picks, start, stop)

    whole = [Piece(0, int(raw.n_times), 0.0)]
    rate, first = float(raw.info["sfreq"]), raw.first_samp
    recording = Recording(path, raw.info, rate, "continuous", whole, read, events, [], first)
    return recording.split_at_marks()


def _epoch_labels(event_id: dict[str, int]) -> dict[int, tuple[str, ...]]:
    """An epoch answers to its name, the name's tags, and the code of its event. But where names
    are numbers, MNE has made the codes up, and `10` may have the code 2."""
    numbered = {name: match for name in event_id if (match := _NUMBERED.fullmatch(name.strip()))}
    made_up = any(int(match[1]) != event_id[name] for name, match in numbered.items())
    tags = {tag for name in event_id for tag in name.split("/")}
    labels: dict[int, list[str]] = {}
    for name, code in event_id.items():
        by_code = [] if made_up or str(code) in tags else [str(code)]
        labels.setdefault(code, []).extend([name, *name.split("/"), *by_code])
    return {code: tuple(dict.fromkeys(names)) for code, names in labels.items()}


def _from_epochs(path: Path, epochs: mne.BaseEpochs) -> Recording:
    if not epochs.preload and not isinstance(epochs, mne.epochs.EpochsFIF):
        with reading(path):  # until then it is unknown which epochs there are
            epochs = epochs.copy().drop_bad()
    samples, labels = len(epochs.times), _epoch_labels(epochs.event_id)
    zeros = (SECONDS_APART * np.arange(len(epochs.events))).tolist()
    pieces = [Piece(k * samples, samples, zero + epochs.tmin) for k, zero in enumerate(zeros)]
    stored = [Event(at, labels[code]) for at, code in zip(zeros, epochs.events[:, 2], strict=True)]
    annotations = [
        _event(zero + onset, text, duration)
        for zero, marks in zip(zeros, epochs.get_annotations_per_epoch(), strict=True)
        for onset, duration, text in marks
    ]

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        trial, first = divmod(start, samples)
        with reading(path):
            return epochs.get_data(item=trial)[0][picks, first : first + stop - start]

    rate = float(epochs.info["sfreq"])
    recording = Recording(path, epochs.info, rate, "trials", pieces, read, annotations, stored)
    # Events keep counting the recording's samples when epochs are resampled.
    source_rate = float(np.ravel(getattr(epochs, "_raw_sfreq", rate))[0])
    recording.source_times = (epochs.events[:, 0] / source_rate).tolist()
    return recording


def _from_averages(path: Path, evokeds: list[mne.Evoked]) -> Recording:
    averages = [evoked for evoked in evokeds if evoked.kind == "average"]
    if not averages:
        raise InputError(f"{path}: holds standard errors, but no average.")
    if len({(*evoked.ch_names, evoked.info["sfreq"]) for evoked in averages}) > 1:
        raise InputError(f"{path}: its averages differ in channels or rate. Give them one by one.")
    info = averages[0].info.copy()
    info["bads"] = sorted({name for evoked in averages for name in evoked.info["bads"]})
    stored = [
        StoredTrial(evoked.data, evoked.tmin, (evoked.comment or str(k + 1),), evoked.nave)
        for k, evoked in enumerate(averages)
    ]
    return from_stored(path, info, "averages", stored)


def placeholder_events(count: int) -> np.ndarray:
    """For a reader of epochs that insists on events: the code 1 for each."""
    return np.array([[number, 0, 1] for number in range(count)])


def acquisition_of(info: mne.Info) -> Acquisition:
    stated = Acquisition.of_filters(info["highpass"], info["lowpass"], info["sfreq"])
    stated.mains = float(info["line_freq"] or 0) or None
    if {"mag", "grad"} & set(info.get_channel_types()):
        steps = [entry.get("max_info", {}) for entry in info["proc_history"]]
        stated.maxwell = any(s.get("sss_info") or s.get("max_st") for s in steps)
    if info["comps"]:
        stated.ctf_grade = info.compensation_grade
    if any(p["active"] and "average eeg ref" in p["desc"].lower() for p in info["projs"]):
        stated.reference = "average"
    return stated


def from_mne(path: Path, content: Any) -> Recording:
    """`content` is a Raw, Epochs, an Evoked or a list of those. `path` names it in messages."""
    if isinstance(content, mne.io.BaseRaw):
        recording = _from_raw(path, content)
    elif isinstance(content, mne.BaseEpochs):
        recording = _from_epochs(path, content)
    else:
        recording = _from_averages(path, content if isinstance(content, list) else [content])
    recording.simulated = SIMULATED_MARK in (recording.info["description"] or "")
    recording.acquisition = acquisition_of(recording.info)
    return recording
