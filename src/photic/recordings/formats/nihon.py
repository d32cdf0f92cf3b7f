"""Nihon Kohden's own files. MNE marks the pauses between their blocks."""

from pathlib import Path

import mne

from photic.recordings.formats.files import decode
from photic.sensors import electrode


def open_nihon(path: Path) -> mne.io.BaseRaw:
    # Latin-1 never fails, and keeps the bytes for a second try as UTF-8.
    raw = mne.io.read_raw_nihon(path, encoding="latin-1")
    texts = set(raw.annotations.description)
    raw.annotations.rename({t: decode(t.encode("latin-1")).replace("\0", "") for t in texts})
    # MNE takes any name with a Z, such as CZ, for an auxiliary channel.
    kinds = {name: "eeg" for name in raw.ch_names if electrode(name)}
    return raw.set_channel_types(kinds, on_unit_change="ignore")
