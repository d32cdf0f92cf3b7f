"""The measures: kernels wrapped for labelled arrays and dask.

Each is a module with a `MEASURE`. They are loaded by name, so that a job's code digest holds only
the measures that it uses.
"""

from importlib import import_module
from typing import Any

from photic.measures.base import Measure

TITLES = {
    "wavelet": "Wavelet entropies",
    "memory": "Memory functions",
    "sample_entropy": "Sample and variance entropy",
    "adaptive_entropy": "Adaptive multiscale entropy",
    "coherence": "Autoregressive coherence",
    "phase_clustering": "Phase clustering and driven power",
    "spectrum": "Power spectrum",
}


def get(name: str) -> Measure[Any]:
    return import_module(f"{__name__}.{name}").MEASURE
