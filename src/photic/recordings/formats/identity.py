"""What a path is, told without reading its samples. Needs no MNE."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from photic.recordings.formats import signatures
from photic.recordings.formats.files import companions, header_text
from photic.recordings.formats.registry import ARRAYS, FORMATS, Format, format_of, suffix

SHIELDED = (
    "recorded with active shielding (MaxShield) and not yet Maxwell filtered, so its signals are "
    "distorted. Run MaxFilter or mne.preprocessing.maxwell_filter, and name the result."
)
_MARKERS = "a KIT marker file. It holds the head coils' positions, and is no recording."
_EXPORT = "Export it as EDF."
_NOT_READ = {
    ".e": f"a Nicolet or Natus file, which no reader here opens. {_EXPORT}",
    ".erd": f"a Natus XLTEK file, which no reader here opens. {_EXPORT}",
    ".sig": f"a Stellate file, which no reader here opens. {_EXPORT}",
    ".xdf": "a Lab Streaming Layer file, which no reader here opens. Export it as FIF or EDF.",
    ".nwb": "an NWB file, which no reader here opens. Export it as FIF or EDF.",
    ".avg": "a Neuroscan average, which no reader here opens. Name the continuous .cnt file.",
    ".eeg": f"no Nihon Kohden file, and no BrainVision header beside it names it. {_EXPORT}",
    ".dat": "no Curry, Persyst or BrainVision header lies beside it, and it is no BCI2000 file.",
    ".edf": "an EyeLink file of eye movements. It holds no EEG or MEG.",
    ".snirf": "a near-infrared recording. It holds no EEG or MEG.",
    ".nirs": "a near-infrared recording. It holds no EEG or MEG.",
    ".mrk": _MARKERS,
    ".zip": "an archive. Unpack it first.",
}
_PAPERWORK = (
    ".json .md .rst .pdf .png .jpg .jpeg .gif .svg .html .xml .yaml .yml .toml .ini .cfg .log "
    ".doc .docx .xls .xlsx .ods .py .ipynb .m .r .sh .bib .avi .mp4 .wav .nii .nii.gz .mgz "
    ".pos .elp .hsp .sfp .elc .bvef .bvct .hpts .ced .loc .locs .eve .lst"
)
_NOTICE = re.compile(r"\.|README|LICEN[CS]E|CHANGES|SHA\d")
_PART_ENDINGS = {ending for known in FORMATS for ending in known.parts.split()} - {".json"}
_PART_ENDINGS |= {".dpa", ".dpo", ".hpi"}
_HEADERS = (".vhdr", ".ahdr", ".lay")


@dataclass(frozen=True)
class Identity:
    """An `array` is a recording if the study has `arrays`, or if it is FieldTrip's. A `part`
    belongs to another recording, and `other` is a folder, a document or a picture."""

    role: Literal["recording", "array", "part", "unusable", "other"]
    # Why it cannot be named as a recording. It reads on from the file's name and a colon.
    reason: str = ""
    format: Format | None = None


def _first_fif_part(path: Path) -> Path | None:
    if re.search(r"split-(?!01)\d\d", path.name):
        first = path.with_name(re.sub(r"split-\d\d", "split-01", path.name))
        return first if first.is_file() else None
    if not (numbered := re.fullmatch(r"(.+)-(\d+)(\.fif)", path.name)):
        return None
    stem, number, ending = numbered.groups()
    before = path.with_name(f"{stem}-{int(number) - 1}{ending}" if number != "1" else stem + ending)
    if not before.is_file():
        return None
    # `sub-2.fif` may be another subject's file. A part is named at the end of the one before it.
    tail = signatures.head(before, 10**6, max(before.stat().st_size - 10**6, 0))
    return path.with_name(stem + ending) if os.fsencode(path.name) in tail else None


def _owner(path: Path) -> Path | None:
    """The recording that this file is a part of."""
    ending = suffix(path)
    if ending == ".fif":
        return _first_fif_part(path)
    if ending == ".ncs":
        first = min(path.parent.glob("*.ncs"), default=path)
        return first if first != path else None
    if path.name in ("config", "hs_file"):
        return next(iter(signatures.bti_files(path.parent)), None)
    if ending not in _PART_ENDINGS:
        return None
    neighbours, stem = sorted(entry.name for entry in os.scandir(path.parent)), path.stem
    namesakes = [name for name in neighbours if stem in (name, name.rpartition(".")[0])]
    headers = [name for name in neighbours if name.lower().endswith(_HEADERS)]
    likely = (path.with_name(name) for name in namesakes + headers)
    return next((file for file in likely if path in companions(file)), None)


def _fault(path: Path, known: Format) -> str | None:
    """Why a file of a known format is no usable recording."""
    if known.name == "FIF":
        empty = "a FIF file without samples, such as events, a covariance or a calibration."
        return {"nothing": empty, "shielded": SHIELDED}.get(signatures.fif_content(path))
    if known.name == "KIT":
        average = "a KIT average, which no reader here opens. Name the continuous file."
        return {"markers": _MARKERS, "average": average}.get(signatures.kit_content(path))
    if known.name == "Persyst" and "filetype=interleaved" not in header_text(path).lower():
        return "a layout without samples of its own. Name the recording that it describes."
    if known.name == "EGI" and signatures.head(path, 4)[3] % 2:
        return "a segmented EGI file, which no reader here opens. Export it unsegmented, or as MFF."
    return None


def _unknown(path: Path) -> Identity:
    ending = suffix(path)
    if path.is_dir():
        return Identity("other", "a folder, not a recording. Name a file in it.")
    if ending in _NOT_READ:
        return Identity("unusable", _NOT_READ[ending])
    reason = "not a known kind of recording. Export it as EDF, BDF, FIF or BrainVision."
    if ending in _PAPERWORK.split() or _NOTICE.match(path.name):
        return Identity("other", reason)
    if ending in _PART_ENDINGS:
        return Identity("unusable", "a part of a recording whose main file is not beside it.")
    return Identity("unusable", reason)


def identify(path: Path) -> Identity:
    """Look into a folder only if its role is `other`: CTF's and EGI's are recordings."""
    if not path.exists():
        if path.is_symlink():
            return Identity("unusable", "a link to a file that is not there. Fetch the file.")
        return Identity("unusable", "no such file. Check the path.")
    if not os.access(path, os.R_OK):
        return Identity("unusable", "you have no permission to read it.")
    if path.is_file() and (owner := _owner(path)):
        return Identity("part", f"a part of {owner.name}. Name that file instead.")
    if re.search(r"[-_](eve|annot)\.fif(\.gz)?$", path.name):
        return Identity("part", "a file of events. Name it in the sheet's `events` column.")
    if not (known := format_of(path)):
        return _unknown(path)
    if path.is_file() and not path.stat().st_size:
        return Identity("unusable", "the file is empty. Copy or export it again.")
    if re.match(rb"version https://git-lfs|[./]*(\.git)?/annex/objects", signatures.head(path, 40)):
        return Identity("unusable", "a Git placeholder for the recording. Fetch the file itself.")
    if fault := _fault(path, known):
        return Identity("unusable", fault, known)
    return Identity("array" if suffix(path) in ARRAYS else "recording", "", known)
