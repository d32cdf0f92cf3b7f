"""Telling formats apart by their first bytes and their neighbours. Needs no MNE."""

import gzip
import re
import struct
from collections.abc import Callable
from pathlib import Path

_FIF_FILE_ID, _FIF_BLOCK_START, _FIF_BLOCK_END = 100, 104, 105
_FIF_SAMPLES = {102: "raw", 112: "raw", 119: "shielded", 104: "averages"}
_FIF_SAMPLES |= {373: "epochs", 122: "epochs"}  # early releases of MNE wrote 122
KIT_ACQUISITION, _KIT_COREGISTRATION = 8, 12


def head(path: Path, count: int, offset: int = 0) -> bytes:
    """Fewer bytes, or none, if the file is short or cannot be opened."""
    try:
        with path.open("rb") as stream:
            stream.seek(offset)
            return stream.read(count)
    except OSError:
        return b""


def beside(ending: str) -> Callable[[Path], bool]:
    return lambda path: path.with_suffix(ending).is_file()


def starts(pattern: bytes) -> Callable[[Path], bool]:
    return lambda path: bool(re.match(pattern, head(path, 16)))


def bti_files(folder: Path) -> list[Path]:
    """A BTi scanner names its files like `c,rfDC` or `e,rfhp1.0Hz`."""
    return sorted(file for file in folder.glob("[ce],rf*") if file.is_file())


def like_bti(path: Path) -> bool:
    """A file of samples, or a folder that holds one run and nothing else."""
    if not path.is_dir():
        return bool(re.fullmatch(r"[ce],rf\S*", path.name))
    runs = bti_files(path)
    return len(runs) == 1 and not any(f.suffix or f.is_dir() for f in {*path.iterdir()} - {*runs})


def fif_content(path: Path) -> str:
    """`raw`, `shielded`, `epochs` or `averages`; else `nothing`, or `broken` if it ends early."""
    depth, visited = 0, set[int]()
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
            while tag := stream.read(16):
                kind, _, size, following = struct.unpack(">4i", tag)
                is_foreign = stream.tell() == 16 and kind != _FIF_FILE_ID
                if size < 0 or is_foreign or stream.tell() in visited:
                    return "broken"
                visited.add(stream.tell())
                end = stream.tell() + size
                if kind == _FIF_BLOCK_START:
                    depth += 1
                    if content := _FIF_SAMPLES.get(int.from_bytes(stream.read(4))):
                        return content
                elif kind == _FIF_BLOCK_END:
                    depth -= 1
                if following < 0:
                    return "nothing" if not depth else "broken"
                stream.seek(following or end)  # a file that was edited in place points backwards
            return "nothing" if not depth and stream.tell() > 256 else "broken"
    except (OSError, EOFError, struct.error):
        return "broken"


def kit_section(path: Path, number: int, layout: str, skip: int = 0) -> tuple[int, ...]:
    """The first values of one section of a KIT file."""
    (offset,) = struct.unpack("<I", head(path, 4, 16 * number))
    return struct.unpack(layout, head(path, struct.calcsize(layout), offset + skip))


def kit_content(path: Path) -> str:
    """`raw`, `epochs`, `average`, `markers` or `broken`."""
    try:
        (acquisition,) = kit_section(path, KIT_ACQUISITION, "<i")
        if acquisition != 2:
            return {1: "raw", 3: "epochs"}.get(acquisition, "broken")
        (markers,) = kit_section(path, _KIT_COREGISTRATION, "<i", skip=260)
        return "markers" if markers else "average"
    except struct.error:
        return "broken"
