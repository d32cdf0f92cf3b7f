"""Formats that need nothing but MNE's reader, called with the right arguments."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording
from photic.recordings.formats.signatures import bti_files


def _opener(reader: str, **arguments: object) -> Callable[[Path, Preparation], Recording]:
    """`reader` is a function of `mne.io`. It is named, so that it loads only when it is used."""
    return lambda path, options: from_mne(path, getattr(mne.io, reader)(path, **arguments))


open_any = _opener("read_raw")  # for a format that MNE knows by its ending
open_artemis = _opener("read_raw_artemis123", add_head_trans=False)
open_besa = _opener("read_evoked_besa")
open_fil = _opener("read_raw_fil")
open_nicolet = _opener("read_raw_nicolet", ch_type="eeg")
open_nsx = _opener("read_raw_nsx")


def open_bti(path: Path, options: Preparation) -> Recording:
    """BIDS names the folder of a run, and the scanner a file in it."""
    run = bti_files(path)[0] if path.is_dir() else path
    config = run.with_name("config").absolute()
    if not config.is_file():
        raise InputError(f"{path}: the scanner's file `config` is missing. Put it beside this one.")
    raw = mne.io.read_raw_bti(run, config, head_shape_fname=None, rename_channels=False)
    # MNE's own names would count only the channels that were saved, and so differ between runs.
    names = {name: f"MEG {name[1:]:0>3}" for name in raw.ch_names if re.fullmatch(r"A\d+", name)}
    names |= {"TRIGGER": "STI 014"} if "TRIGGER" in raw.ch_names else {}
    return from_mne(path, raw.rename_channels(names))


def open_eximia(path: Path, options: Preparation) -> Recording:
    """MNE gives its microvolts as volts."""
    recording = from_mne(path, mne.io.read_raw_eximia(path))
    factors = np.where(np.equal(recording.info.get_channel_types(), "stim"), 1, 1e-6)

    def read(picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        return recording.read(picks, start, stop) * factors[list(picks), None]

    return replace(recording, read=read)


def open_neuralynx(path: Path, options: Preparation) -> Recording:
    """Each channel is a file, and the first of them stands for the folder."""
    return from_mne(path, mne.io.read_raw_neuralynx(path.parent))
