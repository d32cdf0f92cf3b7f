"""Files of fixed data records, in which each channel has its own rate: EDF, BDF and GDF.

MNE stretches every channel to the fastest one's rate, and reads the whole file to find its
annotations. So these three formats are read here.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import mne
import numpy as np
import scipy

from photic.errors import InputError, listing
from photic.kernels import resampling
from photic.recordings.formats.faults import reading
from photic.recordings.formats.recording import Acquisition, Event, Guess, Piece, Reader, Recording
from photic.recordings.formats.signatures import head

INT24 = "V3"
_TRIGGERS = ("status", "trigger")


@dataclass(frozen=True)
class Signal:
    label: str
    samples: int  # in a record
    dtype: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    volts: float  # in one of its units; 1 if it is no voltage
    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None

    @property
    def is_trigger(self) -> bool:
        return self.label.lower() in _TRIGGERS

    @property
    def has_scale(self) -> bool:
        spans = np.array([np.ptp(self.physical), np.ptp(self.digital)])
        return bool(np.isfinite(spans).all() and spans.all())

    def values(self, stored: bytes) -> np.ndarray:
        if self.dtype == INT24:
            counts = np.ndarray(len(stored) // 3, "<i4", b"\0" + stored, strides=3) >> 8
        else:
            counts = np.frombuffer(stored, self.dtype)
        (low, high), (least, most) = self.physical, self.digital
        step = (high - low or 1) / (most - least or 1)
        values = counts.astype(float) * step + (low - least * step)
        # BioSemi's Status holds bits, whatever range its header gives. Other writers do scale
        # their codes, which then come out whole.
        is_status = self.is_trigger and self.dtype == INT24
        if is_status and (low < 0 or (np.abs(values - np.rint(values)) > 2 * abs(step)).any()):
            return (counts & 0x1FFFF).astype(float)
        return values if self.is_trigger else values * self.volts


@dataclass(frozen=True)
class Records:
    path: Path
    offset: int  # of the first record, in bytes
    seconds: float
    signals: list[Signal]

    @cached_property
    def edges(self) -> list[int]:
        """Where each signal starts within a record, and at last the record's size, in bytes."""
        return [0, *accumulate(s.samples * np.dtype(s.dtype).itemsize for s in self.signals)]

    @property
    def count(self) -> int:
        """How many whole records the file has room for."""
        return (self.path.stat().st_size - self.offset) // self.edges[-1]

    def stored(self, signal: int, first: int, stop: int) -> list[bytes]:
        """One signal's bytes in each of some records."""
        size, parts = self.edges[signal + 1] - self.edges[signal], []
        with self.path.open("rb", buffering=0) as stream:
            for record in range(first, stop):
                stream.seek(self.offset + record * self.edges[-1] + self.edges[signal])
                parts.append(stream.read(size))
        return parts

    def read(self, signals: list[int], start: int, stop: int) -> np.ndarray:
        """Samples of signals that share a rate."""
        per_record = self.signals[signals[0]].samples
        first, last = start // per_record, -(-stop // per_record)
        if len(signals) == 1:
            stored = [b"".join(self.stored(signals[0], first, last))]
        else:
            size = self.edges[-1]
            at = self.offset + first * size
            block = np.fromfile(self.path, np.uint8, (last - first) * size, offset=at)
            block = block.reshape(last - first, size)
            stored = [block[:, self.edges[k] : self.edges[k + 1]].tobytes() for k in signals]
        data = np.empty((len(signals), stop - start))
        for row, (k, content) in enumerate(zip(signals, stored, strict=True)):
            data[row] = self.signals[k].values(content)[
                start - first * per_record : stop - first * per_record
            ]
        return data

    def resampled(
        self, signal: int, per_record: int, piece: Piece, start: int, stop: int
    ) -> np.ndarray:
        """One signal at `per_record` samples a record, from within one piece alone."""
        up, down = Fraction(per_record, self.signals[signal].samples).as_integer_ratio()
        if self.signals[signal].is_trigger:
            nearest = np.arange(start, stop) * down // up
            return self.read([signal], nearest[0], nearest[-1] + 1)[0, nearest - nearest[0]]
        # Both rates have a sample at every multiple of `up` and of `down`.
        reach = (resampling.REACH + 2) * -(-max(up, down) // down)
        first = max(start - reach, piece.first) // up
        last = -(-min(stop + reach, piece.stop) // up)
        original = self.read([signal], first * down, last * down)[0]
        level = original.mean()  # an offset would leave a ripple
        taps = resampling.anti_alias(up, down)
        result = scipy.signal.resample_poly(original - level, up, down, 0, taps, "edge") + level
        return result[start - first * up : stop - first * up]


def signal_headers(path: Path, count: int, layout: dict[str, str]) -> list[dict[str, Any]]:
    """Each signal's fields. A header holds one field for all signals, and then the next."""
    header, at, columns = head(path, 256 * count, 256), 0, []
    for dtype in layout.values():
        values = np.frombuffer(header, dtype, count, at)
        at += values.nbytes
        columns.append([field_text(v) if isinstance(v, bytes) else v for v in values.tolist()])
    return [dict(zip(layout, fields, strict=True)) for fields in zip(*columns, strict=True)]


def field_text(field: bytes) -> str:
    return field.split(b"\0")[0].strip().decode("latin-1")


def _reader(records: Records, channels: list[int], rate: float, pieces: list[Piece]) -> Reader:
    per_record = round(rate * records.seconds)

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        signals = [channels[pick] for pick in picks]
        at_rate = [row for row, k in enumerate(signals) if records.signals[k].samples == per_record]
        data = np.empty((len(signals), stop - start))
        with reading(records.path):
            if at_rate:
                data[at_rate] = records.read([signals[row] for row in at_rate], start, stop)
            for row in set(range(len(signals))) - set(at_rate):
                piece = next(p for p in reversed(pieces) if p.first <= start)
                data[row] = records.resampled(signals[row], per_record, piece, start, stop)
        return data

    return read


def _acquisition(signals: list[Signal], rate: float) -> Acquisition:
    """The filters of most channels."""
    voltages = [signal for signal in signals if signal.volts != 1] or signals
    filters = Counter((signal.highpass, signal.lowpass, signal.notch) for signal in voltages)
    highpass, lowpass, notch = filters.most_common(1)[0][0]
    return Acquisition.of_filters(highpass, lowpass, rate, notch)


def from_records(
    records: Records, channels: list[int], runs: list[tuple[int, int, float]], marks: list[Event]
) -> Recording:
    """`channels` are the signals that hold samples. Each of `runs` is a stretch without a gap:
    its first record, the record after its last, and its time."""
    signals = [records.signals[k] for k in channels]
    if not signals:
        raise InputError(
            f"{records.path}: holds annotations, but no signal. Name the file with the signals."
        )
    per_record = max(signal.samples for signal in signals)
    rates = [signal.samples / records.seconds for signal in signals]
    kinds = ["stim" if signal.is_trigger else "eeg" for signal in signals]
    info = mne.create_info([signal.label for signal in signals], max(rates), kinds)
    pieces = [
        Piece(first * per_record, (stop - first) * per_record, time) for first, stop, time in runs
    ]
    reader_at = partial(_reader, records, channels)
    read = reader_at(max(rates), pieces)
    recording = Recording(records.path, info, max(rates), "continuous", pieces, read, [])
    recording.acquisition = _acquisition(signals, max(rates))
    named = zip(info.ch_names, signals, strict=True)
    recording.unit_volts = {name: signal.volts for name, signal in named if not signal.is_trigger}
    if len(set(rates)) > 1:
        recording.channel_rates, recording.reader_at = rates, reader_at
    if unscaled := [s.label for s in signals if not s.has_scale and not s.is_trigger]:
        text = f"its header gives no scale for {listing(unscaled)}, so their size is arbitrary."
        recording.guesses.append(Guess(text, "channels.bad", warning=True))
    inside = [mark for mark in marks if -mark.duration <= mark.onset <= recording.end]
    if lost := len(marks) - len(inside):
        text = f"{lost} of its annotations lie outside its samples, and are left out."
        recording.guesses.append(Guess(text, warning=True))
    recording.annotations = sorted(inside, key=lambda mark: (mark.onset, mark.duration))
    return recording.split_at_marks()
