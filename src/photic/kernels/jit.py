"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the GIL, and cache the code on disk wherever a folder is writable.

    numba notices edits to a function's own file only, so compiled functions must not call
    compiled functions of another module. Each should be called with one signature, which
    makes it safe for several jobs to fill a cold cache at once.
    """
    # Reordering sums lets loops vectorise; comparisons and NaN keep their exact meaning.
    jit: Any = numba.njit
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install and no writable home
        return jit(**options)(function)
