"""EGI: simple binary files, and MFF folders of continuous data or averages."""

import re
from pathlib import Path

import mne

from photic.recordings.formats.files import header_text
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording


def _open_continuous(path: Path) -> Recording:
    raw = mne.io.read_raw_egi(path)
    # Each kind of event is there twice: as annotations, and as a channel.
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    tracks = {name: "misc" for name, kind in kinds if kind == "stim"}
    return from_mne(path, raw.set_channel_types(tracks, on_unit_change="ignore"))


def open_simple(path: Path) -> Recording:
    recording = _open_continuous(path)
    # An event that lasts is annotated at each of its samples.
    marked = {(mark.labels, round(mark.onset * recording.rate)) for mark in recording.annotations}
    recording.annotations = [
        mark
        for mark in recording.annotations
        if (mark.labels, round(mark.onset * recording.rate) - 1) not in marked
    ]
    return recording


def open_mff(folder: Path) -> Recording:
    if "#seg" in header_text(folder / "categories.xml"):  # the number of trials averaged
        return from_mne(folder, mne.read_evokeds_mff(folder))
    recording = _open_continuous(folder)
    # MNE marks a pause only if time passed, so segments that were cut to abut are told here.
    ends = [int(end) for end in re.findall(r"<endTime>(\d+)<", header_text(folder / "epochs.xml"))]
    if not ends:
        return recording
    seconds = sum(piece.samples for piece in recording.pieces) / recording.rate
    return recording.split_at(seconds * end / ends[-1] for end in ends)
