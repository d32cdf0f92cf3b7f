"""Memory, time and threads for a job. Each retry asks for twice as much."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from photic import measures

_BASE_MEGABYTES = 800
_BASE_MINUTES = 10
_BLOCKS_MEGABYTES, _MOST_MEGABYTES = 400, 8000
# A subject's measures are queued together with its preparation, before their input exists.
_UNMADE_MEGABYTES = 50
Resource = Callable[[Any, Any, int], int]


def _megabytes(files: Iterable[str]) -> float:
    """Snakemake's own `size_mb` starts an event loop at each call, and would leave a job whose
    input is missing out of its group's request."""
    total = 0.0
    for file in files:
        try:
            total += Path(file).stat().st_size / 2**20
        except FileNotFoundError:
            total += _UNMADE_MEGABYTES
    return total


def memory(copies: float, most: int = _MOST_MEGABYTES, base: int = _BASE_MEGABYTES) -> Resource:
    """For a job that holds its input this many times over, up to `most` MB if it streams."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return int(base + min(copies * _megabytes(input), most)) << attempt - 1

    return megabytes


def memory_for_trials(in_blocks: Callable[[Any], bool]) -> Resource:
    """For a job that holds a subject's samples whole, unless it can take them `in_blocks`."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        most = _BLOCKS_MEGABYTES if in_blocks(wildcards) else _MOST_MEGABYTES
        return memory(4, most)(wildcards, input, attempt)

    return megabytes


def threads(workflow: Any, jobs: int) -> int:
    """Fewer jobs than this machine's cores share them out. On a cluster, each asks for one."""
    if not (workflow.is_main_process and workflow.local_exec):
        return 1
    return math.ceil((workflow.resource_settings.cores or 1) / max(jobs, 1))


def runtime(seconds_per_megabyte: float | None = None, minutes: int = _BASE_MINUTES) -> Resource:
    """By default, at the pace that the job's measure declares."""

    def estimate(wildcards: Any, input: Any, attempt: int) -> int:
        pace = seconds_per_megabyte or measures.get(wildcards.measure).seconds_per_megabyte
        return int(minutes + pace * _megabytes(input) / 60) << attempt - 1

    return estimate
