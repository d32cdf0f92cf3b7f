"""Fetching a study's recordings, from their address or from a local copy, with checksums."""

import re
import shutil
from pathlib import Path
from urllib.parse import quote

from photic.errors import Faults, InputError
from photic.files import sha256
from photic.study.load import LoadedStudy
from photic.study.sheet import resolve
from photic.study.text import read_text

_TIMEOUT_SECONDS = 60
# A file's path within the data set, its address and its SHA-256.
Entry = tuple[str, str, str]


def download_list(study: LoadedStudy) -> dict[str, list[Entry]]:
    """Each subject's files: those in the sheet, and others of the same name, such as `.vmrk`."""
    assert study.options.download is not None
    base, listed = (
        study.options.download.url.rstrip("/"),
        resolve(study.path.parent, study.options.download.checksums),
    )
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *](?:\./)?(.+?)\s*$", read_text(listed, 20), re.M)
    sums = {name: digest.lower() for digest, name in lines}
    by_stem: dict[Path, list[str]] = {}
    for name in sums:
        by_stem.setdefault(Path(name).with_suffix(""), []).append(name)
    faults, entries = Faults(), dict[str, list[Entry]]()
    for row in study.rows:
        for typed in (study.as_typed(path) for path in (row.file, row.events) if path):
            if typed.as_posix() not in sums or ".." in typed.parts:
                faults.append(
                    f"{listed}: no checksum for {typed}, which must lie under the sheet's folder."
                )
            for name in by_stem.get(typed.with_suffix(""), []):
                entries.setdefault(row.subject, []).append(
                    (name, f"{base}/{quote(name)}", sums[name])
                )
    faults.raise_any()
    return entries


def _download(url: str, digest: str, target: Path) -> None:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, f"sha256:{digest}", target.name, target.parent, downloader=downloader)
    except ValueError:
        raise InputError(
            f"{url}: arrived corrupt; its checksum differs. Run again to retry."
        ) from None
    except OSError as error:
        raise InputError(
            f"{url}: the download failed ({type(error).__name__}). Run again to retry, or name a "
            "folder that has the files with `--config local_copy=FOLDER`."
        ) from None


def fetch(entries: list[Entry], folder: Path, local_copy: Path | None) -> None:
    for name, url, digest in entries:
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if local_copy is None:
            _download(url, digest, target)
        elif not (source := local_copy / name).is_file():
            raise InputError(
                f"{source}: no such file. `local_copy` must be the data set's top folder."
            )
        elif sha256(source) != digest:
            raise InputError(f"{source}: its checksum differs from the study's. Copy it again.")
        else:
            shutil.copyfile(source, target)
