"""Relaxation parameters, memory functions and phase clouds (Yulmetyev et al.)."""

import numpy as np
import xarray as xr
from pydantic import Field

from photic.kernels import memory
from photic.measures.base import SECONDS, UNLIKE_NAMES, UNLIKE_NUMBERS, EpochOptions, Measure
from photic.measures.labelled import apply_kernel, first_trials, vector_sum
from photic.options.quantity import Quantity
from photic.stats.transforms import NEGATIVE_SIZE, SIZE
from photic.store import described

_EXAMPLE_SAMPLES = 2048
_OUTPUTS: dict[str, tuple[str, ...]] = dict.fromkeys(memory.Memory._fields, ("order",))
_OUTPUTS |= dict.fromkeys(("cloud_size", "kurtosis", "hollowness"), ("plane",))
_OUTPUTS["memory"] = ("order", "lag")
_LABELS = {"order": range(memory.ORDERS), "plane": [f"W{i}-W{j}" for i, j in memory.PLANES]}


class MemoryOptions(EpochOptions):
    max_lag: float = Field(default=0.5, gt=0, le=60)
    """The longest lag of the memory functions, in seconds; at most half the epoch."""


def compute(prepared: xr.Dataset, options: MemoryOptions) -> xr.Dataset:
    step, signal = 1 / prepared.attrs["sampling_rate"], vector_sum(prepared["signal"])
    lags = min(round(options.max_lag / step), signal.sizes["time"] // 2)
    result = apply_kernel(
        lambda x: tuple(memory.memory_functions(x, step, lags)),
        signal,
        outputs=_OUTPUTS | {"reason": ()},
        coords=_LABELS | {"lag": np.arange(lags + 1) * step},
    )
    result["lag"].attrs = described("lag", "s")
    if signal.sizes["time"] < memory.SHORTEST:
        return result
    shown = first_trials(signal)
    w = memory.orthogonal_variables(shown.values, step)[..., :_EXAMPLE_SAMPLES]
    return result.assign(
        orthogonal=(("example", "sensor", "order", "time"), w),
    ).assign_coords(example=shown["example"], time=shown["time"][: w.shape[-1]])


def describe(options: MemoryOptions, result: xr.Dataset) -> str:
    return (
        "Orthogonal dynamic variables W0 to W3 were built from forward differences at "
        f"{result.attrs['sampling_rate']:g} Hz by Gram-Schmidt orthogonalisation. They gave the "
        f"relaxation parameters λ, memory functions up to {result['lag'].max().item():.3g} s, and "
        "the size, hollowness and Mardia's kurtosis of each phase plane. λ1 depends on the filter, "
        "the noise and the sampling rate, and cannot be compared between studies that differ in "
        "them. The signal was neither normalised to each subject's largest peak nor averaged in "
        "bins of 100 ms, though the original paper mentions both."
    )


MEASURE = Measure(
    options=MemoryOptions,
    compute=compute,
    variables={
        "relaxation": ("relaxation parameter λ, from order 1", "1/s"),
        "norm_ratio": ("Λ as the ratio of successive mean squares, from order 1", "1/s2"),
        "kinetic": ("Λ of the kinetic recurrence, from order 1", "1/s2"),
        "amplitude": ("root mean square of W", "{unit}/s^order"),
        "memory": ("memory function: normalised autocorrelation of W", "1"),
        "memory_time": ("integral of the squared memory function", "s"),
        "cloud_size": ("root determinant of the plane's covariance", "({unit})2/s^(i+j)"),
        "kurtosis": ("Mardia's kurtosis of the plane: 4 for a ring, 8 for a Gaussian", "1"),
        "hollowness": ("emptiness of the cloud's core: 1 for a ring, 0 for a Gaussian", "1"),
        "orthogonal": ("W in the first trial of a condition", "{unit}/s^order"),
    },
    dimensions={name: ("sensor", *dims) for name, dims in _OUTPUTS.items() if name != "reason"},
    labels=lambda options: _LABELS,
    lengths=lambda options, rate, seconds: {"lag": min(options.max_lag, seconds / 2) * rate},
    single_precision=("memory",),
    axes={"order": UNLIKE_NUMBERS, "lag": SECONDS, "plane": UNLIKE_NAMES},
    describe=describe,
    spelled={
        "relaxation": "relaxation parameter",
        "memory": "memory function",
        "amplitude": "root mean square of W",
    },
    markers={
        "Relaxation λ1 (1/s)": Quantity(
            measure="memory", variable="relaxation", select={"order": 1}
        )
    },
    transforms={"relaxation": NEGATIVE_SIZE}
    | dict.fromkeys(("norm_ratio", "amplitude", "memory_time", "cloud_size"), SIZE),
)
