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


def _pooled(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    if len(items) <= 2 or _workers() == 1:
        yield from map(work, items)
        return
    fork, job = multiprocessing.get_context("fork"), {"work": work, "items": items}
    pool = ProcessPoolExecutor(_workers(), fork, _inherited.update, (job,))
    try:
        yield from pool.map(_work_on, range(len(items)))
    finally:
        pool.shutdown(cancel_futures=True)


def parallel_map(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """The results, in the order of the items."""
    started, done = time.monotonic(), list[Result]()
    while len(done) < len(items) and time.monotonic() - started <= PATIENCE_SECONDS:
        done.append(work(items[len(done)]))
    rest = _pooled(work, items[len(done) :])
    if len(done) == len(items) or not sys.stderr.isatty():
        return [*done, *rest]
    columns = label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    # A bar that refreshed by itself would be a second thread.
    bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False, transient=True)
    with bar:
        return [*done, *bar.track(rest, total=len(items), completed=len(done))]
