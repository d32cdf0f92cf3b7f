"""How much muscle, mains noise and drift a subject's kept trials hold, to compare groups by."""

import numpy as np
import scipy
from scipy import fft

from photic.frequencies import MAINS
from photic.options.preparation import Band
from photic.recordings.log import NoiseLevels

_MUSCLE = (30, 95)
_WINDOWS = 64
_MOST_TRIALS = 128  # a longer recording is sampled evenly
_SLOW_SECONDS = 4  # of a window for the power under 1 Hz
_SHORTEST_SECONDS = 0.25


class _LogSpectrum:
    """The mean log spectrum of windows spread over the trials. Unlike the log of a mean, its bias
    does not depend on the number of windows."""

    def __init__(self, rate: float, seconds: float, samples: int, trials: int) -> None:
        self._rate, self._size = rate, min(round(seconds * rate), samples)
        per_trial = min(max(_WINDOWS // max(trials, 1), 1), samples // self._size)
        self._starts = np.linspace(0, samples - self._size, per_trial + 2)[1:-1].astype(int)
        self._taper = np.hanning(self._size + 2)[1:-1]
        self.hertz = fft.rfftfreq(self._size, 1 / rate)
        self._sum, self._count = np.zeros(self.hertz.size), 0

    def add(self, signal: np.ndarray, ppr: np.ndarray, averaged: int) -> None:
        for start in self._starts:
            if ppr[start : start + self._size].any():
                continue
            window = signal[..., start : start + self._size].reshape(-1, self._size)
            window = window[np.ptp(window, axis=1) > 0]  # false for NaN too
            window = (window - window.mean(1, keepdims=True)) * self._taper
            power = np.abs(fft.rfft(window)) ** 2 * averaged  # an average's noise is that much less
            self._sum += np.log10(np.maximum(power, np.finfo(float).tiny)).sum(0)
            self._count += len(window)

    def mean(self) -> np.ndarray | None:
        if not self._count or self._size < _SHORTEST_SECONDS * self._rate:
            return None
        # The log of a periodogram falls short of the log density by Euler's constant.
        density = 2 * np.exp(np.euler_gamma) / (self._rate * (self._taper**2).sum())
        return np.asarray(self._sum / self._count + np.log10(density))


class NoiseMeter:
    def __init__(self, rate: float, samples: int, trials: int, band: Band) -> None:
        self._every, self._seen = max(trials // _MOST_TRIALS, 1), 0
        self._fast = _LogSpectrum(rate, 1, samples, trials)
        self._slow = _LogSpectrum(rate, _SLOW_SECONDS, samples, trials)
        self._hertz = self._fast.hertz
        self._lowest, self._highest = band.low or 0, min(band.high or rate, 0.45 * rate)

    def add(self, signal: np.ndarray, ppr: np.ndarray, averaged: int) -> None:
        if self._seen % self._every == 0:
            self._fast.add(signal, ppr, averaged)
            self._slow.add(signal, ppr, averaged)
        self._seen += 1

    def levels(self) -> NoiseLevels:
        if (spectrum := self._fast.mean()) is None:
            return NoiseLevels()
        return NoiseLevels(self._muscle(spectrum), self._mains(spectrum), self._slow_power())

    def _slow_power(self) -> float | None:
        spectrum, band = self._slow.mean(), (self._slow.hertz > 0) & (self._slow.hertz < 0.99)
        if spectrum is None or not band.any() or self._lowest > 1:
            return None
        return float(spectrum[band].mean())

    def _muscle(self, spectrum: np.ndarray) -> float | None:
        band = (self._hertz >= _MUSCLE[0]) & (self._hertz <= min(_MUSCLE[1], self._highest))
        for line in MAINS:
            band &= abs(self._hertz - line) > 3
        without_harmonics = scipy.ndimage.median_filter(spectrum, 7)  # those of the flicker
        return float(without_harmonics[band].mean()) if band.sum() >= 3 else None

    def _mains(self, spectrum: np.ndarray) -> float | None:
        """The height of the taller line over the bins that lie three and four from it."""
        heights = []
        for line in MAINS:
            at = int(abs(self._hertz - line).argmin())
            if at + 4 < self._hertz.size and self._hertz[at + 4] <= self._highest:
                heights.append(spectrum[at] - spectrum[at + np.array([-4, -3, 3, 4])].mean())
        return float(max(heights)) if heights else None
