"""From a file to a `Recording`. Only this stage knows what a format is.

The Snakefile imports this module, so it must not import MNE: `readers` opens the files.
"""

from photic.recordings.formats.files import (
    SIMULATED_MARK,
    channels_file,
    companions,
    events_file,
    files_read,
)
from photic.recordings.formats.identity import Identity, identify
from photic.recordings.formats.registry import ARRAYS, NATIVE, suffix

__all__ = [
    "ARRAYS",
    "NATIVE",
    "SIMULATED_MARK",
    "Identity",
    "channels_file",
    "companions",
    "events_file",
    "files_read",
    "identify",
    "suffix",
]
