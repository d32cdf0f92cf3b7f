"""Curry 7, 8 and 9: continuous data or epochs."""

import logging
import re
from pathlib import Path

import mne

from photic.recordings.formats.files import companions, header_text


def open_curry(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    # Unless the root logger has a handler, curryreader installs one that prints for good.
    silence = logging.NullHandler()
    logging.root.addHandler(silence)
    try:
        content = mne.io.read_raw_curry(path)
    finally:
        logging.root.removeHandler(silence)
    if isinstance(content, mne.BaseEpochs):  # which MNE starts at their event
        headers = [file for file in companions(path) if file.suffix in (".dpa", ".dpo", ".dap")]
        key = r"(?:TriggerOffsetUsec|TRIGGER_OFFSET_USEC)\s*=\s*(\S+)"
        if offset := re.search(key, header_text(headers[0])):
            content.load_data().shift_time(float(offset[1]) / 1e6, relative=False)
    return content
