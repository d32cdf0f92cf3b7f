"""EDF and BDF, with the annotations and gaps of their `+` forms."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.files import SIMULATED_MARK, decode
from photic.recordings.formats.recording import Event, Guess, Recording
from photic.recordings.formats.records import (
    INT24,
    Records,
    Signal,
    field_text,
    from_records,
    signal_headers,
)
from photic.recordings.formats.signatures import head
from photic.study.text import number

# Each signal's fields in the header, as text of so many bytes.
_FIELDS = {"label": "S16", "sensor": "S80", "unit": "S8", "low": "S8", "high": "S8"}
_FIELDS |= {"least": "S8", "most": "S8", "filters": "S80", "samples": "S8"}
# `\x83\xca` is µ in Shift JIS.
_VOLTS = {"uV": 1e-6, "\xb5V": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_ODD_VOLTS = {"uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "microv": 1e-6, "mv": 1e-3, "nv": 1e-9}
_TIME = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d*\.?\d*))?")
# Clinics call the high-pass a low-frequency filter.
_FILTER_NAMES = {"HP": r"HPF?|\bLFF?|\bTC", "LP": r"LPF?|\bHFF?", "N": r"\bN(?:otch|F)?"}
_HERTZ = {"": 1.0, "hz": 1.0, "k": 1e3, "khz": 1e3, "mhz": 1e-3}
_SECONDS = {"ms": 1e-3, "msec": 1e-3} | dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
_NEW_EPOCH = 1 << 16  # of BioSemi's Status


def volts_in(unit: str, options: Preparation) -> float:
    """A study that gives its own tiny scale has made up for a unit that is misspelt."""
    odd = _ODD_VOLTS if options.channels.scale > 1e-3 else {}
    spelt = decode(unit.replace("μ", "µ").encode("latin-1", "replace"))
    return _VOLTS.get(unit) or odd.get(spelt.strip().lower(), 1.0)


def filter_edge(filters: str, name: str) -> float | None:
    """From text such as `HP:0.1Hz LP:70Hz`, `HP: DC` or the time constant `HP:0.3s`.
    None if it is not stated, or in a unit that is not known."""
    any_name = "|".join(_FILTER_NAMES.values())
    quantity = r"(?>(DC|\d*[.,]?\d+(?:e[-+]?\d+)?))(?!-\d)"
    unit = rf"\s*((?!(?:{any_name})(?![a-z]))(?:[km]?hz|[a-z]+))?"
    match = re.search(rf"({_FILTER_NAMES[name]})\s*[:=]?\s*{quantity}{unit}", filters, re.I)
    if not match:
        return None
    if match[2].upper() == "DC" or not (value := number(match[2])):
        return 0.0
    unit = (match[3] or ("s" if match[1].upper() == "TC" else "")).lower()
    if unit in _SECONDS:
        return 1 / (2 * np.pi * value * _SECONDS[unit])
    return value * _HERTZ[unit] if unit in _HERTZ else None


def _signals(path: Path, count: int, dtype: str, options: Preparation) -> Iterator[Signal]:
    if path.stat().st_size < 256 * (count + 1):
        raise truncated(path, "it ends within its header")
    for fields in signal_headers(path, count, _FIELDS):
        yield Signal(
            fields["label"],
            int(fields["samples"]),
            dtype,
            (number(fields["low"] or "0"), number(fields["high"] or "0")),
            (number(fields["least"] or "0"), number(fields["most"] or "0")),
            volts_in(fields["unit"], options),
            filter_edge(fields["filters"], "HP"),
            filter_edge(fields["filters"], "LP"),
            filter_edge(fields["filters"], "N"),
        )


class _AnnotationList(NamedTuple):
    onset: float
    duration: float
    texts: list[bytes]


def _annotation_lists(stored: bytes) -> list[_AnnotationList]:
    """Each onset in one record, with its duration and its texts.

    A NUL byte should close each list. Nihon Kohden leaves it out, so a text that looks like an
    onset and has a text of its own after it starts the next list.
    """
    lists: list[_AnnotationList] = []
    for chunk in stored.rstrip(b"\0").split(b"\0"):
        items = chunk.removesuffix(b"\x14").split(b"\x14")
        if not _TIME.fullmatch(items[0]):
            continue
        for place, item in enumerate(items):
            time = _TIME.fullmatch(item)
            if time and (not place or (lists[-1].texts and place < len(items) - 1)):
                lists.append(_AnnotationList(float(time[1]), float(time[2] or 0), []))
            else:
                lists[-1].texts.append(item)
    return lists


def _annotations(
    records: Records, signals: list[int], count: int
) -> tuple[list[float], list[Event]]:
    """Each record's time and the annotations, in seconds from the first sample."""
    starts: list[float] = []
    notes = []
    for parts in zip(*(records.stored(k, 0, count) for k in signals), strict=True):
        lists = [entry for part in parts for entry in _annotation_lists(part)]
        # A record's first list gives its time, and starts with an empty text.
        if lists and not any(lists[0].texts[:1]):
            starts.append(lists[0].onset)
        else:
            starts.append(starts[-1] + records.seconds if starts else 0.0)
        notes += [(at, length, text) for at, length, texts in lists for text in texts if text]
    zero = starts[0] if starts else 0.0
    events = [
        # MNE writes an annotation of some channels once for each, as `text@@channel`.
        Event(round(onset - zero, 6), (decode(text).partition("@@")[0].strip(),), duration)
        for onset, duration, text in notes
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
    sampled = recording.at_rate(recording.rate_of(status))
    restarted = np.rint(sampled.whole_channel(status)).astype(np.int32) & _NEW_EPOCH > 0
    return [
        sampled.time_of(at + 1) for at in np.flatnonzero(restarted[1:] & ~restarted[:-1]).tolist()
    ]


def open_edf(path: Path, options: Preparation) -> Recording:
    fixed = head(path, 256)
    if not fixed.lstrip().startswith((b"0", b"\xff", b"BIOSEMI")):
        raise InputError(f"{path}: cannot be read; it is no EDF or BDF file. Export it again.")
    if len(fixed) < 256:
        raise truncated(path, "it ends within its header")
    is_bdf, count = fixed[1:8] == b"BIOSEMI" or fixed[0] == 255, int(field_text(fixed[252:]))
    signals = list(_signals(path, count, INT24 if is_bdf else "<i2", options))
    seconds = number(field_text(fixed[244:252]))
    records = Records(path, 256 * (count + 1), seconds or 1.0, signals)
    held, promised = records.count, int(field_text(fixed[236:244]))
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
        recording.acquisition.reference = "CMS"
    return recording.split_at(_biosemi_pauses(recording)) if is_bdf else recording
