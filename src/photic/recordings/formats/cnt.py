"""The two formats that end in `.cnt`: Neuroscan's and ANT's."""

import re
import struct
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.files import header_text
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording
from photic.recordings.formats.signatures import head
from photic.recordings.guesses import Guess
from photic.study.preparation import Preparation

# An event without a code marks a restart or a correction of the offset.
_NEUROSCAN_PAUSE = re.compile(r"0$")
_ANT_PAUSE = re.compile(r"BAD_disconnection|Amplifier (dis|re)connected|__$")


def _sample_type(path: Path, channels: int, events_at: int) -> str:
    """In samples of 32 bits, the upper halves hardly change from one to the next."""
    start = 900 + 75 * channels
    count = min((events_at - start) // (4 * channels), 2000)
    stored = np.frombuffer(head(path, 4 * channels * count, start), "<i2")
    changes = np.abs(np.diff(stored.reshape(count, channels, 2).astype(float), axis=0))
    lower, upper = np.median(changes.mean(0), axis=0)
    return "int32" if 10 * upper < lower else "int16"


def open_neuroscan(path: Path, options: Preparation) -> Recording:
    header = head(path, 900)
    if len(header) < 900:
        raise truncated(path, "it ends within its header")
    (channels,), (samples,), (events_at,) = (
        struct.unpack_from(layout, header, at)
        for layout, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    size = events_at - 900 - 75 * channels
    if not channels or size <= 0:
        raise InputError(f"{path}: neither a Neuroscan nor an ANT file. Export it as EDF.")
    if events_at > path.stat().st_size:
        raise truncated(path, "it ends before its table of events")
    guesses = []
    if size in (2 * channels * samples, 4 * channels * samples):
        kind = f"int{8 * size // (channels * samples)}"
    else:
        kind = _sample_type(path, channels, events_at)
        guesses.append(Guess(f"its header gives no sample size; the samples look like {kind}."))
    # Some versions store more between the samples and the events than the header counts.
    fits = 0 < samples * channels * int(kind[3:]) // 8 <= size
    counted = fits and samples * channels * int(kind[3:]) // 8 > size / 2
    raw = mne.io.read_raw_cnt(path, data_format=kind, recompute_n_samples=not counted)
    return replace(from_mne(path, raw).split_at_marks(_NEUROSCAN_PAUSE), guesses=guesses)


def _ant_restarts(recording: Recording) -> list[float]:
    """The `.seg` file gives the length of each segment but the first. Without it, a restart
    shows in the impedance marks that end one segment and start the next."""
    end = sum(piece.samples for piece in recording.pieces) / recording.rate
    if segments := header_text(recording.path.with_suffix(".seg")):
        lengths = [int(line.split()[-1]) for line in segments.strip().splitlines()[1:]]
        return (end - np.cumsum(lengths[::-1]) / recording.rate).tolist()
    marks = [mark.onset for mark in recording.annotations if mark.labels[0] == "impedance"]
    return [later for earlier, later in pairwise(marks) if later - earlier < 0.1]


def open_ant(path: Path, options: Preparation) -> Recording:
    from antio import read_cnt
    from antio.parser import read_info

    # The reader is a C library that ends the whole process on a file that is cut short.
    start = head(path, 12)
    stated = int.from_bytes(start[4:12] if start[:4] == b"RF64" else start[4:8], "little")
    if path.stat().st_size < max(stated, 64):
        raise truncated(path)
    recording = from_mne(path, mne.io.read_raw_ant(path))
    references = Counter(read_info(read_cnt(path))[2])
    reference = references.most_common(1)[0][0] or None
    recording.acquisition = replace(recording.acquisition, reference=reference)
    lost = [mark for mark in recording.annotations if mark.labels[0] == "BAD_disconnection"]
    ends = [mark.onset + mark.duration for mark in lost]
    recording = recording.split_at(_ant_restarts(recording) + ends).split_at_marks(_ANT_PAUSE)
    # A mark is named `code/condition/description`, and answers to each of these.
    recording.annotations = [
        replace(mark, labels=tuple(dict.fromkeys([*mark.labels, *mark.labels[0].split("/")])))
        for mark in recording.annotations
    ] + lost
    return recording
