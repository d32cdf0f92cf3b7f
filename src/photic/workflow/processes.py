"""A process for each job, without Python's start-up for each.

Before Snakemake starts a thread, it forks a server. The server loads each script once, and forks
each job from itself. It ends, and ends its jobs, when Snakemake does, however that happens.
"""

import atexit
import gc
import itertools
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from photic.workflow.job import Job, execute, script, use_one_thread_each
from photic.workflow.warm import warm_up_files

_NEW_PROCESS = "from photic.workflow.job import execute_from_stdin; execute_from_stdin()"


def _load(job: Job) -> None:
    # If this fails, so will the job, in its own process and with its own log.
    with suppress(Exception):
        warm_up_files()
        if warm_up := script(job.rule).get("warm_up"):
            warm_up(job)
    gc.freeze()  # or the collector would copy the shared pages into each job


def _forked(job: Job, connection: Connection) -> None:
    connection.close()
    execute(job)


def _serve(connection: Connection, other_end: Connection) -> None:
    other_end.close()
    # Ctrl-C ends the server and its jobs at once, unless the run is in a shell's background.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    use_one_thread_each()
    fork = multiprocessing.get_context("fork")
    running: dict[int, tuple[int, BaseProcess]] = {}
    with suppress(EOFError, ConnectionError):
        while True:
            ready = wait([connection, *running])
            for sentinel in [s for s in running if s in ready]:
                number, process = running.pop(sentinel)
                process.join()
                connection.send((number, process.exitcode))
                process.close()
            if connection in ready:
                number, job = connection.recv()
                if not job.alone:
                    _load(job)
                process = fork.Process(target=_forked, args=(job, connection))
                process.start()
                running[process.sentinel] = number, process
    for _, process in running.values():
        process.kill()


class ForkServer:
    def __init__(self) -> None:
        fork = multiprocessing.get_context("fork")
        self._connection, theirs = fork.Pipe()
        self._server = fork.Process(target=_serve, args=(theirs, self._connection))
        self._server.start()
        theirs.close()
        self._numbers, self._lock = itertools.count(), threading.Lock()
        self._waiting: dict[int, Future[int]] = {}
        self._ended = False
        self._listener = threading.Thread(target=self._listen, daemon=True)
        atexit.register(self.close)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                number, status = self._connection.recv()
                self._waiting.pop(number).set_result(status)
        with self._lock:
            self._ended = True
            for outcome in self._waiting.values():
                outcome.set_result(-signal.SIGTERM)

    def run(self, job: Job) -> int:
        outcome: Future[int] = Future()
        with self._lock:
            if self._ended:
                return -signal.SIGTERM
            if not (number := next(self._numbers)):
                self._listener.start()
            self._waiting[number] = outcome
            with suppress(ConnectionError):  # the listener sees that too
                self._connection.send((number, job))
        return outcome.result()

    def close(self) -> None:
        with suppress(OSError):
            self._connection.send_bytes(b"")  # unpickled as the end of the stream
        self._server.join()


def in_new_process(job: Job) -> int:
    return subprocess.run(
        [sys.executable, "-P", "-c", _NEW_PROCESS], input=pickle.dumps(job)
    ).returncode


def starter() -> Callable[[Job], int]:
    """The quickest safe way to run a job to its exit status, which is negative for a signal.

    A fork copies locks that other threads hold, and macOS's own libraries start such threads.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        return in_new_process
    # Two, so that a measure's job does not carry matplotlib, nor a figure's the compiler.
    for_measures, for_others = ForkServer(), ForkServer()
    return lambda job: (for_measures if job.rule == "measure" else for_others).run(job)
