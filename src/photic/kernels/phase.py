"""Phase clustering and driven power at the harmonics of a flicker.

Both take (..., component, time) and a fundamental in cycles a sample. The components of a
gradiometer pair are treated as one vector.
"""

import numpy as np

FEWEST_CYCLES = 3
_NEIGHBOURS = 5


def whole_cycles(samples: int, fundamental: float) -> int:
    return int(samples * fundamental + 1e-9)


def _cycle_sums(values: np.ndarray, fundamental: float) -> np.ndarray:
    """Sums over each cycle. A sample on a boundary is shared between its two cycles."""
    samples = values.shape[-1]
    edges = np.arange(whole_cycles(samples, fundamental) + 1) / fundamental
    index = np.minimum(edges.astype(int), samples - 1)
    running = np.cumsum(values, -1)[..., index] - (index + 1 - edges) * values[..., index]
    return np.diff(running)


def phase_clustering(x: np.ndarray, fundamental: float, harmonics: int) -> np.ndarray:
    """(..., harmonic): |Σ F| / Σ |F| over cycles, with F one cycle's Fourier coefficient.

    It is 1 for a signal that repeats each cycle, and about 1/√cycles for noise.
    """
    x = x - x.mean(-1, keepdims=True)
    means = _cycle_sums(x, fundamental) * fundamental
    indices = []
    for harmonic in range(1, harmonics + 1):
        wave = np.exp(-2j * np.pi * harmonic * fundamental * np.arange(x.shape[-1]))
        # A cycle of a fractional length would otherwise leak its mean into every harmonic.
        f = _cycle_sums(x * wave, fundamental) - means * _cycle_sums(wave, fundamental)
        spread = np.linalg.norm(f, axis=-2).sum(-1)
        indices.append(np.linalg.norm(f.sum(-1), axis=-1) / np.where(spread > 0, spread, np.nan))
    return np.stack(indices, -1)


def signal_to_noise(x: np.ndarray, fundamental: float, harmonics: int) -> np.ndarray:
    """(..., harmonic): power at each harmonic over the mean power of the frequencies beside it.

    On a whole number of cycles, the neighbours are the five Fourier bins on each side, short
    of the next harmonic.
    """
    cycles = whole_cycles(x.shape[-1], fundamental)
    x = x[..., : round(cycles / fundamental)]
    x = x - x.mean(-1, keepdims=True)
    reach = min(_NEIGHBOURS, cycles - 1)
    offsets = np.arange(-reach, reach + 1)
    ratios = []
    for harmonic in range(1, harmonics + 1):
        frequencies = fundamental * (harmonic + offsets / cycles)
        angles = 2 * np.pi * np.outer(np.arange(x.shape[-1]), frequencies)
        power = ((x @ np.cos(angles)) ** 2 + (x @ np.sin(angles)) ** 2).sum(-2)
        noise = power[..., (offsets != 0) & (frequencies < 0.5)].mean(-1)
        ratios.append(power[..., reach] / np.where(noise > 0, noise, np.nan))
    return np.stack(ratios, -1)
