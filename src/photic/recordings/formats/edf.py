"""EDF and BDF, with the annotations and gaps of their `+` forms."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.files import SIMULATED_MARK, decode
from photic.recordings.formats.recording import Event, Recording
from photic.recordings.formats.records import INT24, Records, Signal, from_records
from photic.recordings.formats.signatures import head
from photic.recordings.guesses import Guess
from photic.study.text import number

# The header holds each of these for all signals in turn, at this many bytes a signal.
_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "least": 8, "most": 8}
_FIELDS |= {"filters": 80, "samples": 8}
# `\x83\xca` is µ in Shift JIS.
_VOLTS = {"uV": 1e-6, "\xb5V": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_ODD_VOLTS = {"uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "microv": 1e-6, "mv": 1e-3, "nv": 1e-9}
_TIME = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d*\.?\d*))?")
# Clinics call the high-pass a low-frequency filter.
_FILTER_NAMES = {"HP": r"HPF?|\bLFF?", "LP": r"LPF?|\bHFF?", "N": r"\bN(?:otch|F)?"}
_NEW_EPOCH = 1 << 16  # of BioSemi's Status


def volts_in(unit: str, options: Preparation) -> float:
    """A study that gives its own scale has made up for a unit that is misspelt."""
    odd = _ODD_VOLTS if options.channels.scale == 1 else {}
    return _VOLTS.get(unit) or odd.get(decode(unit.encode("latin-1")).lower(), 1.0)


def filter_edge(filters: str, name: str) -> float | None:
    """From text such as `HP:0.1Hz LP:70Hz`, `HP: DC` or the time constant `HP:0.3s`."""
    pattern = rf"(?:{_FILTER_NAMES[name]})\s*:?\s*(DC|\d*[.,]?\d+)\s*(k|s\b)?"
    found = re.search(pattern, filters, re.I)
    if not found:
        return None
    value, unit = 0.0 if found[1].upper() == "DC" else number(found[1]), (found[2] or "").lower()
    if unit == "s" and value:
        return 1 / (2 * np.pi * value)
    return value * (1000 if unit == "k" else 1)


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].strip().decode("latin-1")


def _signals(path: Path, count: int, dtype: str, options: Preparation) -> Iterator[Signal]:
    header, at = head(path, 256 * count, 256), 0
    if len(header) < 256 * count:
        raise truncated(path, "it ends within its header")
    fields: list[dict[str, str]] = [{} for _ in range(count)]
    for name, width in _FIELDS.items():
        for own in fields:
            own[name] = _text(header[at : at + width])
            at += width
    for own in fields:
        yield Signal(
            own["label"],
            int(own["samples"]),
            dtype,
            (number(own["low"] or "0"), number(own["high"] or "0")),
            (number(own["least"] or "0"), number(own["most"] or "0")),
            volts_in(own["unit"], options),
            filter_edge(own["filters"], "HP"),
            filter_edge(own["filters"], "LP"),
            filter_edge(own["filters"], "N"),
        )


def _annotation_lists(stored: bytes) -> list[tuple[float, float, list[bytes]]]:
    """Each onset in one record, with its duration and its texts.

    A NUL byte should close each list. Nihon Kohden leaves it out, so a text that looks like an
    onset and has a text of its own after it starts the next list.
    """
    found: list[tuple[float, float, list[bytes]]] = []
    for chunk in filter(None, stored.rstrip(b"\0").split(b"\0")):
        items = chunk.removesuffix(b"\x14").split(b"\x14")
        if not _TIME.fullmatch(items[0]):
            continue
        for place, item in enumerate(items):
            time = _TIME.fullmatch(item)
            if time and (not place or (found[-1][2] and place < len(items) - 1)):
                found.append((float(time[1]), float(time[2] or 0), []))
            else:
                found[-1][2].append(item)
    return found


def _annotations(
    records: Records, signals: list[int], count: int
) -> tuple[list[float], list[Event]]:
    """Each record's time and the annotations, in seconds from the first sample."""
    starts: list[float] = []
    found = []
    for parts in zip(*(records.stored(k, 0, count) for k in signals), strict=True):
        lists = [entry for part in parts for entry in _annotation_lists(part)]
        # A record's first list gives its time, and starts with an empty text.
        if lists and not any(lists[0][2][:1]):
            starts.append(lists[0][0])
        else:
            starts.append(starts[-1] + records.seconds if starts else 0.0)
        found += [(at, length, text) for at, length, texts in lists for text in texts if text]
    zero = starts[0] if starts else 0.0
    events = [
        # MNE writes an annotation of some channels once for each, as `text@@channel`.
        Event(round(onset - zero, 6), (decode(text).partition("@@")[0].strip(),), duration)
        for onset, duration, text in found
        if text.strip()
    ]
    return [start - zero for start in starts], list(dict.fromkeys(events))


def _runs(
    starts: list[float], records: Records, discontinuous: bool
) -> list[tuple[int, int, float]]:
    """A file that calls itself continuous has a gap only where a whole record's time is missing."""
    half_a_sample = 0.5 * records.seconds / max(signal.samples for signal in records.signals)
    jumps = np.diff(starts) - records.seconds
    gaps = np.abs(jumps) > half_a_sample if discontinuous else jumps > 0.99 * records.seconds
    if not discontinuous and (np.diff(starts) <= 0).any():
        gaps[:] = False  # its records' times mean nothing
    runs, end = [], 0.0
    for first, stop in pairwise([0, *(np.flatnonzero(gaps) + 1).tolist(), len(starts)]):
        runs.append((first, stop, max(starts[first], end)))
        end = runs[-1][2] + (stop - first) * records.seconds
    return runs


def _biosemi_pauses(recording: Recording) -> list[float]:
    names = recording.info.ch_names
    if "Status" not in names:
        return []
    status = names.index("Status")
    own = recording.at_rate(recording.rate_of(status))
    restarted = np.rint(own.whole_channel(status)).astype(np.int32) & _NEW_EPOCH > 0
    return [own.time_of(at + 1) for at in np.flatnonzero(restarted[1:] & ~restarted[:-1]).tolist()]


def open_edf(path: Path, options: Preparation) -> Recording:
    fixed = head(path, 256)
    if not fixed.lstrip().startswith((b"0", b"\xff", b"BIOSEMI")):
        raise InputError(f"{path}: cannot be read; it is no EDF or BDF file. Export it again.")
    if len(fixed) < 256:
        raise truncated(path, "it ends within its header")
    is_bdf, count = fixed[1:8] == b"BIOSEMI" or fixed[0] == 255, int(_text(fixed[252:]))
    signals = list(_signals(path, count, INT24 if is_bdf else "<i2", options))
    seconds = number(_text(fixed[244:252]))
    records = Records(path, 256 * (count + 1), seconds or 1.0, signals)
    held, promised = records.held, int(_text(fixed[236:244]))
    if held < max(promised, 1):
        raise truncated(path, f"it holds {held} of its {max(promised, 1)} data records")
    texts = [k for k, signal in enumerate(signals) if signal.label.endswith("DF Annotations")]
    channels = [k for k, signal in enumerate(signals) if k not in texts and signal.samples]
    starts, marks = _annotations(records, texts, held)
    runs = _runs(starts, records, fixed[195:197] == b"+D") if starts else [(0, held, 0.0)]
    recording = from_records(records, channels, runs, marks)
    recording.simulated = SIMULATED_MARK.encode() in fixed[88:168]
    if not seconds:
        text = "its header gives no length for a data record, and so no rate. 1 s is assumed."
        recording.guesses.append(Guess(text, warning=True))
    if held != promised:
        text = "its header miscounts its data records, as if it was never closed. All are read."
        recording.guesses.append(Guess(text, warning=True))
    if is_bdf and b"Active Electrode" in head(path, 80, 256 + 16 * count):
        recording.acquisition = replace(recording.acquisition, reference="CMS")
    return recording.split_at(_biosemi_pauses(recording)) if is_bdf else recording
