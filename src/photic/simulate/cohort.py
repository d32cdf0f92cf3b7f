"""A simulated subject's recordings, in memory or as the files that a lab would have."""

from importlib import import_module
from pathlib import Path
from typing import Any

import edfio
import mne

from photic.files import slug
from photic.recordings.formats.files import SIMULATED_MARK
from photic.study.simulation import SimulatedSubject


def recordings(subject: SimulatedSubject) -> dict[str, Any]:
    """MNE objects by file name."""
    model = import_module(f"photic.simulate.{subject.simulation.model}")
    names = subject.file_names(slug(subject.subject))
    with mne.use_log_level("error"):
        return dict(zip(names, model.sessions(subject), strict=True))


def _write_edf(raw: mne.io.BaseRaw, path: Path) -> None:
    signals = [
        edfio.EdfSignal(x, raw.info["sfreq"], label=name, physical_dimension="uV")
        for name, x in zip(raw.ch_names, raw.get_data(units="uV"), strict=True)
    ]
    annotations = [
        edfio.EdfAnnotation(float(a["onset"]), float(a["duration"]) or None, a["description"])
        for a in raw.annotations
    ]
    origin = edfio.Recording(equipment_code=SIMULATED_MARK)
    edfio.Edf(signals, recording=origin, annotations=annotations).write(path)


def write_recordings(subject: SimulatedSubject, folder: Path) -> None:
    folder.mkdir()
    for name, content in recordings(subject).items():
        if isinstance(content, list):
            mne.write_evokeds(folder / name, content, verbose="error")
        elif isinstance(content, mne.BaseEpochs):
            content.save(folder / name, verbose="error")
        else:
            _write_edf(content, folder / name)
