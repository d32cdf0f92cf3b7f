"""The frequency bands, the mains and the pass band, in Hz."""

from collections.abc import Iterable

from photic.options.preparation import Band

# Delta comes last, so that the others keep their places in result files.
BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 70), "delta": (0.5, 4)}
# The range in which coherence peaks are counted, whatever their band.
TOTAL_BAND = (1, 70)
# Wider than the alpha band, since illness and drugs slow the peak.
ALPHA_PEAK_RANGE = (6, 13)
MAINS = (50, 60)


def pass_band(band: Band, sampling_rate: float) -> tuple[float, float]:
    """The frequencies that a study's filter and the sampling rate let through."""
    nyquist = sampling_rate / 2
    return band.low or 0.0, min(band.high or nyquist, nyquist)


def narrowest(bands: Iterable[Iterable[float]]) -> tuple[float, float]:
    """The frequencies that all of these pass bands let through."""
    lows, highs = zip(*bands, strict=True)
    return float(max(lows)), float(min(highs))


def same_frequency(a: float, b: float) -> bool:
    """As far as a lamp keeps to its nominal frequency."""
    return abs(a - b) <= max(0.1, 0.02 * b)
