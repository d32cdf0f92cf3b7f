"""GDF, versions 1 and 2."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats.edf import filter_edge, volts_in
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.recording import Event, Recording
from photic.recordings.formats.records import INT24, Records, Signal, from_records, signal_headers
from photic.recordings.formats.signatures import head

_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_TYPES |= {16: "<f4", 17: "<f8", 279: INT24}
_UNIT_CODES = {4274: "mV", 4275: "uV", 4276: "nV"}
_NEW_SEGMENT = re.compile(f"{0x7FFE}$")
# Each signal's fields in the header.
_RANGES = {"low": "<f8", "high": "<f8"}
_VERSION_1 = {"label": "S16", "sensor": "S80", "unit": "S8", **_RANGES, "least": "<i8"}
_VERSION_1 |= {"most": "<i8", "filters": "S80", "samples": "<i4", "type": "<i4"}
_VERSION_2 = {"label": "S16", "sensor": "S80", "unit": "S6", "code": "<u2", **_RANGES}
_VERSION_2 |= {"least": "<f8", "most": "<f8", "filters": "S68", "lowpass": "<f4"}
_VERSION_2 |= {"highpass": "<f4", "notch": "<f4", "samples": "<i4", "type": "<i4"}


def _signal(fields: dict[str, Any], options: Preparation) -> Signal:
    if fields["type"] not in _TYPES:
        raise NotImplementedError(f"samples of type {fields['type']}")
    high, low = fields.get("highpass", np.nan), fields.get("lowpass", np.nan)
    return Signal(
        fields["label"],
        fields["samples"],
        _TYPES[fields["type"]],
        (fields["low"], fields["high"]),
        (fields["least"], fields["most"]),
        volts_in(_UNIT_CODES.get(fields.get("code", 0), fields["unit"]), options),
        high if high >= 0 else filter_edge(fields["filters"], "HP"),
        low if low > 0 else filter_edge(fields["filters"], "LP"),
    )


def _events(table: bytes, version: float, fastest: float) -> list[Event]:
    if len(table) < 8 or table[0] not in (1, 3, 5, 7):
        return []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        rate, count = float(short), struct.unpack_from("<I", table, 4)[0]
    else:
        rate, count = struct.unpack_from("<f", table, 4)[0], short
    # The table may round the rate to whole hertz.
    rate = rate if rate > 0 and abs(rate - fastest) >= 1 else fastest
    samples = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    lengths = [1] * count
    if table[0] & 2:
        lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count).tolist()
    return [
        Event((sample - 1) / rate, (str(code),), max(length, 1) / rate)
        for sample, code, length in zip(samples, codes, lengths, strict=True)
    ]


def open_gdf(path: Path, options: Preparation) -> Recording:
    fixed = head(path, 256)
    if not fixed.startswith(b"GDF"):
        raise InputError(f"{path}: cannot be read; it is no GDF file. Export it again.")
    version = float(fixed[4:8])
    promised, above, below, count = struct.unpack_from("<q2IH", fixed, 236)
    if version < 1.9:
        layout, (offset,) = _VERSION_1, struct.unpack_from("<q", fixed, 184)
    else:
        layout, offset = _VERSION_2, 256 * struct.unpack_from("<H", fixed, 184)[0]
    # From version 2.21 on, a record's length is one number, not a fraction.
    seconds = above / below if version < 2.21 else struct.unpack_from("<d", fixed, 244)[0]
    if not 1e-9 < seconds < 1e6:
        seconds = above / below
    signals = [_signal(fields, options) for fields in signal_headers(path, count, layout)]
    records = Records(path, offset, seconds or 1.0, signals)
    if records.count < promised:
        raise truncated(path, f"it holds {records.count} of its {promised} data records")
    held = promised if promised > 0 else records.count
    channels = [k for k, signal in enumerate(signals) if signal.samples]
    fastest = max(signal.samples for signal in signals) / records.seconds
    marks = _events(head(path, 10**8, offset + held * records.edges[-1]), version, fastest)
    return from_records(records, channels, [(0, held, 0.0)], marks).split_at_marks(_NEW_SEGMENT)
