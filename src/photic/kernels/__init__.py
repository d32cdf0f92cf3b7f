"""Plain array functions. They know nothing of files, labels or Snakemake.

The public ones are `sample_entropy` and `memd`. Modules with compiled code load on first use:
numba is slow to import, and each job on a cluster imports every measure for its options.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from photic.kernels.emd import memd
    from photic.kernels.sampen import sample_entropy

__all__ = ["memd", "sample_entropy"]
_PUBLIC = {"memd": "emd", "sample_entropy": "sampen"}
_COMPILED = ("aperiodic_loops", "coherence", "emd", "memory_loops", "sampen")


class _OnFirstUse:
    """Stands for a module. importlib's own lazy loader is not safe under dask's threads."""

    def __init__(self, name: str) -> None:
        self._name = f"{__name__}.{name}"

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


def __getattr__(name: str) -> Any:
    if name in _COMPILED:
        return _OnFirstUse(name)
    if name in _PUBLIC:
        return getattr(_OnFirstUse(_PUBLIC[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
