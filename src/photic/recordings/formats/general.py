"""Formats that need nothing but MNE's reader, called with the right arguments."""

import re
from functools import partial
from pathlib import Path

import mne

from photic.errors import InputError
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Recording
from photic.recordings.formats.signatures import bti_files

open_artemis = partial(mne.io.read_raw_artemis123, add_head_trans=False)
open_nicolet = partial(mne.io.read_raw_nicolet, ch_type="eeg")


def open_bti(path: Path) -> mne.io.BaseRaw:
    """BIDS names the folder of a run, and the scanner a file in it."""
    run = bti_files(path)[0] if path.is_dir() else path
    config = run.with_name("config").absolute()
    if not config.is_file():
        raise InputError(f"{path}: the scanner's file `config` is missing. Put it beside this one.")
    raw = mne.io.read_raw_bti(run, config, head_shape_fname=None, rename_channels=False)
    # MNE's own names would count only the channels that were saved, and so differ between runs.
    names = {name: f"MEG {name[1:]:0>3}" for name in raw.ch_names if re.fullmatch(r"A\d+", name)}
    names |= {"TRIGGER": "STI 014"} if "TRIGGER" in raw.ch_names else {}
    return raw.rename_channels(names)


def open_eximia(path: Path) -> Recording:
    """MNE gives its microvolts as volts."""
    recording = from_mne(path, mne.io.read_raw_eximia(path))
    kinds = recording.info.get_channel_types()
    return recording.scaled([1 if kind == "stim" else 1e-6 for kind in kinds])


def open_neuralynx(path: Path) -> mne.io.BaseRaw:
    """Each channel is a file, and the first of them stands for the folder."""
    return mne.io.read_raw_neuralynx(path.parent)
