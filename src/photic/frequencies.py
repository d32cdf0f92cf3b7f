"""The frequency bands, the mains and the pass band, in Hz."""

from photic.options.preparation import Band

BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 70)}
# The range in which coherence peaks are counted, whatever their band.
TOTAL_BAND = (1, 70)
# Wider than the alpha band, since illness and drugs slow the peak.
ALPHA_PEAK_RANGE = (6, 13)
MAINS = (50, 60)


def pass_band(band: Band, sampling_rate: float) -> tuple[float, float]:
    """The frequencies that a study's filter and the sampling rate let through."""
    nyquist = sampling_rate / 2
    return band.low or 0.0, min(band.high or nyquist, nyquist)
