"""Memory and time for a job, from the size of its input. Each retry asks for twice as much."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from photic import measures

_BASE_MEGABYTES = 800
_BASE_MINUTES = 10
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


def memory(copies: float, most: int = 8000, base: int = _BASE_MEGABYTES) -> Resource:
    """For a job that holds its input this many times over, up to `most` MB if it streams."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return int(base + min(copies * _megabytes(input), most)) << attempt - 1

    return megabytes


def runtime(seconds_per_megabyte: float | None = None, minutes: int = _BASE_MINUTES) -> Resource:
    """By default, at the pace that the job's measure declares."""

    def estimate(wildcards: Any, input: Any, attempt: int) -> int:
        pace = seconds_per_megabyte or measures.get(wildcards.measure).seconds_per_megabyte
        return int(minutes + pace * _megabytes(input) / 60) << attempt - 1

    return estimate
