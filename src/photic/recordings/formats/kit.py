"""KIT, Yokogawa and Ricoh MEG."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from photic.recordings.formats.from_mne import from_mne, placeholder_events
from photic.recordings.formats.recording import Guess, Recording
from photic.recordings.formats.signatures import KIT_ACQUISITION, kit_content, kit_section

_TRIGGER = "STI 014"


def _open_epochs(path: Path) -> Recording:
    _, pretrigger, _, count = kit_section(path, KIT_ACQUISITION, "<4i", skip=12)
    epochs = mne.read_epochs_kit(path, placeholder_events(count))
    return from_mne(path, epochs.shift_time(-pretrigger / epochs.info["sfreq"], relative=False))


def open_kit(path: Path) -> Recording:
    if kit_content(path) == "epochs":
        return _open_epochs(path)
    recording = from_mne(path, mne.io.read_raw_kit(path, slope="+"))
    trigger, read_stored = recording.info.ch_names.index(_TRIGGER), recording.read
    # Sites differ in whether a trigger line rests high or low.
    start = read_stored([trigger], 0, min(recording.pieces[0].samples, round(10 * recording.rate)))
    idle = int(np.bincount(start[0].astype(int)).argmax())

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        data, rows = read_stored(picks, start, stop), np.equal(picks, trigger)
        data[rows] = data[rows].astype(int) ^ idle
        return data

    text = f"{_TRIGGER} joins the first eight auxiliary channels as the bits 1 to 128 of a code."
    return replace(recording, read=read, guesses=[Guess(text, "events.stim_channel")])
