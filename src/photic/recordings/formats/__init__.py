"""From a file to a `Recording`. Only this stage knows what a format is.

The Snakefile imports this module, so it must not import MNE.
"""

from photic.recordings.formats.files import (
    ARRAYS,
    NATIVE,
    SIMULATED_MARK,
    channels_file,
    events_file,
    files_read,
    suffix,
)

__all__ = [
    "ARRAYS",
    "NATIVE",
    "SIMULATED_MARK",
    "channels_file",
    "events_file",
    "files_read",
    "suffix",
]
