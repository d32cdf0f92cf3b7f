"""BCI2000. MNE gives its counts, and neither their gain nor the channels' names."""

import re
from pathlib import Path
from urllib.parse import unquote

import mne
import numpy as np

from photic.recordings.formats.signatures import head

_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(muV|mV|V)?")
_VOLTS = {None: 1e-6, "muV": 1e-6, "mV": 1e-3, "V": 1.0}


def _parameter(header: str, name: str, count: int) -> list[str]:
    """A list starts with its length. One that is not given for each channel is left out."""
    line = re.search(rf" {name}= *{count} +(.*)", header)
    return line[1].split()[:count] if line else []


def open_bci2000(path: Path) -> mne.io.BaseRaw:
    raw, header = mne.io.read_raw_bci2k(path, preload=True), head(path, 10**6).decode("latin-1")
    count = raw.get_channel_types().count("eeg")
    gains = list(filter(None, map(_QUANTITY.match, _parameter(header, "SourceChGain", count))))
    if len(gains) == count:
        volts = np.array([[float(gain[1]) * _VOLTS[gain[2]]] for gain in gains])
        offsets = np.array(_parameter(header, "SourceChOffset", count) or ["0"], float)[:, None]
        raw.apply_function(lambda x: (x - offsets) * volts, "eeg", channel_wise=False)
    names = map(unquote, _parameter(header, "ChannelNames", count))
    return raw.rename_channels(dict(zip(raw.ch_names, names, strict=False)))
