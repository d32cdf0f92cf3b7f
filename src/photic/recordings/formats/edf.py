"""What MNE does not tell of an EDF or BDF file: truncation, gaps, and rates by channel."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from photic.errors import InputError
from photic.recordings.formats.recording import Event, Piece

_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\x00]*)")


@dataclass(frozen=True)
class Header:
    path: Path
    recording: str
    discontinuous: bool
    records: int
    record_seconds: float
    labels: list[str]
    samples: list[int]  # in a record, by channel
    sample_bytes: int

    @property
    def size(self) -> int:
        return 256 * (len(self.labels) + 1)


def decode(text: bytes) -> str:
    """EDF+ asks for UTF-8, but many machines write Latin-1."""
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("latin-1")


def read_header(path: Path) -> Header:
    with path.open("rb") as stream:
        fixed = stream.read(256).decode("latin-1").replace("\0", " ")
        count = int(fixed[252:256])
        signals = stream.read(256 * count).decode("latin-1").replace("\0", " ")
    samples = [int(signals[216 * count + 8 * k :][:8]) for k in range(count)]
    sample_bytes = 3 if fixed[0] == "\xff" else 2
    held = (path.stat().st_size - 256 * (count + 1)) // (sum(samples) * sample_bytes)
    if held < int(fixed[236:244]):
        raise InputError(
            f"{path}: truncated; it holds {held} of its {int(fixed[236:244])} data records. "
            "Copy or export it again."
        )
    labels = [signals[16 * k :][:16].strip() for k in range(count)]
    discontinuous = fixed[195:197] == "+D"
    seconds = float(fixed[244:252])
    return Header(path, fixed[88:168], discontinuous, held, seconds, labels, samples, sample_bytes)


def read_timeline(header: Header, rate: float) -> tuple[list[Piece], list[Event]]:
    """The gapless pieces and the annotations of an EDF+D file, on its true clock.

    MNE joins the pieces unmarked, and drops the annotations that then fall past the end.
    """
    edges = np.cumsum([0, *header.samples]) * header.sample_bytes
    channels = [k for k, label in enumerate(header.labels) if label.endswith("DF Annotations")]
    starts, found = [], []
    with header.path.open("rb") as stream:
        for record in range(header.records):
            entries = []
            for k in channels:
                stream.seek(header.size + record * edges[-1] + edges[k])
                entries += _ANNOTATION.findall(stream.read(edges[k + 1] - edges[k]))
            starts.append(float(entries[0][0]))  # a record's first entry gives its time
            found += entries
    events = [
        Event(float(onset) - starts[0], (decode(text).strip(),), float(duration or 0))
        for onset, duration, texts in found
        for text in texts.split(b"\x14")
        if text.strip()
    ]
    jumps = np.abs(np.diff(starts) - header.record_seconds) > 0.5 / rate
    firsts = [0, *(np.flatnonzero(jumps) + 1).tolist(), header.records]
    each = round(header.record_seconds * rate)
    pieces = [
        Piece(first * each, (stop - first) * each, starts[first] - starts[0])
        for first, stop in pairwise(firsts)
    ]
    return pieces, events
