"""Running a rule's script. Importing this module is cheap."""

import gc
import json
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from photic.errors import InputError
from photic.provenance import versions

# Snakemake's own object: input, output, params, wildcards, threads, log and config.
Job = Any
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
# Later ones take any entry in sys.modules, even None, for an imported dask.
_LAST_XARRAY_THAT_DASK_CAN_BE_HIDDEN_FROM = (2026, 9)


def provenance(job: Job) -> dict[str, str]:
    return {"code_digest": job.params.code, "versions": json.dumps(versions())}


def _use_one_thread_each() -> None:
    """A job's threads go to dask's chunks. Pools inside a chunk would multiply them, and BLAS
    gives different last digits on different numbers of threads."""
    from threadpoolctl import threadpool_limits

    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS})  # yet to load
    threadpool_limits(1)  # already loaded


def do_without_dask() -> None:
    """xarray imports dask just to ask whether an array is one, which takes a third of a small
    job's time. A job that has no use for dask calls this before it imports xarray."""
    release = tuple(map(int, versions()["xarray"].split(".")[:2]))
    if "xarray" not in sys.modules and release <= _LAST_XARRAY_THAT_DASK_CAN_BE_HIDDEN_FROM:
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def run(main: Callable[[Job], None], script_globals: dict[str, Any]) -> None:
    """Call `main`, and report a failure on the terminal and in the job's log."""
    job, failure = script_globals["snakemake"], ""
    _use_one_thread_each()
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    try:
        main(job)
    except InputError as error:
        failure = f"photic: {error}"
    except Exception as error:
        # netCDF reports a full disk as a RuntimeError.
        if isinstance(error, OSError) or str(error).startswith("NetCDF:"):
            failure = f"photic: could not make {' '.join(job.output)}: {error}. Is the disk full?"
        else:
            failure = traceback.format_exc()
    if failure:
        print(failure, file=sys.stderr, flush=True)
    Path(job.log[0]).write_text(f"{failure or 'done'}\n", encoding="utf-8")
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(bool(failure))  # every output is closed, and unloading modules takes 0.2 s
