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
    "steady_state": "Steady-state response",
    "spectrum": "Power spectrum",
    "photosensitivity": "Photosensitivity range",
}


def module_of(name: str) -> str:
    """Any name but those of `TITLES` stands for a function that the study brings."""
    return name if name in TITLES else "user_function"


def get(name: str) -> Measure[Any]:
    module = import_module(f"{__name__}.{module_of(name)}")
    return module.MEASURE if name in TITLES else module.measure_named(name)


def title(name: str) -> str:
    return TITLES.get(name) or next(iter(get(name).markers))
