"""Names and paths as they were meant on the command line, whatever Snakemake made of them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

# The folder in which the command was typed. A cluster's jobs inherit it.
ORIGIN = "PHOTIC_ORIGIN"
_PATH_OPTIONS = ("study", "local_copy", "reference")


def as_typed(config: Mapping[str, Any], words: Iterable[str] | None) -> dict[str, Any]:
    """The configuration with its names as typed after `--config`, which reads 10_20 as 1020."""
    os.environ.setdefault(ORIGIN, os.environ.get("PWD", ""))
    typed = dict(word.partition("=")[::2] for word in words or [])
    misread = [n for n in _PATH_OPTIONS if n in typed and isinstance(config[n], int | float)]
    return dict(config) | {name: typed[name] for name in misread}


def located(typed: str) -> str:
    """A path from here, or else from where the command was typed, which `--directory` leaves."""
    here = os.path.expanduser(typed)  # noqa: PTH111 (a Path would drop "./")
    there = Path(os.environ.get(ORIGIN, ""), here)
    return os.path.relpath(there) if there.exists() and not Path(here).exists() else here
