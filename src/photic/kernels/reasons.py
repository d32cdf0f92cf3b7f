"""Why a value is undefined. The codes are stored in result files: add, but never renumber."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike


class Reason(IntEnum):
    DEFINED = 0
    NO_DATA = 1
    FLAT = 2
    TOO_SHORT = 3
    NOT_APPLICABLE = 4
    VANISHING_VARIABLE = 5
    NO_MATCHES = 6
    DEPENDENT_CHANNELS = 7
    UNSTABLE_MODEL = 8
    NO_PEAK = 9
    PPR = 10
    TOO_FEW_FREQUENCIES = 11
    MAINS_OR_FILTER = 12


def reason_or(reason: np.ndarray, otherwise: ArrayLike) -> np.ndarray:
    """Each reason, with `otherwise` where there is none."""
    return np.where(reason, reason, otherwise).astype(np.int8)


def screen(x: np.ndarray, shortest: int = 1) -> np.ndarray:
    """The reason, if any, that each series along the last axis cannot be measured."""
    reason = np.full(x.shape[:-1], Reason.DEFINED, np.int8)
    reason[(x == x[..., :1]).all(-1)] = Reason.FLAT
    if x.shape[-1] < shortest:
        reason[...] = Reason.TOO_SHORT
    reason[~np.isfinite(x).all(-1)] = Reason.NO_DATA
    return reason


def screen_components(x: np.ndarray, shortest: int = 1) -> np.ndarray:
    """As `screen` for (..., component, time). One flat component leaves a usable site."""
    each = screen(x, shortest)
    usable = (each == Reason.DEFINED).any(-1) & (each != Reason.NO_DATA).all(-1)
    worst = np.where((each == Reason.NO_DATA).any(-1), Reason.NO_DATA, each.max(-1))
    return np.where(usable, Reason.DEFINED, worst).astype(np.int8)
