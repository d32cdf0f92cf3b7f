"""Opening any supported file as a `Recording`, without reading its samples where possible."""

import pkgutil
from importlib.util import find_spec
from inspect import signature
from pathlib import Path

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats.faults import reading
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.identity import identify
from photic.recordings.formats.recording import Guess, Recording


def open_recording(path: Path, options: Preparation) -> Recording:
    identity = identify(path)
    if identity.reason or not (known := identity.format):
        raise InputError(f"{path}: {identity.reason}")
    if known.needs and not find_spec(known.needs):
        raise InputError(
            f"{path}: reading {known.name} files needs the package {known.needs}. Install it "
            f"with `pip install {known.needs}`."
        )
    package = "" if known.opener.startswith("mne.") else f"{__package__}."
    opener = pkgutil.resolve_name(package + known.opener)
    takes_options = "options" in signature(opener).parameters
    reader_warnings: list[Guess] = []
    with reading(path, reader_warnings):
        opened = opener(path, options) if takes_options else opener(path)
        recording = opened if isinstance(opened, Recording) else from_mne(path, opened)
        if not any(piece.samples for piece in recording.pieces):
            raise InputError(f"{path}: holds no samples. Copy or export it again.")
        end, channels = recording.pieces[-1].stop, range(recording.info["nchan"])
        fastest = [k for k in channels if recording.rate_of(k) == recording.rate]
        recording.read(fastest, end - 1, end)  # fails if it was cut short
    recording.guesses += reader_warnings
    return recording
