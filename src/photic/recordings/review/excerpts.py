"""The recorded signal around each of some findings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from photic.recordings.channels.inspection import UNITS
from photic.recordings.formats.recording import in_file
from photic.recordings.review.as_recorded import AsRecorded
from photic.recordings.stimulation import Finding
from photic.recordings.survey import SurveyedFile
from photic.store import described

# Seconds from a mark, for one to three pages of EEG and a margin. The longest finding decides.
_BEFORE, _AFTER, _PAST_THE_END = 4, (8, 18, 28), 1.25
# What is stored of each finding: its attribute, type, long name and units.
_COORDINATES = {
    "note": ("text", str, "the annotation as typed", "1"),
    "kind": ("kind", str, "why it is shown", "1"),
    "row": ("row", int, "which of the subject's rows first names its file, from 0", "1"),
    "file": ("file", str, "name of its file", "1"),
    "visit": ("visit", str, "its visit's condition; empty for a subject's one visit", "1"),
    "onset": ("start", float, "time of its mark in its file", "s"),
    "duration": ("duration", float, "length, if its end is marked", "s"),
    "flicker_hz": ("flicker_hz", float, "frequency of its train", "Hz"),
    "latency": ("latency", float, "time from its train's onset", "s"),
    "outlasts": ("outlasts", float, "time for which it outlasts its train", "s"),
}


def _clock_time(file: SurveyedFile, finding: Finding) -> float:
    """The log rounds its times, and lays stored trials end to end. A note's mark does neither."""
    for note in file.timeline.notes:
        if in_file(file.recording, note.mark.onset, note.mark.onset) == finding.start:
            return note.mark.onset
    return finding.start


def _flashes(file: SurveyedFile, mark: float, time: np.ndarray) -> np.ndarray:
    """2 at each recorded flash, and 1 where only a train's label implies one."""
    marked, recorded = np.zeros(time.size, np.int8), np.array(file.timeline.flashes)
    for train in file.timeline.trains:
        if train.source != "label":
            flashes, value = recorded[(recorded > train.onset - 1e-3) & (recorded < train.end)], 2
        elif train.seconds and not train.fault:
            flashes, value = np.arange(train.onset, train.end - 1e-6, 1 / train.hertz), 1
        else:
            continue
        samples = np.rint((flashes - mark - time[0]) / (time[1] - time[0])).astype(int)
        marked[samples[(samples >= 0) & (samples < time.size)]] = value
    return marked


def cut_excerpts(
    findings: Sequence[Finding],
    files: Sequence[SurveyedFile],
    recorded: dict[int, AsRecorded],
    calibrated: bool,
) -> xr.Dataset:
    """`files` and `recorded` go by the findings' `row`."""
    sources = [recorded[finding.row] for finding in findings]
    sensors = list(dict.fromkeys(name for source in sources for name in source.channels))
    rate = max(file.recording.rate for file in files)
    longest = max((finding.stop - finding.start for finding in findings), default=0)
    after = next((seconds for seconds in _AFTER if seconds >= longest + _PAST_THE_END), _AFTER[-1])
    time = np.arange(-round(_BEFORE * rate), round(after * rate) if findings else 0) / rate
    signal = np.full((len(findings), len(sensors), time.size), np.nan)
    bad, flash = np.zeros(signal.shape[:2], np.int8), np.zeros((len(findings), time.size), np.int8)
    ecg = np.full(flash.shape, np.nan, np.float32)
    for k, (finding, source) in enumerate(zip(findings, sources, strict=True)):
        file = files[finding.row]
        mark = _clock_time(file, finding)
        signal[k, [sensors.index(name) for name in source.channels]] = source.around(mark, time)
        bad[k] = [name in source.bad for name in sensors]
        flash[k] = _flashes(file, mark, time)
        if heart := source.heart():
            ecg[k] = heart.around(mark, time)[0]
    kind = files[0].montage.kind
    unit = UNITS.get(kind, "V") if calibrated else "1"
    coordinates: dict[str, Any] = {
        name: ("excerpt", np.array([getattr(f, field) for f in findings], type_), described(*about))
        for name, (field, type_, *about) in _COORDINATES.items()
    }
    flash_name = "2 at a recorded flash, 1 at one that a train's label implies"
    return xr.Dataset(
        {
            "signal": (("excerpt", "sensor", "time"), signal, described("as recorded", unit)),
            "bad": (("excerpt", "sensor"), bad, described("1 if the channel is marked bad")),
            "flash": (("excerpt", "time"), flash, described(flash_name)),
            "ecg": (("excerpt", "time"), ecg, described("ECG as recorded, if there is one", "V")),
        },
        {
            "sensor": np.array(sensors, str),
            "time": ("time", time, described("time from the mark", "s")),
            **coordinates,
        },
        {"sampling_rate": rate, "channel_type": kind},
    )
