"""Blackrock `.nsX` files, which start a new packet of samples after each pause."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording
from photic.recordings.formats.signatures import head


def open_blackrock(path: Path) -> Recording:
    raw = mne.io.read_raw_nsx(path)
    rate, header_bytes = raw.info["sfreq"], int.from_bytes(head(path, 4, 10), "little")
    stored = (path.stat().st_size - header_bytes) // (2 * raw.info["nchan"])
    if stored > 1.01 * raw.n_times + rate:  # each packet has a few bytes of its own
        raise InputError(
            f"{path}: its clock starts again after a pause, and its reader would lose samples. "
            "Split it at the pause."
        )
    # MNE fills each pause with zeros, and marks it from its second sample on.
    pauses = raw.annotations
    pauses.onset -= 1 / rate
    pauses.duration += 1 / rate
    firsts = np.rint((pauses.onset - raw.first_time) * rate)
    stops = firsts + np.rint(pauses.duration * rate)
    recording = from_mne(path, raw)

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        """MNE fails on a span that touches a packet but holds none of it."""
        before, after = int(start in firsts), int(stop in stops)
        return recording.read(picks, start - before, stop + after)[
            :, before : before + stop - start
        ]

    return replace(recording, read=read)
