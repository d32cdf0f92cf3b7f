"""The one way that kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding


def _variant() -> str:
    """All that compiled code depends on, besides its own file.

    numba sees no edit to another file. And it numbers a function's versions as they are saved,
    so two kinds of processor that compile at once can each take the other's code for their own.
    """
    settings: Any = numba.config
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems
        features = ""
    machine = [binding.get_host_cpu_name(), features, settings.CPU_NAME, settings.CPU_FEATURES]
    sources = [Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "simd.py")]
    return hashlib.sha256(repr([numba.__version__, machine, sources]).encode()).hexdigest()[:12]


_VARIANT = _variant()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the GIL, and cache the code on disk wherever a folder is writable.

    Of other modules, a compiled function may call only `simd`, since edits to the rest would go
    unnoticed. Each should be called with one signature, which makes it safe for several jobs to
    fill a cold cache at once.
    """
    function.__qualname__ += f"_{_VARIANT}"  # this names the cache's files
    # Reordering sums lets loops vectorise; comparisons and NaN keep their exact meaning.
    jit: Any = numba.njit
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install and no writable home
        return jit(**options)(function)
