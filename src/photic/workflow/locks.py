"""Clearing Snakemake's lock when the run that took it has died."""

import atexit
import json
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from snakemake.logging import logger

_LOCKS, _OWNERS = Path(".snakemake", "locks"), Path(".snakemake", "photic-runs")


def record_owner(local: bool) -> None:
    """Leave a record of this run for as long as it lasts. Call it once the lock is taken."""
    host, process = socket.gethostname(), psutil.Process()
    record = (_OWNERS / f"{host}-{process.pid}.json").absolute()
    record.parent.mkdir(parents=True, exist_ok=True)
    owner = {"host": host, "pid": os.getpid(), "began": process.create_time(), "local": local}
    record.write_text(json.dumps(owner))
    atexit.register(record.unlink, missing_ok=True)


def _is_gone(owner: dict[str, Any]) -> bool:
    """Whether nothing of that run can still be writing. A cluster's jobs outlive their run."""
    if owner["host"] != socket.gethostname() or not owner["local"]:
        return False
    try:
        process = psutil.Process(owner["pid"])
        is_another = abs(process.create_time() - owner["began"]) > 2
        return is_another or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def clear_if_abandoned() -> None:
    records, locks = list(_OWNERS.glob("*.json")), list(_LOCKS.glob("*.lock"))
    # Each run takes two locks, so any more belong to a run that has left no record.
    if len(locks) > 2 * len(records):
        return
    with suppress(OSError, ValueError):  # a record that is being written or removed is a live run's
        if not locks or all(_is_gone(json.loads(record.read_text())) for record in records):
            for path in [*locks, *records]:
                path.unlink()
            if locks:
                logger.warning("Cleared the lock of a run that has died.")
