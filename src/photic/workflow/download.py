"""Fetching a study's recordings, from their address or from a local copy, with checksums."""

import gzip
import shutil
import time
import zlib
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import pooch

from photic.errors import InputError
from photic.files import atomic_write, sha256
from photic.study.downloads import Entry

_TIMEOUT_SECONDS = 60
PAUSES_SECONDS = (1.0, 4.0, 15.0)  # before each further attempt
_WORTH_REPEATING = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_WAIT_SECONDS = 600  # that a host may ask for


class _TransferError(Exception):
    def __init__(self, what: str, may_pass: bool = True, wait: float = 0.0) -> None:
        super().__init__(what)
        self.may_pass, self.wait = may_pass, wait


def _asked_wait(retry_after: str) -> float:
    """In seconds. A host gives either those or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0


def _failure(error: OSError) -> _TransferError:
    if (response := getattr(error, "response", None)) is None:
        return _TransferError(f"the download failed ({error.strerror or type(error).__name__})")
    what = f"the download failed (HTTP {response.status_code})"
    if (wait := _asked_wait(response.headers.get("Retry-After", ""))) > _LONGEST_WAIT_SECONDS:
        return _TransferError(f"{what}, and the host asks to wait {wait / 60:.0f} minutes", False)
    return _TransferError(what, response.status_code in _WORTH_REPEATING, wait)


def _keep_as_sent(response: Any, **_: Any) -> None:
    """Some hosts call a stored `.gz` file gzip-encoded, and it would be unpacked on arrival."""
    response.raw.headers.pop("Content-Encoding", None)


def _unpack(path: Path) -> None:
    """For a host that compresses a file unasked. Anything but gzip stays as it is."""
    with (
        suppress(gzip.BadGzipFile, EOFError, zlib.error),
        atomic_write(path) as unpacked,
        gzip.open(path) as source,
        unpacked.open("wb") as stream,
    ):
        shutil.copyfileobj(source, stream)


def _transfer(url: str, digest: str, target: Path) -> None:
    download = pooch.HTTPDownloader(
        timeout=_TIMEOUT_SECONDS,
        headers={"Accept-Encoding": "identity"},
        hooks={"response": _keep_as_sent},
    )
    # `pooch.retrieve` would leave the file readable by its owner alone.
    with atomic_write(target) as draft:
        with draft.open("w+b") as stream:
            try:
                download(url, stream, None)
            except OSError as error:
                raise _failure(error) from None
        if sha256(draft) != digest:
            _unpack(draft)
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
            time.sleep(max(pause, error.wait))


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
