"""The measures: kernels wrapped for labelled arrays and dask.

Each is a module with a `MEASURE`. The Snakefile imports them for their options, so they import
xarray and their kernels inside their functions.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from photic.measures.base import Measure

TITLES = {
    "wavelet": "Wavelet entropies",
    "memory": "Memory functions",
    "sample_entropy": "Sample and variance entropy",
    "adaptive_entropy": "Adaptive multiscale entropy",
    "coherence": "Autoregressive coherence",
    "phase_clustering": "Phase clustering and driven power",
}


def get(name: str) -> "Measure[Any]":
    return import_module(f"{__name__}.{name}").MEASURE
