"""EEGLAB: continuous data or epochs."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import mne
import numpy as np
from pymatreader import read_mat

from photic.recordings.formats.from_mne import from_mne, placeholder_events
from photic.recordings.formats.recording import PAUSE, Event, Guess, Recording


def _column(events: Any, name: str) -> list[Any]:
    if isinstance(events, list):
        return [event.get(name) for event in events]
    values = events.get(name, []) if isinstance(events, dict) else []
    return list(values) if isinstance(values, list | np.ndarray) else [values]


def _number(value: Any) -> float:
    """MATLAB leaves a field empty where it has no value."""
    return float(np.ravel(value)[0]) if value is not None and np.size(value) else np.nan


def _events_by_epoch(content: dict[str, Any], start: float) -> dict[int, list[Event]]:
    """Their onsets count from the epoch's time zero."""
    events, rate, samples = content.get("event"), float(content["srate"]), int(content["pnts"])
    names, latencies = _column(events, "type"), _column(events, "latency")
    epochs, lengths = (_column(events, key) or [None] * len(names) for key in ("epoch", "duration"))
    by_epoch = defaultdict(list)
    for name, latency, epoch, length in zip(names, latencies, epochs, lengths, strict=True):
        sample = _number(latency) - 1
        if np.isnan(sample):
            continue
        number = int(_number(epoch) - 1 if _number(epoch) > 0 else (sample + 0.5) // samples)
        label = name.strip() if isinstance(name, str) else f"{_number(name):.10g}"
        onset = start + (sample - number * samples) / rate
        by_epoch[number].append(
            Event(onset, (label,), float(np.nan_to_num(_number(length))) / rate)
        )
    return by_epoch


def _open_epochs(path: Path) -> Recording:
    """MNE joins the names of all of an epoch's events, so they are read here."""
    content = read_mat(path, variable_names=["EEG", "event", "trials", "pnts", "srate"])
    content = content.get("EEG", content)
    epochs = mne.read_epochs_eeglab(
        path, placeholder_events(int(content["trials"])), {"unknown": 1}
    )
    recording, by_epoch = from_mne(path, epochs), _events_by_epoch(content, epochs.tmin)
    unnamed_epochs = 0
    for number, stored in enumerate(recording.stored):
        events = by_epoch[number]
        at_zero = [event for event in events if abs(event.onset) * recording.rate <= 1.01]
        at_zero = at_zero or (events if len(events) == 1 else [])
        tags = [tag for e in at_zero for tag in (e.labels[0], *e.labels[0].split("/"))]
        recording.stored[number] = Event(stored.onset, tuple(dict.fromkeys(tags)) or ("unknown",))
        if not at_zero:
            unnamed_epochs += 1
        for event in events:
            if event in at_zero:
                continue
            labels = ("BAD boundary",) if PAUSE.match(event.labels[0]) else event.labels
            recording.annotations.append(Event(stored.onset + event.onset, labels, event.duration))
    if unnamed_epochs:
        text = (
            f"{unnamed_epochs} of its epochs have no event at time zero, and are named 'unknown'."
        )
        recording.guesses.append(Guess(text, warning=unnamed_epochs < len(recording.stored)))
    return recording


def open_eeglab(path: Path) -> Recording:
    try:
        raw = mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "number of trials" not in str(error):  # how MNE says that the file holds epochs
            raise
        return _open_epochs(path)
    return from_mne(path, raw)
