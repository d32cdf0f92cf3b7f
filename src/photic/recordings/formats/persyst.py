"""Persyst: a `.lay` text file that describes a `.dat` file of samples."""

import re
from itertools import pairwise
from pathlib import Path

import mne

from photic.recordings.formats.files import header_text
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording
from photic.study.preparation import Preparation

# The times are rounded, and the amplifier's clock drifts from the computer's.
_SHORTEST_PAUSE = 0.5


def open_persyst(path: Path, options: Preparation) -> Recording:
    recording = from_mne(path, mne.io.read_raw_persyst(path))
    section = header_text(path).lower().partition("[sampletimes]")[2].partition("[")[0]
    # Each line is a sample and the time of day at which it was taken.
    times = [
        (int(sample) / recording.rate, float(clock))
        for sample, clock in re.findall(r"^(\d+)=([\d.]+)", section, re.M)
    ]
    return recording.split_at(
        at
        for (before, clock_before), (at, clock) in pairwise(times)
        if abs(clock - clock_before - (at - before)) > _SHORTEST_PAUSE
    )
