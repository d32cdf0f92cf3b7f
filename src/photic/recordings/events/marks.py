"""Events from annotations, trigger channels and files of events."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError, listing, suggestion
from photic.recordings.formats.readers import reading
from photic.recordings.formats.recording import PHOTIC, Event, Recording
from photic.study.preparation import Events
from photic.study.table_file import read_table
from photic.study.text import number, tidy

_LABEL_COLUMNS = ("trial_type", "trial type", "value", "description", "event", "label")
_COMBINED_TRIGGERS = ("STI101", "STI 101", "STI 014", "STI014", "Status", "UPPT001")


def label_key(label: str) -> str:
    """Labels match whatever their case and padding, and `01` or `1.0` is the code 1."""
    text = " ".join(tidy(label).casefold().split())
    code = re.fullmatch(r"(\d+)(\.0*)?", text)
    return str(int(code[1])) if code else text


def answers_to(event: Event, labels: Iterable[str]) -> bool:
    own = {label_key(label) for label in event.labels}
    for label in list(own):  # BrainVision's `Stimulus/S  1` is also `S 1` and the code 1
        if marker := re.fullmatch(r"(stimulus|comment)/(s ?(\d+)|.+)", label):
            own |= {marker[2], label_key(marker[3] or marker[2])}
    return not own.isdisjoint(map(label_key, labels))


def tally(events: Iterable[Event]) -> str:
    counts = Counter(event.labels[0] for event in events)
    return listing(f"'{label}' ({count})" for label, count in counts.most_common())


def _from_table(path: Path) -> list[Event]:
    events = []
    for line, cells in read_table(path, ["onset"]):
        if cells.keys().isdisjoint(_LABEL_COLUMNS):
            raise InputError(f"{path}: no column names the events. Call one `trial_type`.")
        labels = tuple(cells[c] for c in _LABEL_COLUMNS if cells.get(c, "") not in ("", "n/a"))
        if cells["onset"] == "n/a" or not labels:
            continue
        try:
            times = [number(cells["onset"]), number(cells.get("duration", "").strip("n/a") or "0")]
        except ValueError:
            times = [np.nan]
        if not np.isfinite(times).all():
            raise InputError(f"{path}, line {line}: onset and duration must be seconds, or n/a.")
        events.append(Event(times[0], labels, times[1]))
    return events


def _from_file(path: Path, recording: Recording, mask: int) -> list[Event]:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if not path.name.lower().endswith((".fif", ".fif.gz", ".eve", ".lst", "eve.txt")):
        return _from_table(path)
    with reading(path):
        rows = mne.read_events(path).tolist()
    times = [recording.time_of(sample - recording.first_sample) for sample, _, _ in rows]
    return [Event(time, (str(row[2] & mask),)) for time, row in zip(times, rows, strict=True)]


def _channel_named(recording: Recording, name: str) -> int:
    names = recording.info.ch_names
    if name not in names:
        raise InputError(f"{recording.path}: no channel '{name}'. {suggestion(name, names)}")
    return int(names.index(name))


def _from_triggers(recording: Recording, options: Events) -> list[Event]:
    names, kinds = recording.info.ch_names, recording.info.get_channel_types()
    stims = [
        n for n, kind in zip(names, kinds, strict=True) if kind == "stim" and not PHOTIC.search(n)
    ]
    combined = [name for name in _COMBINED_TRIGGERS if name in stims][:1]
    chosen = [options.stim_channel] if options.stim_channel else combined or stims
    events = []
    for name in chosen:
        codes = np.rint(np.nan_to_num(recording.whole_channel(_channel_named(recording, name))))
        codes = codes.astype(np.int64) & options.mask
        codes &= ~np.bitwise_and.reduce(codes)
        onsets = np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] > 0)) + 1
        # Among several channels a bare code would be ambiguous.
        prefix = f"{name}/" if len(chosen) > 1 else ""
        events += [
            Event(recording.time_of(at), (f"{prefix}{codes[at]}",)) for at in onsets.tolist()
        ]
    return events


def find_events(recording: Recording, options: Events, file: Path | None) -> list[Event]:
    """A file of events replaces the recording's own, since it is usually their corrected form."""
    if recording.kind != "continuous":
        return recording.stored
    if file:
        events = _from_file(file, recording, options.mask)
    else:
        events = recording.annotations + _from_triggers(recording, options)
    return sorted(events, key=lambda event: event.onset)


def photic_pulses(recording: Recording, options: Events) -> list[float]:
    """When the photic channel leaves its resting level, in either direction."""
    name = options.photic_channel or next(filter(PHOTIC.search, recording.info.ch_names), None)
    if name is None or recording.kind != "continuous":
        return []
    level = np.nan_to_num(recording.whole_channel(_channel_named(recording, name)))
    level -= np.median(level)
    up, down = level.max(), -level.min()
    # Under a square wave the median may be either level, so a tie goes to the rising edge.
    level *= -1 if down > 1.5 * up else 1
    on = level > level.max() / 2
    return [recording.time_of(at) for at in (np.flatnonzero(on[1:] & ~on[:-1]) + 1).tolist()]
