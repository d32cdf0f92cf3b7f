"""Plain array functions. They know nothing of files, labels or Snakemake.

The public ones are `sample_entropy` and `memd`. They load on first use, since numba is slow
to import and most jobs do not need it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from photic.kernels.emd import memd
    from photic.kernels.sampen import sample_entropy

__all__ = ["memd", "sample_entropy"]
_MODULES = {"memd": "emd", "sample_entropy": "sampen"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
