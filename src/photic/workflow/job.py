"""Running a script's `main` as a job: on one thread, into its log, and with a plain cause if it
fails."""

import ctypes
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import TypeAlias

from snakemake.iocontainers import Snakemake
from threadpoolctl import threadpool_limits

from photic.errors import InputError
from photic.files import in_words

Job: TypeAlias = Snakemake
# A log ends in `DONE`, or else in `CAUSE` and why the job failed.
DONE, CAUSE = "done", "photic: "
# A script's lines that start with one of these are meant for the person who is waiting.
WARNING, NOTE = "warning: ", "note: "
# Set by `photic run`, which reads those lines from the logs itself.
QUIET = "PHOTIC_QUIET"
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h


def _use_one_thread() -> None:
    """A job's threads go to dask's chunks. Pools inside a chunk would multiply them, and BLAS
    gives different last digits on different numbers of threads."""
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # for libraries that are yet to load
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    _limit_loaded_pools()


@cache
def _limit_loaded_pools() -> None:
    threadpool_limits(1)


@cache
def _keep_freed_memory() -> None:
    """By default glibc hands each freed array back to the system, and the next one is faulted in
    afresh, page by page. That takes as long as some kernels do."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        library.mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        library.mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)


@contextmanager
def _printing_to(path: Path) -> Iterator[None]:
    """For Python, and for compiled libraries too."""
    terminal = {stream: os.dup(stream) for stream in (1, 2)}
    with path.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as log:
        for stream in terminal:
            os.dup2(log.fileno(), stream)
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        finally:
            for stream, original in terminal.items():
                os.dup2(original, stream)
                os.close(original)


def _failure(main: Callable[[Job], None], job: Job) -> str | None:
    try:
        main(job)
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"could not make {job.output}: {in_words(error)}"
    except Exception as error:
        if str(error).startswith("NetCDF:"):
            return f"could not make {job.output}: {error}."
        traceback.print_exc()
        return f"a fault in photic stopped `{job.rule}`: {error!r}. Please report it, with the log."
    return None


def run_logged(main: Callable[[Job], None], job: Job) -> None:
    _use_one_thread()
    _keep_freed_memory()
    log = Path(job.log[0])
    try:
        with _printing_to(log):
            failure = _failure(main, job)
            print(CAUSE + failure if failure else DONE)
    except OSError as error:
        failure = f"could not write {log}: {in_words(error)}"
    if QUIET not in os.environ:
        for line in messages_in(log):
            print(line, file=sys.stderr)
        if failure:
            print(CAUSE + failure, file=sys.stderr)
    if failure:
        sys.exit(1)


def read_job_log(log: Path) -> str:
    return log.read_text("utf-8", "replace") if log.is_file() else ""


def messages_in(log: Path) -> list[str]:
    lines = read_job_log(log).splitlines()
    return [line.removeprefix(NOTE) for line in lines if line.startswith((WARNING, NOTE))]


def cause_in(log: Path) -> str | None:
    """Why the job of this log failed, if it did and could say so."""
    _, marker, cause = ("\n" + read_job_log(log)).rpartition("\n" + CAUSE)
    return cause.strip() if marker else None
