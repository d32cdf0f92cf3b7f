"""Runs photic's scripts in Python processes that are reused. The workflow is the same without it.

A new Python spends about a second on imports, which is longer than most jobs take. A worker runs
one script after another. `photic run` starts the first two ahead, to import while Snakemake plans.

A job must not be able to tell. So each gets the environment that Snakemake would give it, and one
that runs a study's own code runs in a fork of the worker, which takes all its traces with it.

For that, `install` replaces a private method of Snakemake's. It stands aside if that method is not
as expected, or if the environment has PHOTIC_WORKERS=0.
"""

import atexit
import gc
import inspect
import json
import os
import runpy
import select
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

from photic.workflow import job

_LARGEST_BYTES = 600 * 2**20  # a worker that has grown past this is replaced
# A script with any of these needs a process of its own.
_OWN_PROCESS = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")
_POOLS = ("OMP_NUM", "GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
# What nearly every run needs, in that order.
_AHEAD = ("numpy", "xarray", "photic.check.findings", "photic.recordings.prepare", "scipy.stats")


def _are_wanted() -> bool:
    return os.environ.get("PHOTIC_WORKERS") != "0" and os.name == "posix"


def _started() -> "subprocess.Popen[str]":
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    environment = os.environ | {f"{name}_THREADS": "1" for name in _POOLS}
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)


class _Pool:
    """At most one worker for each processor, however many jobs Snakemake starts at once."""

    def __init__(self) -> None:
        on_linux = hasattr(os, "sched_getaffinity")
        processors = len(os.sched_getaffinity(0)) if on_linux else os.cpu_count()
        self._places = threading.Semaphore(processors or 1)
        self._has_spare_processor = (processors or 1) > 1
        self.wants_second = False  # as soon as the first has a job
        self._idle: list[subprocess.Popen[str]] = []
        self._lock = threading.Lock()
        self._interrupted = False
        atexit.register(self._close)

    def start_ahead(self) -> None:
        if _are_wanted() and self._has_spare_processor:
            self._idle.insert(0, _started())

    def _worker(self) -> "subprocess.Popen[str]":
        with self._lock:
            if self.wants_second:
                self.wants_second = False
                self.start_ahead()
            while self._idle:
                worker = self._idle.pop()
                if worker.poll() is None:
                    return worker
                worker.communicate()  # it was killed while it waited
        return _started()

    def run(self, script: str, environment: dict[str, str], forked: bool) -> int:
        """Its exit status, which is negative for a signal."""
        with self._places:
            if self._interrupted:
                return -signal.SIGINT
            worker, succeeded = self._worker(), False
            assert worker.stdin and worker.stdout
            with suppress(BrokenPipeError):
                order = [script, str(Path.cwd()), environment, forked]
                print(json.dumps(order), file=worker.stdin, flush=True)
                succeeded = bool(worker.stdout.readline())
            if succeeded and psutil.Process(worker.pid).memory_info().rss < _LARGEST_BYTES:
                self._idle.append(worker)
                return 0
            worker.communicate()  # closes its input, on which it ends
            self._interrupted |= worker.returncode == -signal.SIGINT
            return 0 if succeeded else worker.returncode or 1

    def _close(self) -> None:
        for worker in self._idle:
            worker.kill()  # it has no job, but may still be importing
            worker.communicate()


POOL = _Pool()


def _is_as_expected(script_class: Any) -> bool:
    try:
        execute = inspect.signature(script_class.execute_script).parameters
        create = inspect.signature(script_class).parameters
    except (AttributeError, TypeError):
        return False
    attributes = {*_OWN_PROCESS, "source", "log", "params", "resources", "threads"}
    return list(execute) == ["self", "fname", "edit"] and attributes <= create.keys()


def _environment(script: Any) -> dict[str, str]:
    """As Snakemake's `shell` sets it."""
    environment = os.environ | {f"{name}_THREADS": str(script.threads) for name in _POOLS}
    if folder := script.resources.get("tmpdir"):
        environment |= dict.fromkeys(("TMPDIR", "TMP", "TEMPDIR", "TEMP"), folder)
    return environment


def install() -> bool:
    """Whether Snakemake will now hand photic's scripts to workers."""
    import snakemake.script  # here, since a worker has no use for it
    from snakemake.exceptions import WorkflowError

    script_class: Any = getattr(snakemake.script, "PythonScript", None)
    if not _are_wanted() or not _is_as_expected(script_class):
        return False
    in_new_process = script_class.execute_script
    if in_new_process.__module__ == __name__:  # a workflow may take photic in twice
        return True

    def execute_script(self: Any, fname: str, edit: bool = False) -> None:
        is_ours = job.__name__ in self.source
        forked = bool(self.params.get("function"))
        cannot_fork = forked and sys.platform != "linux"  # Apple's libraries do not survive one
        if not is_ours or cannot_fork or any(getattr(self, name) for name in _OWN_PROCESS):
            return in_new_process(self, fname, edit)
        status = POOL.run(fname, _environment(self), forked)
        if status < 0:
            cause = f"`{self.rulename}` was ended by {signal.Signals(-status).name}"
            if status == -signal.SIGKILL:
                cause += ", perhaps for lack of memory"
            with Path(self.log[0]).open("a", encoding="utf-8") as log:
                print(f"\n{job.CAUSE}{cause}.", file=log)
        if status:
            raise WorkflowError(f"The script ended with status {status}; see {self.log[0]}.")

    script_class.execute_script = execute_script
    return True


def _end_with_parent() -> None:
    # Ctrl-C ends a worker at once, unless the run is in a shell's background.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = os.getppid()

    def end_if_orphaned(*_: object) -> None:
        if os.getppid() != parent:
            os._exit(1)

    signal.signal(signal.SIGALRM, end_if_orphaned)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, 1, 1)


def _run_forked(script: str) -> None:
    """It ends this process as the fork ended, if that failed."""
    runpy.run_path(script)  # only its imports, which later forks then find loaded
    if not (child := os.fork()):
        try:
            _end_with_parent()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            runpy.run_path(script, run_name="__main__")
            os._exit(0)
        finally:
            os._exit(1)
    if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) < 0:
        os.kill(os.getpid(), -status)
    if status:
        sys.exit(status)


def _serve() -> None:
    """Run each script that is named on standard input. One that fails ends the process."""
    _end_with_parent()
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing else passes for a reply
    search_path, modules = list(sys.path), 0
    gc.disable()  # imports make many objects and no garbage
    for name in _AHEAD:
        if not select.select([sys.stdin], [], [], 0)[0]:
            import_module(name)
    gc.freeze()
    gc.set_threshold(50_000, 50)
    gc.enable()
    for script, folder, environment, forked in map(json.loads, sys.stdin):
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        tempfile.tempdir = None
        try:
            if forked:
                _run_forked(script)
            else:
                runpy.run_path(script, run_name="__main__")
        except BaseException:
            signal.setitimer(signal.ITIMER_REAL, 0)  # or it would kill the process as it ends
            raise
        sys.path[:] = search_path
        gc.collect()  # which also closes the files and figures that the job left
        if len(sys.modules) > modules:
            gc.freeze()  # or each collection would search all that was imported
            modules = len(sys.modules)
        print(job.DONE, file=replies, flush=True)
    os._exit(0)  # every file is closed, and unloading the libraries takes half a second


if __name__ == "__main__":
    _serve()
