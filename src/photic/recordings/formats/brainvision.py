"""BrainVision: a header that names a file of samples and a file of markers."""

import re
from pathlib import Path

import mne

from photic.errors import InputError
from photic.recordings.formats.faults import truncated
from photic.recordings.formats.files import brainvision_part, header_text
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Guess, Recording
from photic.sensors import electrode

_CHANNEL = re.compile(r"^Ch\d+=([^,\n]*),([^,\n]*),[^,\n]*,?([^,\n]*)", re.M)


def _part(path: Path, key: str, guesses: list[Guess]) -> Path | None:
    named, namesake = brainvision_part(path, key)
    if named and named.is_file():
        if namesake and not namesake.samefile(named):
            text = (
                f"its header's {key} is read, though another file has the header's own name. "
                "If the files were renamed, mend that line of the header."
            )
            guesses.append(Guess(text, warning=True))
        return named
    if named and namesake:
        guesses.append(Guess(f"its header's {key} is not there; the header's namesake is read."))
        return namesake
    if named and key == "MarkerFile":
        guesses.append(Guess("its file of markers is missing, so it has no events.", warning=True))
    elif key == "DataFile":
        name = named.name if named else path.with_suffix(".eeg").name
        raise InputError(f"{path}: its samples, {name}, are missing. Put them beside it.")
    return None


def _require_whole(raw: mne.io.BaseRaw, path: Path, text: str) -> None:
    samples = Path(raw.filenames[0])
    bits = re.search(r"^BinaryFormat=\D+(\d+)", text, re.M)
    promised = re.search(r"^DataPoints=(\d+)", text, re.M)
    channels = len(raw.ch_names) + (1 if path.suffix == ".ahdr" else 0)  # which stores one more
    binary = "DataFormat=BINARY" in text
    if bits and binary and samples.stat().st_size % (channels * int(bits[1]) // 8):
        raise truncated(samples, f"it does not hold whole samples of {path.name}'s channels")
    if promised and raw.n_times < int(promised[1]):
        raise truncated(samples, f"it holds {raw.n_times} of its {promised[1]} samples")


def open_brainvision(path: Path) -> Recording:
    text, guesses = header_text(path), list[Guess]()
    if re.search(r"^DataType=(?!TIMEDOMAIN\s*$)", text, re.M):
        raise InputError(f"{path}: holds spectra, not samples. Export it in the time domain.")
    samples, markers = _part(path, "DataFile", guesses), _part(path, "MarkerFile", guesses)
    overrides = {"data_fname": samples and str(samples.absolute()), "marker_fname": False}
    raw = mne.io.read_raw_brainvision(path, overrides=overrides)
    _require_whole(raw, path, text)
    if markers:  # read apart, since with them MNE fails on a marker that is not UTF-8
        marks = mne.read_annotations(markers, raw.info["sfreq"])
        raw.set_annotations(mne.Annotations(marks.onset, marks.duration, marks.description))
    channels = _CHANNEL.findall(text.partition("[Coordinates]")[0])
    electrodes = {n: ref for n, ref, unit in channels if electrode(n) and unit[-1:] in ("", "V")}
    # MNE takes an electrode without coordinates for an auxiliary channel.
    kinds = {name: "eeg" for name in electrodes if name in raw.ch_names}
    recording = from_mne(path, raw.set_channel_types(kinds, on_unit_change="ignore"))
    recording.guesses += guesses
    references = list(electrodes.values()) or [reference for _, reference, _ in channels]
    stated = re.search(r"^Reference Channel Name\s*=\s*(\S+)", text, re.M)
    reference = max(references, key=references.count, default="") or (stated and stated[1])
    recording.acquisition.reference = reference or None
    return recording
