"""The settings of Python and Snakemake that decide a run's speed, and that no profile can give.

Should a later Snakemake rename one, runs get slower, and nothing else changes.
"""

import atexit
import gc
from typing import Any

from snakemake.settings.types import ExecutionSettings

_DEFAULT_RATE_LIMIT = (100, 1)  # jobs, seconds
_CANDIDATES_A_CORE = 4


def collect_rarely() -> None:
    """Imports make many objects and no garbage. Each cluster job would search them all several
    times over, and once more as it ends."""
    gc.freeze()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def run_rules_in_threads() -> None:
    """Or Snakemake starts another Snakemake for each `run:`. Its --force-use-threads sets the
    same, but is not passed on to a cluster's group jobs."""
    ExecutionSettings.use_threads = property(lambda _: True, lambda _, ignored: None)


def quieten_scheduler(workflow: Any) -> None:
    """Keep the scheduler of a local run from taking a core for itself.

    Under a rate limit, each finished job leaves a timer that wakes it every second from then on.
    And on each waking it works out the resources of every job that is ready.
    """
    if not workflow.local_exec:
        return
    scheduler = workflow.scheduler
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
        scheduler.job_rate_limiter = None
    has_priorities = workflow.dag.priorityfiles or workflow.dag.priorityrules
    if not (workflow.scheduling_settings.subsample or has_priorities):
        scheduler.subsample = _CANDIDATES_A_CORE * workflow.cores
