"""Wavelet band energies in sliding windows, and their entropies (Bhagat et al. 2009)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pywt

from photic.kernels.reasons import Reason, reason_or, screen_components

KINDS = ("SE", "RE2", "RE3", "TE2", "GE2")
# Windows with less than this share of the signal's energy hold only rounding error.
_SILENCE = 1e-22


def entropies(p: np.ndarray) -> np.ndarray:
    """The five entropies, in the order of `KINDS`, of distributions along the last axis.

    p = (1/2, 1/4, 1/4) gives 1.5, 1.415037, 1.339036, 0.625 and 0.656854.
    """
    squares = (p**2).sum(-1)
    shannon = -(p * np.log2(np.where(p > 0, p, 1))).sum(-1)
    escort = 1 - np.sqrt(p).sum(-1) ** -2
    return np.stack(
        [shannon, -np.log2(squares), -np.log2((p**3).sum(-1)) / 2, 1 - squares, escort], axis=-1
    )


def equivalent_filters(wavelet: str, levels: int) -> list[np.ndarray]:
    """The filter from the signal to each detail level, and last to the approximation."""
    bank = pywt.Wavelet(wavelet)
    filters, smooth = [], np.ones(1)
    for level in range(levels):
        low, high = np.zeros((2, (bank.dec_len - 1) * 2**level + 1))
        low[:: 2**level], high[:: 2**level] = bank.dec_lo, bank.dec_hi
        filters.append(np.convolve(smooth, high))
        smooth = np.convolve(smooth, low)
    return [*filters, smooth]


@dataclass(frozen=True)
class _Band:
    """One scale: coefficient k is `taps` applied backwards from sample `newest[k]`."""

    taps: np.ndarray
    newest: np.ndarray
    spacing: int
    cell: int

    @property
    def centres(self) -> np.ndarray:
        energy = self.taps**2
        return self.newest - np.arange(energy.size) @ energy / energy.sum()

    def share_outside(self, samples: int) -> np.ndarray:
        """For each coefficient, the share of its wavelet's energy on the padding."""
        total = np.concatenate([[0], np.cumsum(self.taps**2)])
        first = np.clip(self.newest - samples + 1, 0, self.taps.size)
        last = np.clip(self.newest + 1, 0, self.taps.size)
        return 1 - (total[last] - total[first]) / total[-1]


@dataclass(frozen=True)
class WindowedTransform:
    """A transform of the whole record, with each coefficient shared among the windows that
    its cell overlaps. `window` and `step` are in samples and need not be whole."""

    samples: int
    window: float
    step: float
    levels: int
    wavelet: str = "coif4"
    undecimated: bool = False
    approximation: bool = False
    per_coefficient: bool = False

    @cached_property
    def starts(self) -> np.ndarray:
        # Half a sample of slack: an epoch's length was itself rounded to samples.
        return np.arange(int((self.samples + 0.5 - self.window) // self.step) + 1) * self.step

    @cached_property
    def bands(self) -> list[_Band]:
        bands, count = [], self.samples
        taps = equivalent_filters(self.wavelet, self.levels)
        for index in range(self.levels + 1 if self.approximation else self.levels):
            cell = 2 ** min(index + 1, self.levels)
            if index < self.levels:
                count = pywt.dwt_coeff_len(count, pywt.Wavelet(self.wavelet), "symmetric")
            if self.undecimated:
                newest = np.arange(self.samples + taps[index].size - 1)
            else:
                newest = cell * np.arange(1, count + 1) - 1
            bands.append(_Band(taps[index], newest, 1 if self.undecimated else cell, cell))
        return bands

    def edge_share(self) -> np.ndarray:
        """(window, scale): the share of the wavelets' energy that lies on the padding."""
        shares = [self._in_windows(b.share_outside(self.samples), b) for b in self.bands]
        counts = [self._in_windows(np.ones(b.newest.size), b) for b in self.bands]
        return np.clip(np.stack(shares, -1) / np.stack(counts, -1), 0, 1)

    def energy(self, x: np.ndarray) -> np.ndarray:
        """(..., window, scale): band energies of series along the last axis."""
        energies = []
        for band, coefficients in zip(self.bands, self._coefficients(x), strict=True):
            weight = band.spacing / (self.window if self.per_coefficient else band.cell)
            energies.append(self._in_windows(coefficients**2, band) * weight)
        return np.stack(energies, -1)

    def relative_energy(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (..., component, time): the components' summed energies as shares of their
        total, (..., window, scale), and the reason for each undefined window."""
        screened = screen_components(x)[..., None]
        x = np.where(screened[..., None] == Reason.DEFINED, x, 0)
        if not self.approximation:
            x = x - x.mean(-1, keepdims=True)
        energy = self.energy(x).sum(-3)
        total = energy.sum(-1)
        silent = total <= _SILENCE * (x**2).sum((-1, -2))[..., None]
        reason = reason_or(screened, np.where(silent, Reason.FLAT, Reason.DEFINED))
        return energy / np.where(reason, np.nan, total)[..., None], reason

    def _coefficients(self, x: np.ndarray) -> list[np.ndarray]:
        if self.undecimated:
            return [_filter_padded(x, band.taps) for band in self.bands]
        details = []
        for _ in range(self.levels):  # `wavedec` warns past `dwt_max_level`, which we allow
            x, detail = pywt.dwt(x, self.wavelet, "symmetric")
            details.append(detail)
        return [*details, x] if self.approximation else details

    def _in_windows(self, values: np.ndarray, band: _Band) -> np.ndarray:
        # Sample n covers n - 1/2 to n + 1/2. Positions here count cells from the first one.
        origin = band.centres[0] - band.spacing / 2 + 0.5
        sums = []
        for start in (self.starts - origin) / band.spacing:
            stop = start + self.window / band.spacing
            cells = np.arange(max(int(start), 0), min(int(stop) + 1, values.shape[-1]))
            share = np.minimum(cells + 1, stop) - np.maximum(cells, start)
            sums.append((values[..., cells[0] : cells[-1] + 1] * share).sum(-1))
        return np.stack(sums, -1)


def _filter_padded(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    reach = taps.size - 1
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(reach, reach)], "symmetric")
    size = 1 << (padded.shape[-1] - 1).bit_length()
    full = np.fft.irfft(np.fft.rfft(padded, size) * np.fft.rfft(taps, size), size)
    return full[..., reach : padded.shape[-1]]
