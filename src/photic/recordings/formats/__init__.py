"""From a file to a `Recording`. Only this stage knows what a format is.

The Snakefile imports this module, so it must not import MNE: `readers` opens the files.
"""

from photic.recordings.formats.files import SIMULATED_MARK, files_read

__all__ = ["SIMULATED_MARK", "files_read"]
