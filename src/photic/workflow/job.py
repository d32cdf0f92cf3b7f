"""A job as its script sees it, and running that script.

A script in `scripts/` has a `main(job)`. It may also have a `warm_up(job)`, which loads what
`main` would otherwise load anew in each job, and which must start no thread and read no input.
"""

import os
import pickle
import runpy
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_limits

from photic import layout
from photic.errors import InputError
from photic.provenance import provenance

# A log's last line if the job succeeded; a failure's cause starts with `CAUSE`.
DONE = "done"
CAUSE = "photic: "
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


@dataclass(frozen=True)
class Job:
    rule: str
    log: Path
    inputs: list[Path] = field(default_factory=list)
    # By name. An output that the rule leaves unnamed is under its position, such as "0".
    outputs: Mapping[str, Path] = field(default_factory=dict)
    params: Mapping[str, str] = field(default_factory=dict)
    wildcards: Mapping[str, str] = field(default_factory=dict)
    threads: int = 1
    # Whether it is all that this Snakemake runs, as on a cluster. Nothing is then loaded ahead.
    alone: bool = False

    @property
    def output(self) -> Path:
        (only,) = self.outputs.values()
        return only

    @property
    def provenance(self) -> dict[str, str]:
        return provenance(self.params["code"])


@cache
def script(rule: str) -> Mapping[str, Callable[[Job], None]]:
    return runpy.run_path(str(layout.script(rule)))


def use_one_thread_each() -> None:
    """A job's threads go to dask's chunks. Pools inside a chunk would multiply them, and BLAS
    gives different last digits on different numbers of threads."""
    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS})  # yet to load
    threadpool_limits(1)  # already loaded


def _failure(job: Job) -> str | None:
    try:
        script(job.rule)["main"](job)
    except InputError as error:
        return str(error)
    except Exception as error:
        made = " ".join(map(str, job.outputs.values()))
        # netCDF reports a full disk as a RuntimeError.
        if isinstance(error, OSError) or str(error).startswith("NetCDF:"):
            return f"could not make {made}: {error}. Is the disk full?"
        traceback.print_exc()
        return f"a fault in photic stopped `{job.rule}`: {error!r}. Please report it, with the log."
    return None


def execute(job: Job) -> None:
    """Spend this process on the job. All that it prints goes to the job's log."""
    job.log.parent.mkdir(parents=True, exist_ok=True)
    with job.log.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
        sys.stdout = sys.stderr = log
        failure = _failure(job)
        print(CAUSE + failure if failure else DONE)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    sys.exit(bool(failure))


def execute_from_stdin() -> None:
    use_one_thread_each()
    execute(pickle.load(sys.stdin.buffer))


def cause_in(log: Path) -> str | None:
    """Why the job of this log failed, if it did and could say so."""
    text = "\n" + log.read_text("utf-8", "replace") if log.is_file() else ""
    _, found, cause = text.rpartition("\n" + CAUSE)
    return cause.strip() if found else None
