"""Fetching a study's recordings, from their address or from a local copy, with checksums."""

import shutil
import time
from pathlib import Path

import pooch

from photic.errors import InputError
from photic.files import atomic_write, sha256
from photic.study.downloads import Entry

_TIMEOUT_SECONDS = 60
PAUSES_SECONDS = (1.0, 4.0, 15.0)  # before each further attempt
_WORTH_REPEATING = (408, 425, 429, 500, 502, 503, 504)


class _TransferError(Exception):
    def __init__(self, what: str, may_pass: bool = True) -> None:
        super().__init__(what)
        self.may_pass = may_pass


def _transfer(url: str, digest: str, target: Path) -> None:
    # `pooch.retrieve` would leave the file readable by its owner alone.
    with atomic_write(target) as draft, draft.open("w+b") as stream:
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, stream, None)
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP {status}" if status else error.strerror or type(error).__name__
            may_pass = status is None or status in _WORTH_REPEATING
            raise _TransferError(f"the download failed ({cause})", may_pass) from None
        stream.flush()
        if sha256(draft) != digest:
            raise _TransferError("arrived corrupt; its checksum differs")


def _download(url: str, digest: str, target: Path) -> None:
    for attempt, pause in enumerate((*PAUSES_SECONDS, None), 1):
        try:
            return _transfer(url, digest, target)
        except _TransferError as error:
            if pause is None or not error.may_pass:
                attempts = f", in {attempt} attempts" if attempt > 1 else ""
                raise InputError(
                    f"{url}: {error}{attempts}. Run again to "
                    "retry, or name a folder that has the files with `--config local_copy=FOLDER`."
                ) from None
            time.sleep(pause)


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
