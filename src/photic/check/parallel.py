"""Reading many recordings: on several cores once that pays, and with a progress bar."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

# Work that ends sooner gets neither a pool nor a bar.
PATIENCE_SECONDS = 1.0
_MOST_WORKERS = 8  # this may be a cluster's login node
Item = TypeVar("Item")
Result = TypeVar("Result")
# The work and its items, which a worker inherits when it is forked and so need no pickling.
_inherited: dict[str, Any] = {}


def _workers() -> int:
    """Workers are forked, to spare their imports. That is safe only on Linux, with one thread."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if sys.platform != "linux" or not alone:
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_WORKERS)


def _work_on(index: int) -> Any:
    return _inherited["work"](_inherited["items"][index])


def _results(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    started, workers = time.monotonic(), _workers()
    for index, item in enumerate(items):
        slow, remaining = time.monotonic() - started > PATIENCE_SECONDS, len(items) - index
        if slow and workers > 1 and remaining > 2:
            fork, job = multiprocessing.get_context("fork"), {"work": work, "items": items}
            pool = ProcessPoolExecutor(workers, fork, _inherited.update, (job,))
            try:
                yield from pool.map(_work_on, range(index, len(items)))
            finally:
                pool.shutdown(cancel_futures=True)
            return
        yield work(item)


def parallel_map(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """The results, in the order of the items."""
    console, started, results = Console(stderr=True), time.monotonic(), []
    bar = Progress(
        label,
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=console,
        auto_refresh=False,  # that would be a second thread
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task(label, total=len(items))
    try:
        for result in _results(work, items):
            results.append(result)
            if sys.stderr.isatty() and time.monotonic() - started > PATIENCE_SECONDS:
                bar.start()
                bar.update(task, completed=len(results), refresh=True)
    finally:
        if bar.live.is_started:
            bar.stop()
    return results
