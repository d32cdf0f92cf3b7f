"""A file's brain channels, untouched by the study's filters, reference and choice of sensors."""

from dataclasses import dataclass, replace

import numpy as np

from photic.options.preparation import Preparation
from photic.recordings.channels.table import read_channel_table
from photic.recordings.formats.files import channels_file
from photic.recordings.formats.recording import SECONDS_APART, Recording
from photic.recordings.survey import SurveyedFile


@dataclass(frozen=True)
class AsRecorded:
    recording: Recording
    channels: dict[str, int]  # by name, in the file's order
    bad: set[str]
    scale: float
    ecg: int | None  # the file's number of that channel

    def only(self, names: list[str]) -> "AsRecorded":
        return replace(self, channels={name: self.channels[name] for name in names})

    def heart(self) -> "AsRecorded | None":
        if self.ecg is None:
            return None
        recording = self.recording.at_rate(self.recording.rate_of(self.ecg))
        return replace(self, recording=recording, channels={"ECG": self.ecg})

    def around(self, time: float, offsets: np.ndarray) -> np.ndarray:
        """(channel, time) at these seconds from a time on the recording's clock. It is NaN past a
        gap or an end. Offsets that fall between samples are interpolated."""
        recording = self.recording
        # A stored trial may start after its own event.
        piece = recording.piece_at(time if recording.continuous else time + SECONDS_APART / 2)
        wanted = round((time - piece.start) * recording.rate) + np.round(
            offsets * recording.rate, 6
        )
        first, stop = max(int(wanted[0]), 0), min(int(wanted[-1]) + 2, piece.samples)
        if stop <= first:
            return np.full((len(self.channels), len(offsets)), np.nan)
        data = recording.read(list(self.channels.values()), piece.first + first, piece.first + stop)
        present = np.arange(first, stop)
        return self.scale * np.array([np.interp(wanted, present, x, np.nan, np.nan) for x in data])


def as_recorded(file: SurveyedFile, options: Preparation) -> AsRecorded:
    table = read_channel_table(
        file.recording, options.channels, channels_file(file.row), options.events.stim_channel
    )
    marked = table.bad.union(*map(table.matching, [*options.channels.bad, *file.bad_channels]))
    channels: dict[str, int] = {}
    for k in sorted(table.chosen):
        if table.names[k] not in channels or k not in marked:  # of two for one electrode, the good
            channels[table.names[k]] = k
    bad = {name for name, k in channels.items() if k in marked}
    ecg = next((k for k in table.ecg if k not in marked), None)
    return AsRecorded(file.recording, channels, bad, options.channels.scale, ecg)
