"""The low-pass filter for changing a sampling rate."""

from functools import cache

import numpy as np
import scipy

# The share of the slower rate's Nyquist frequency that passes unchanged.
PASSED = 0.9
# Of the filter, to each side, in samples of the slower rate.
REACH = 37
_STOPPED_DECIBELS = 60


@cache
def anti_alias(up: int, down: int) -> np.ndarray:
    """For `resample_poly`. It stops all above the slower rate's Nyquist frequency.

    SciPy's own filter is only half closed there, so hum just above it folds into the bands.
    """
    factor, window = max(up, down), ("kaiser", scipy.signal.kaiser_beta(_STOPPED_DECIBELS))
    return scipy.signal.firwin(2 * REACH * factor + 1, (1 + PASSED) / 2 / factor, window=window)
