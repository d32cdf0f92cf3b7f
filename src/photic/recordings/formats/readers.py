"""Opening any supported file as a `Recording`, without reading its samples where possible."""

import re
import struct
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from photic.errors import InputError, listing
from photic.recordings import formats
from photic.recordings.formats import edf
from photic.recordings.formats.arrays import read_array
from photic.recordings.formats.recording import Event, Piece, Recording
from photic.recordings.guesses import Guess
from photic.sensors import electrode
from photic.study.preparation import Preparation

# Stored trials are laid on one clock this far apart, so that no epoch can reach the next.
_SECONDS_APART = 1e5
_JOIN = re.compile(r"(edge|bad)[ _]boundary|boundary$|new segment", re.I)
_TRUNCATED = re.compile(r"Invalid tag|Possibly corrupt|Split raw file detected but", re.I)
_WORTH_SAYING = re.compile(r"Omitted \d+ annotation|Scaling factor is not defined|MaxShield", re.I)


@contextmanager
def reading(path: Path, notes: list[str] | None = None) -> Iterator[None]:
    """Keep MNE quiet, and turn whatever a broken file makes it raise into a named fault."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(
                f"{path}: cannot be read; it may be truncated or corrupt ({cause}). "
                "Copy or export it again."
            ) from None
    said = [" ".join(str(warning.message).split()) for warning in caught]
    if any(map(_TRUNCATED.search, said)):
        raise InputError(f"{path}: truncated or corrupt. Copy or export it again.")
    if notes is not None:
        notes += filter(_WORTH_SAYING.search, said)


def _from_raw(path: Path, raw: mne.io.BaseRaw) -> Recording:
    rate, marks = raw.info["sfreq"], raw.annotations
    annotations = [
        Event(float(onset - raw.first_time), (text.strip(),), float(duration))
        for onset, text, duration in zip(
            marks.onset, marks.description, marks.duration, strict=True
        )
    ]
    joins = {round(event.onset * rate) for event in annotations if _JOIN.match(event.labels[0])}
    for skip in (event for event in annotations if event.labels[0].upper() == "BAD_ACQ_SKIP"):
        joins |= {round(skip.onset * rate), round((skip.onset + skip.duration) * rate)}
    edges = sorted({0, int(raw.n_times)} | {at for at in joins if 0 < at < raw.n_times})
    pieces = [Piece(a, b - a, a / rate) for a, b in pairwise(edges)]

    def read(picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        with reading(path):
            return raw.get_data(list(picks), start, stop)

    events = [event for event in annotations if not _JOIN.match(event.labels[0])]
    return Recording(
        path, raw.info, rate, "continuous", pieces, read, events, first_sample=raw.first_samp
    )


def _from_epochs(path: Path, epochs: mne.BaseEpochs) -> Recording:
    samples, names = len(epochs.times), {code: name for name, code in epochs.event_id.items()}
    zeros = _SECONDS_APART * np.arange(len(epochs.events))
    pieces = [Piece(k * samples, samples, zero + epochs.tmin) for k, zero in enumerate(zeros)]
    stored = [
        Event(zero, tuple(dict.fromkeys([names[code], *names[code].split("/"), str(code)])))
        for zero, code in zip(zeros, epochs.events[:, 2], strict=True)
    ]
    annotations = [
        Event(zero + onset, (text.strip(),), duration)
        for zero, marks in zip(zeros, epochs.get_annotations_per_epoch(), strict=True)
        for onset, duration, text in marks
    ]

    def read(picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        trial, first = divmod(start, samples)
        with reading(path):
            return epochs.get_data(item=trial)[0][list(picks), first : first + stop - start]

    return Recording(
        path, epochs.info, epochs.info["sfreq"], "trials", pieces, read, annotations, stored
    )


def _from_averages(path: Path, evokeds: list[mne.Evoked]) -> Recording:
    averages = [evoked for evoked in evokeds if evoked.kind == "average"]
    data = np.hstack([evoked.data for evoked in averages])
    pieces, stored, first = [], [], 0
    for k, evoked in enumerate(averages):
        pieces.append(
            Piece(first, len(evoked.times), _SECONDS_APART * k + evoked.tmin, evoked.nave)
        )
        stored.append(Event(_SECONDS_APART * k, (evoked.comment or str(k + 1),)))
        first += len(evoked.times)

    def read(picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        return data[list(picks), start:stop]

    info = averages[0].info
    return Recording(path, info, info["sfreq"], "averages", pieces, read, [], stored)


def from_mne(path: Path, content: Any) -> Recording:
    if isinstance(content, list):
        recording = _from_averages(path, content)
    else:
        recording = (_from_epochs if isinstance(content, mne.BaseEpochs) else _from_raw)(
            path, content
        )
    recording.simulated = formats.SIMULATED_MARK in (recording.info["description"] or "")
    return recording


def _read_fif(path: Path) -> Any:
    readers = {
        "raw": mne.io.read_raw_fif,
        "epo": lambda file: mne.read_epochs(file, proj=False, preload=False),
        "ave": lambda file: mne.read_evokeds(file, proj=False),
    }
    errors = []
    # The name is only a hint of what a FIF file holds.
    for kind in sorted(readers, key=lambda kind: f"{kind}.fif" not in path.name):
        try:
            return readers[kind](path)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _read_edf(header: edf.Header, only: Sequence[str] | None) -> Recording:
    path = header.path
    reader = mne.io.read_raw_bdf if formats.suffix(path) == ".bdf" else mne.io.read_raw_edf
    # Latin-1 never fails, and keeps the bytes for a second try as UTF-8.
    raw = reader(path, include=only and list(only), encoding="latin1")
    texts = set(raw.annotations.description)
    raw.annotations.rename({text: edf.decode(text.encode("latin-1")) for text in texts})
    recording = from_mne(path, raw)
    if header.discontinuous:
        recording.pieces, recording.annotations = edf.read_timeline(header, recording.rate)
    recording.simulated = formats.SIMULATED_MARK in header.recording
    return recording


def _open_edf(path: Path) -> Recording:
    header = edf.read_header(path)
    recording = _read_edf(header, None)
    signals = zip(header.labels, header.samples, strict=True)
    rates = [
        n / header.record_seconds for label, n in signals if not label.endswith("DF Annotations")
    ]

    def reopen_at(rate: float) -> Recording:
        """MNE stretches every channel that it opens to the fastest of them."""
        names = recording.info.ch_names
        kept = [k for k, own in enumerate(rates) if own <= rate]
        with reading(path):
            part = _read_edf(header, [names[k] for k in kept])

        def read(picks: Sequence[int], start: int, stop: int) -> np.ndarray:
            if faster := [names[k] for k in picks if k not in kept]:
                raise InputError(f"{path}: {listing(faster)} has a higher rate than the sensors.")
            return part.read([kept.index(k) for k in picks], start, stop)

        return replace(recording, rate=rate, pieces=part.pieces, read=read)

    if len(set(rates)) > 1:
        recording.own_rates, recording.reopen_at = rates, reopen_at
    return recording


def _read_brainvision(path: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_brainvision(path)
    text, size = path.read_text("latin-1"), Path(raw.filenames[0]).stat().st_size
    bits = re.search(r"^BinaryFormat=\D+(\d+)", text, re.M)
    promised = re.search(r"^DataPoints=(\d+)", text, re.M)
    ragged = bits and "DataFormat=BINARY" in text and size % (len(raw.ch_names) * int(bits[1]) // 8)
    if ragged or (promised and raw.n_times < int(promised[1])):
        raise InputError(f"{raw.filenames[0]}: truncated. Copy or export it again.")
    return raw


def _mark_joins(raw: mne.io.BaseRaw, samples: Iterable[int]) -> None:
    for sample in samples:
        raw.annotations.append(sample / raw.info["sfreq"], 0, "EDGE boundary")


def _read_nihon_kohden(path: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_nihon(path)
    # MNE takes any name with a Z, such as CZ, for an auxiliary channel.
    raw.set_channel_types({name: "eeg" for name in raw.ch_names if electrode(name)})
    # The recording was paused between blocks, which MNE joins unmarked.
    blocks = raw._raw_extras[0]["header"]["controlblocks"][0]["datablocks"]
    _mark_joins(raw, np.cumsum([block["n_samples"] for block in blocks])[:-1])
    return raw


def _read_ctf(folder: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_ctf(folder, clean_names=True)
    header = (folder / f"{folder.stem}.res4").read_bytes()
    samples, channels, blocks, pretrigger = struct.unpack_from(">ih18xh2xi", header, 1288)
    stored = sum(file.stat().st_size for file in folder.glob("*meg4"))
    if stored < 4 * samples * channels * blocks:  # MNE reads whatever whole blocks are left
        raise InputError(f"{folder}: truncated. Copy or export it again.")
    # Blocks that start before a trigger are separate trials, which MNE joins unmarked.
    if pretrigger:
        _mark_joins(raw, range(samples, raw.n_times, samples))
    return raw


def _read_eeglab(path: Path) -> Any:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError:  # how MNE says that the file holds epochs
        return mne.read_epochs_eeglab(path)


def _open(path: Path, options: Preparation) -> Recording:
    kind = formats.suffix(path)
    if kind in (".edf", ".bdf"):
        return _open_edf(path)
    if kind in formats.ARRAYS:
        return from_mne(path, read_array(path, options.arrays, options.channels.type))
    if kind == ".eeg" and path.with_suffix(".vhdr").is_file():
        raise InputError(f"{path}: a BrainVision data file. Name its .vhdr file instead.")
    readers = {
        ".fif": _read_fif,
        ".fif.gz": _read_fif,
        ".vhdr": _read_brainvision,
        ".set": _read_eeglab,
        ".gdf": mne.io.read_raw_gdf,
        ".eeg": _read_nihon_kohden,
        ".ds": _read_ctf,
    }
    return from_mne(path, readers[kind](path))


def open_recording(path: Path, options: Preparation) -> Recording:
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if formats.suffix(path) not in formats.NATIVE + formats.ARRAYS:
        known = listing(formats.NATIVE + formats.ARRAYS)
        raise InputError(f"{path}: not a known kind of recording. Export it as one of {known}.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    notes: list[str] = []
    with reading(path, notes):
        recording = _open(path, options)
        last = recording.pieces[-1]
        end = last.first + last.samples
        recording.read(range(recording.info["nchan"]), end - 1, end)  # fails if it was cut short
    true_clock = len(recording.pieces) > 1 and formats.suffix(path) in (".edf", ".bdf")
    notes = [note for note in notes if not (true_clock and "Omitted" in note)]
    recording.guesses += [Guess(note, warning=True) for note in notes]
    return recording
