"""Which files a study with `download` must fetch, for each subject."""

import re
from collections import defaultdict
from pathlib import PurePosixPath
from urllib.parse import quote

from photic.errors import Faults, grouped
from photic.study.loaded import LoadedStudy
from photic.study.sheet import resolve
from photic.study.sidecars import applies_to, datatype_of, entities, inherited_from
from photic.study.text import read_text

# The endings of companion files whose names only the header gives, by the header's ending.
_NAMED_INSIDE = {
    ".vhdr": (".eeg", ".dat", ".vmrk"),
    ".ahdr": (".eeg", ".dat", ".amrk"),
    ".set": (".fdt",),
    ".lay": (".dat",),
}
_BTI_COMPANIONS = ("config", "hs_file")
# A file's path within the data set, its address and its SHA-256.
Entry = tuple[str, str, str]


def _stem(path: PurePosixPath) -> str:
    return PurePosixPath(path.name.removesuffix(".gz")).stem


def _belongs_to(other: PurePosixPath, recording: PurePosixPath) -> bool:
    """Whether a file beside a recording is, by its name, a companion file or a sidecar."""
    stem = _stem(recording)
    bare = re.sub(r"[-_](raw|eeg|meg|ieeg)$", "", stem)
    if _stem(other) == stem or other.name.startswith(f"{recording.name}."):
        return True
    endings = r"[-_]eve\.fif|_(events|channels|electrodes)\.tsv|_coordsystem\.json"
    if re.fullmatch(f"({re.escape(stem)}|{re.escape(bare)})({endings})", other.name):
        return True
    if recording.suffix == other.suffix == ".fif":
        any_split = re.sub(r"split\\-0*1", r"split-\\d+", re.escape(stem))
        return bool(re.fullmatch(rf"{any_split}(-\d+)?", other.stem))
    if other.suffix in (".tsv", ".json") and (scope := entities(other.name)):
        return scope.items() <= entities(recording.name).items()
    return other.name in _BTI_COMPANIONS and "," in recording.name


def _with_companions(recording: PurePosixPath, beside: list[PurePosixPath]) -> list[PurePosixPath]:
    files = [path for path in beside if _belongs_to(path, recording)]
    # A companion that is still missing was renamed, and then has no header of its own name.
    endings = _NAMED_INSIDE.get(recording.suffix.lower(), ())
    missing = set(endings) - {path.suffix.lower() for path in files}
    headers = {_stem(path) for path in beside if path.suffix == recording.suffix}
    return files + [p for p in beside if p.suffix.lower() in missing and _stem(p) not in headers]


def download_list(study: LoadedStudy) -> dict[str, list[Entry]]:
    """Each subject's files: those in the sheet, and those with a checksum that go with them."""
    assert study.options.download is not None
    base = study.options.download.url.rstrip("/")
    listed = resolve(study.path.parent, study.options.download.checksums)
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *](?:\./)?(.+?)\s*$", read_text(listed, 20), re.M)
    sums = {PurePosixPath(name): digest.lower() for digest, name in lines}
    safe = [path for path in sums if ".." not in path.parts and not path.is_absolute()]
    beside = grouped((path.parent, path) for path in safe)
    within = grouped((folder, path) for path in safe for folder in path.parents)
    faults, wanted = Faults(), defaultdict[str, list[PurePosixPath]](list)
    for row in study.rows:
        for file in filter(None, (row.file, row.events)):
            path = PurePosixPath(study.relative_to_sheet(file).as_posix())
            neighbours = beside.get(path.parent, [])
            if path not in neighbours and path not in within:
                faults.append(
                    f"{listed}: no checksum for {path}, which must lie under the sheet's folder."
                )
            wanted[row.subject] += within.get(path, []) + _with_companions(path, neighbours)
            for folder in inherited_from(path) if datatype_of(path) else []:
                sidecars = beside.get(folder, [])
                wanted[row.subject] += [p for p in sidecars if applies_to(p.name, path)]
    faults.raise_any()
    return {
        subject: [(str(p), f"{base}/{quote(str(p))}", sums[p]) for p in dict.fromkeys(paths)]
        for subject, paths in wanted.items()
    }
