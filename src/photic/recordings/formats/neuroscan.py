"""Neuroscan `.cnt` files, whose headers often miscount their samples."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Guess, Recording
from photic.recordings.formats.signatures import head

# An event without a code marks a restart or a correction of the offset.
_PAUSE = re.compile(r"0$")


def _sample_type(path: Path, channels: int, events_at: int) -> str:
    """In samples of 32 bits, the upper halves hardly change from one to the next."""
    start = 900 + 75 * channels
    count = min((events_at - start) // (4 * channels), 2000)
    stored = np.frombuffer(head(path, 4 * channels * count, start), "<i2")
    changes = np.abs(np.diff(stored.reshape(count, channels, 2).astype(float), axis=0))
    lower, upper = np.median(changes.mean(0), axis=0)
    return "int32" if 10 * upper < lower else "int16"


def open_neuroscan(path: Path) -> Recording:
    header = head(path, 900)
    if len(header) < 900:
        raise truncated(path, "it ends within its header")
    (channels,) = struct.unpack_from("<H", header, 370)
    samples, events_at = struct.unpack_from("<i18xI", header, 864)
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
    counted = size / 2 < samples * channels * np.dtype(kind).itemsize <= size
    raw = mne.io.read_raw_cnt(path, data_format=kind, recompute_n_samples=not counted)
    return replace(from_mne(path, raw).split_at_marks(_PAUSE), guesses=guesses)
