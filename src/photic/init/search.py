"""Which files of a folder are recordings, and why each of the others is passed over."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from photic.errors import grouped, listing
from photic.options.preparation import SheetRow
from photic.recordings.formats.files import files_read
from photic.recordings.formats.identity import identify
from photic.recordings.formats.registry import stem, suffix

# Why each file is not used.
Skipped = dict[Path, str]
NO_RECORDING = "no recording"
_NOT_OF_A_SUBJECT = {
    "a calibration or crosstalk file": r"acq-(crosstalk|calibration)|sss_cal|ct_sparse|crosstalk",
    "a recording of the empty room": r"empty[ _-]?room|(?<![a-z])erm(?![a-z])|task-noise",
}
# A table of samples has more numbers than a list of events, and hardly any words.
_FEWEST_SAMPLES, _SHARE_OF_NUMBERS = 300, 0.9
_MOST_NAMES, _MOST_REASONS = 10, 12  # of skipped files, so that thousands take a few lines
_MAXWELL = re.compile(r"[-_](proc-)?t?sss(?![a-z])([-_](mc|trans))*", re.I)
_KIND_IN_NAME = re.compile(r"([-_](raw|epo|ave|eeg|meg|ieeg))+$", re.I)


def skipped_by_reason(skipped: Skipped, folder: Path) -> dict[str, str]:
    """For each reason, a list in words of the files that were skipped for it."""
    paths = grouped((why.rstrip("."), path) for path, why in sorted(skipped.items()))
    if len(paths) > _MOST_REASONS:  # the commonest stay
        rare = sorted(paths, key=lambda why: -len(paths[why]))[_MOST_REASONS - 1 :]
        others = [path for why in rare for path in paths.pop(why)]
        paths[f"{len(rare)} other reasons, such as: {rare[0]}"] = others
    return {
        why: listing((os.path.relpath(path, folder) for path in paths[why]), _MOST_NAMES)
        for why in paths
    }


def _walk(folder: Path, skipped: Skipped, seen: set[Path]) -> Iterator[Path]:
    """Files, and folders that are one recording. Links are followed, but not in circles."""
    seen.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        skipped[folder] = f"cannot be opened ({error.strerror})"
        return
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (Path's raises for some links)
            skipped[path] = "a link to a file that is not there"
        elif not path.name.isprintable() or path.name != path.name.strip():
            skipped[path] = "its name cannot stand in a sheet; rename it"
        elif not path.is_dir() or identify(path).role != "other":
            yield path
        elif (path / "subjects").is_dir() and any(path.glob("subjects/*/signal.nc")):
            skipped[path] = "photic's own results"
        elif path.resolve() not in seen:
            yield from _walk(path, skipped, seen)


def _is_table_of_samples(path: Path) -> bool:
    """Whether a text file starts with many numbers, unlike a list of subjects or events."""
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        with opener(path, "rb") as stream:
            head = stream.read(50_000).replace(b"\0", b"")
    except (OSError, EOFError, zlib.error):
        return True  # opening it as a recording will say what is wrong
    cells = re.split(rb"[\s,;]+", head.partition(b"\n")[2] or head)
    numbers = [c for c in cells if re.fullmatch(rb'"?[-+]?[\d.]+(e[-+]?\d+)?"?', c, re.I)]
    return len(numbers) > max(_FEWEST_SAMPLES, _SHARE_OF_NUMBERS * len(cells))


def _reason_to_skip(path: Path, folder: Path) -> str | None:
    for reason, pattern in _NOT_OF_A_SUBJECT.items():
        if re.search(pattern, path.relative_to(folder).as_posix(), re.I):
            return reason
    identity = identify(path)
    if identity.role == "array":
        is_text = suffix(path) not in (".npy", ".mat")
        return NO_RECORDING if is_text and not _is_table_of_samples(path) else None
    return {"recording": None, "other": NO_RECORDING}.get(identity.role, identity.reason)


def _unfiltered_copies(files: list[Path]) -> Iterator[tuple[Path, str]]:
    """Recordings that lie beside a Maxwell-filtered copy of themselves."""

    def key(path: Path) -> tuple[Path, str]:
        return path.parent, _KIND_IN_NAME.sub("", _MAXWELL.sub("", stem(path)))

    filtered = grouped((key(file), file) for file in files if _MAXWELL.search(file.name))
    for file in files:
        is_raw = not re.search(r"[-_](epo|ave)$", stem(file))
        if is_raw and key(file) in filtered and file != filtered[key(file)][0]:
            yield file, "a Maxwell-filtered copy of it is read"


def find_files(folder: Path, skipped: Skipped) -> list[Path]:
    """One path for each recording. Its companion files are neither listed nor skipped."""
    reasons = {path: _reason_to_skip(path, folder) for path in _walk(folder, skipped, set())}
    recordings = [path for path, why in reasons.items() if not why]
    companions = {
        file
        for path in recordings
        for file in files_read(SheetRow(subject="any", file=path))
        # `a-1.fif` may be a recording in itself, and no continuation of `a.fif`.
        if file != path and (reasons.get(file) or file.suffix != ".fif")
    }
    skipped |= {path: why for path, why in reasons.items() if why and path not in companions}
    files = [path for path in recordings if path not in companions]
    skipped |= _unfiltered_copies(files)
    return [file for file in files if file not in skipped]
