"""Memory and time for a job, from the size of its input. Each retry asks for twice as much."""

from collections.abc import Callable
from typing import Any

from photic import measures

_BASE_MEGABYTES = 800
_BASE_MINUTES = 10
Resource = Callable[[Any, Any, int], int]


def memory(copies: float, most: int = 8000, base: int = _BASE_MEGABYTES) -> Resource:
    """For a job that holds its input this many times over, up to `most` MB if it streams."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return int(base + min(copies * input.size_mb, most)) << attempt - 1

    return megabytes


def runtime(seconds_per_megabyte: float | None = None, minutes: int = _BASE_MINUTES) -> Resource:
    """By default, at the pace that the job's measure declares."""

    def estimate(wildcards: Any, input: Any, attempt: int) -> int:
        pace = seconds_per_megabyte or measures.get(wildcards.measure).seconds_per_megabyte
        return int(minutes + pace * input.size_mb / 60) << attempt - 1

    return estimate
