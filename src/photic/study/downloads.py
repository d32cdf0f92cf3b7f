"""Which files a study with `download` must fetch, for each subject."""

import re
from collections import defaultdict
from pathlib import PurePosixPath
from urllib.parse import quote

from photic.errors import Faults
from photic.study.bids import entities
from photic.study.loaded import LoadedStudy
from photic.study.sheet import resolve
from photic.study.text import read_text

# Parts whose names only the recording's header gives, by the header's ending.
_NAMED_INSIDE = {
    ".vhdr": (".eeg", ".dat", ".vmrk"),
    ".ahdr": (".eeg", ".dat", ".amrk"),
    ".set": (".fdt",),
    ".lay": (".dat",),
}
_BTI_PARTS = ("config", "hs_file")
# A file's path within the data set, its address and its SHA-256.
Entry = tuple[str, str, str]


def _stem(path: PurePosixPath) -> str:
    return PurePosixPath(path.name.removesuffix(".gz")).stem


def _belongs_to(other: PurePosixPath, recording: PurePosixPath) -> bool:
    """Whether a file beside a recording is, by its name, a part of it or tells of it."""
    stem = _stem(recording)
    bare = re.sub(r"[-_](raw|eeg|meg|ieeg)$", "", stem)
    if _stem(other) == stem or other.name.startswith(f"{recording.name}."):
        return True
    endings = r"[-_]eve\.fif|_(events|channels|electrodes)\.tsv|_coordsystem\.json"
    if re.fullmatch(f"({re.escape(stem)}|{re.escape(bare)})({endings})", other.name):
        return True
    if recording.suffix == other.suffix == ".fif":
        later = re.sub(r"split\\-0*1", r"split-\\d+", re.escape(stem))
        return bool(re.fullmatch(rf"{later}(-\d+)?", other.stem))
    if other.suffix in (".tsv", ".json") and (theirs := entities(other.name)):
        return theirs.items() <= entities(recording.name).items()
    return other.name in _BTI_PARTS and "," in recording.name


def _with_companions(recording: PurePosixPath, beside: list[PurePosixPath]) -> list[PurePosixPath]:
    own = [path for path in beside if _belongs_to(path, recording)]
    headers = {_stem(path) for path in beside if path.suffix == recording.suffix}
    # A part that was renamed has no header of its own name.
    endings = set(_NAMED_INSIDE.get(recording.suffix.lower(), ())) - {p.suffix.lower() for p in own}
    return own + [p for p in beside if p.suffix.lower() in endings and _stem(p) not in headers]


def download_list(study: LoadedStudy) -> dict[str, list[Entry]]:
    """Each subject's files: those in the sheet, and those with a checksum that go with them."""
    assert study.options.download is not None
    base = study.options.download.url.rstrip("/")
    listed = resolve(study.path.parent, study.options.download.checksums)
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *](?:\./)?(.+?)\s*$", read_text(listed, 20), re.M)
    sums = {PurePosixPath(name): digest.lower() for digest, name in lines}
    beside, within = defaultdict(list), defaultdict(list)
    for path in (path for path in sums if ".." not in path.parts and not path.is_absolute()):
        beside[path.parent].append(path)
        for folder in path.parents:
            within[folder].append(path)
    faults, entries = Faults(), dict[str, list[Entry]]()
    for row in study.rows:
        own = entries.setdefault(row.subject, [])
        for file in filter(None, (row.file, row.events)):
            typed = PurePosixPath(study.as_typed(file).as_posix())
            if typed not in beside[typed.parent] and typed not in within:
                faults.append(
                    f"{listed}: no checksum for {typed}, which must lie under the sheet's folder."
                )
            for path in (*within.get(typed, []), *_with_companions(typed, beside[typed.parent])):
                if (entry := (str(path), f"{base}/{quote(str(path))}", sums[path])) not in own:
                    own.append(entry)
    faults.raise_any()
    return entries
