"""ANT Neuro `.cnt` files, through antio.

MNE's reader also asks antio for the patient, which crashes the process if the file has none.
"""

import re
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from photic.options.preparation import Preparation
from photic.recordings.formats.edf import volts_in
from photic.recordings.formats.faults import reading, truncated
from photic.recordings.formats.files import header_text
from photic.recordings.formats.recording import Acquisition, Event, Piece, Recording
from photic.recordings.formats.signatures import head

_DISCONTINUITY = re.compile(r"__$")


def _restarts(path: Path, samples: int, impedances: list[int], rate: float) -> list[int]:
    """The `.seg` file gives the length of each segment but the first. Without it, a restart
    shows in the impedance marks that end one segment and start the next."""
    if segments := header_text(path.with_suffix(".seg")):
        lengths = [int(line.split()[-1]) for line in segments.strip().splitlines()[1:]]
        return (samples - np.cumsum(lengths[::-1])).tolist()
    return [later for earlier, later in pairwise(impedances) if later - earlier < 0.1 * rate]


def open_ant(path: Path, options: Preparation) -> Recording:
    from antio import read_cnt
    from antio.parser import read_data, read_info, read_triggers

    # antio is a C library, and must not meet a file that is cut short.
    start = head(path, 12)
    stated = int.from_bytes(start[4:12] if start[:4] == b"RF64" else start[4:8], "little")
    if path.stat().st_size < max(stated, 64):
        raise truncated(path)
    source = read_cnt(path)
    names, units, references, *_ = read_info(source)
    rate, samples = float(source.get_sample_frequency()), source.get_sample_count()
    volts = np.array([[1e-6 if unit == "uv" else volts_in(unit, options)] for unit in units])
    info = mne.create_info(names, rate, ["misc" if re.match(r"BIP\d", n) else "eeg" for n in names])

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        with reading(path):
            return read_data(source, int(start), int(stop))[picks] * volts[picks]

    onsets, lengths, texts, _, connection = read_triggers(source)
    # A mark is named `code/condition/description`, and answers to each of these.
    marks = [
        Event(at / rate, tuple(dict.fromkeys([text, *text.split("/")])), length / rate)
        for at, length, text in zip(onsets, lengths, texts, strict=True)
    ]
    marks += [
        Event(lost / rate, ("BAD disconnection",), (back - lost) / rate)
        for lost, back in zip(connection["start"], connection["stop"], strict=False)
        if back > lost
    ]
    marks.sort(key=lambda mark: mark.onset)
    impedances = sorted(at for at, text in zip(onsets, texts, strict=True) if text == "impedance")
    gaps = _restarts(path, samples, impedances, rate) + connection["start"] + connection["stop"]
    recording = Recording(path, info, rate, "continuous", [Piece(0, samples, 0.0)], read, marks)
    used = [ref for ref, name in zip(references, names, strict=True) if name[:3] != "BIP"]
    recording.acquisition = Acquisition(max(used, key=used.count, default=None) or None)
    return recording.split_at(at / rate for at in gaps).split_at_marks(_DISCONTINUITY)
