"""Micromed `.trc` files, through Neo."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

import mne
import numpy as np

from photic.recordings.formats.faults import reading, truncated
from photic.recordings.formats.recording import Acquisition, Event, Piece, Recording
from photic.recordings.formats.signatures import head

_VOLTS = {"nV": 1e-9, "uV": 1e-6, "mV": 1e-3}


def _marks(source: Any, segments: int, rate: float) -> Iterator[Event]:
    """Triggers, notes, and the spans that Micromed calls events A and B."""
    zero = round(source.segment_t_start(0, 0) * rate)
    for number, track in enumerate(source.header["event_channels"]):
        for segment in range(segments):
            samples, lengths, labels = source.get_event_timestamps(0, segment, number)
            for k, label in enumerate(labels.tolist()):
                onset, text = (int(samples[k]) - zero) / rate, label.split("\0")[0].strip()
                if lengths is None:
                    yield Event(onset, (text,))
                else:
                    yield Event(onset, (str(track["name"]),), int(lengths[k]) / rate)


def open_micromed(path: Path) -> Recording:
    from neo.rawio import MicromedRawIO

    offset = int.from_bytes(head(path, 4, 138), "little")  # where the samples start
    frame = int.from_bytes(head(path, 2, 144), "little")  # the bytes of one sample of all channels
    size = path.stat().st_size - offset
    if not frame or size <= 0 or size % frame:
        raise truncated(path)
    source = MicromedRawIO(str(path))
    source.parse_header()
    channels, rate = source.header["signal_channels"], float(source.get_signal_sampling_rate(0))
    kinds = ["eeg" if unit in _VOLTS else "misc" for unit in channels["units"]]
    info = mne.create_info([name.strip() for name in channels["name"].tolist()], rate, kinds)
    volts = np.array([_VOLTS.get(unit, 1.0) for unit in channels["units"]])
    # A file that was reduced to its parts of interest has a segment for each.
    lengths = [int(source.get_signal_size(0, k, 0)) for k in range(source.segment_count(0))]
    if min(lengths) < 0:
        raise truncated(path)
    firsts = [0, *accumulate(lengths)]
    pieces = [Piece(firsts[k], n, firsts[k] / rate) for k, n in enumerate(lengths) if n]

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        k = bisect_right(firsts, start) - 1
        with reading(path):
            counts = source.get_analogsignal_chunk(0, k, start - firsts[k], stop - firsts[k], 0)
        values = counts[:, picks] * channels["gain"][picks] + channels["offset"][picks]
        return np.ascontiguousarray((values * volts[picks]).T)

    marks = sorted(_marks(source, len(lengths), rate), key=lambda mark: mark.onset)
    signals = source.raw_annotations["blocks"][0]["segments"][0]["signals"][0]
    grounds = Counter(signals["__array_annotations__"]["ground"].tolist())
    acquisition = Acquisition(reference=grounds.most_common(1)[0][0].strip() or None)
    return Recording(path, info, rate, "continuous", pieces, read, marks, acquisition=acquisition)
