"""CTF folders: continuous data, trials or averages, all stored as blocks of one length."""

import re
import struct
from pathlib import Path

import mne

from photic.errors import InputError
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.files import header_text
from photic.recordings.formats.from_mne import acquisition_of, from_mne
from photic.recordings.formats.recording import Event, Guess, Recording, StoredTrial, from_stored
from photic.recordings.formats.signatures import head

_CLASS = re.compile(r"^NAME:\s*([^\n]+).*?TRIAL NUMBER\s*((?:[-+]?\d+\s*)*)", re.M | re.S)


def _classes(folder: Path) -> dict[str, list[int]]:
    """The blocks of each class, such as `average` or `bad`."""
    classes = _CLASS.findall(header_text(folder / "ClassFile.cls"))
    return {name.strip().lower(): [int(n) for n in blocks.split()] for name, blocks in classes}


def _averages(folder: Path, samples: int, pretrigger: int, averaged: int) -> Recording:
    """Blocks after an average may hold its variance, or its trials with alternating signs."""
    raw = mne.io.read_raw_ctf(folder, system_clock="ignore", clean_names=True)
    named, start, stored = _classes(folder).get("average"), -pretrigger / raw.info["sfreq"], []
    for number, block in enumerate(named or [0], 1):
        data = raw.get_data(None, block * samples, (block + 1) * samples)
        stored.append(StoredTrial(data, start, (str(number), "average"), max(averaged, 1)))
    recording = from_stored(folder, raw.info, "averages", stored)
    recording.acquisition = acquisition_of(raw.info)
    if not named and raw.n_times > samples:
        text = "its first block is taken for the average, and the others for statistics of it."
        recording.guesses.append(Guess(text, warning=True))
    return recording


def open_ctf(folder: Path) -> Recording:
    resources = folder / f"{folder.stem}.res4"
    if not resources.is_file():
        raise InputError(
            f"{folder}: has no {resources.name}. A CTF folder must keep the name of its files."
        )
    (averaged,) = struct.unpack(">h", head(resources, 2, 776))
    samples, channels, blocks, pretrigger = struct.unpack(">ih18xh2xi", head(resources, 32, 1288))
    classes = _classes(folder)
    if averaged > 1 or classes.get("average"):
        return _averages(folder, samples, pretrigger, averaged)
    raw = mne.io.read_raw_ctf(folder, clean_names=True)
    stored = sum(file.stat().st_size for file in folder.glob("*meg4")) // (4 * samples * channels)
    if stored < blocks:  # MNE reads whatever whole blocks are left
        raise truncated(folder, f"it holds {stored} of its {blocks} blocks")
    recording = from_mne(folder, raw)
    seconds = samples / recording.rate
    recording.annotations += [
        Event(block * seconds, ("BAD trial",), seconds - 0.5 / recording.rate)
        for block in classes.get("bad", [])
    ]
    # Blocks that start before a trigger are separate trials, which MNE joins unmarked.
    joins = range(samples, raw.n_times, samples) if pretrigger else []
    return recording.split_at(join / recording.rate for join in joins)
