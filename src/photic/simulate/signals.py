"""The ingredients that the simulated experiments share."""

import zlib

import mne
import numpy as np

from photic.recordings.formats.files import SIMULATED_MARK
from photic.study.simulation import SimulatedSubject

ALPHA_HZ = 10.0


class SubjectRandom:
    """One subject's random numbers, which do not depend on who else is in the cohort."""

    def __init__(self, subject: SimulatedSubject, rate: float) -> None:
        self.rng = np.random.default_rng(
            [subject.simulation.seed, zlib.crc32(subject.subject.encode())]
        )
        self.rate, self._variation = rate, subject.simulation.variation

    def vary(self, typical: float) -> float:
        """This subject's value of an amplitude: log-normal about the typical one."""
        return float(typical * np.exp(self._variation * self.rng.standard_normal()))

    def _coloured(self, shape: tuple[int, ...], amplitude: np.ndarray) -> np.ndarray:
        # Made twice as long and cut, so that its ends do not join up.
        white = np.fft.rfft(self.rng.standard_normal((*shape[:-1], 2 * shape[-1])))
        return np.fft.irfft(white * amplitude / np.sqrt((amplitude**2).mean()))[..., : shape[-1]]

    def background(self, *shape: int, exponent: float = 1.0) -> np.ndarray:
        """Noise of unit variance whose power falls as 1/f^exponent above 1 Hz."""
        hertz = np.fft.rfftfreq(2 * shape[-1], 1 / self.rate)
        return self._coloured(shape, np.maximum(hertz, 1) ** (-exponent / 2))

    def rhythm(self, *shape: int, hertz: float, width: float = 1.0) -> np.ndarray:
        """Narrow-band noise of unit variance."""
        offset = np.fft.rfftfreq(2 * shape[-1], 1 / self.rate) - hertz
        return self._coloured(shape, np.exp(-0.25 * (offset / width) ** 2))


def bump(t: np.ndarray, at: np.ndarray | float, width: np.ndarray | float) -> np.ndarray:
    return np.exp(-0.5 * ((t - at) / width) ** 2)


def transient(t: np.ndarray) -> np.ndarray:
    """An evoked response to the onset at t = 0, of about unit size."""
    return -0.6 * bump(t, 0.07, 0.008) + bump(t, 0.1, 0.015) - 0.6 * bump(t, 0.17, 0.03)


def adapting(t: np.ndarray, rise: float, hold: float, settled: float, last: float) -> np.ndarray:
    """An envelope that reaches 1 at `rise`, falls from `hold`, and is `last` from `settled` on."""
    return np.interp(t, [rise / 3, rise, hold, settled], [0, 1, 1, last])


def simulated_info(names: list[str], rate: float, kinds: list[str] | str) -> mne.Info:
    info = mne.create_info(names, rate, kinds)
    info["description"] = SIMULATED_MARK
    return info


def labelled_epochs(
    data: np.ndarray, info: mne.Info, labels: np.ndarray, conditions: list[str], start: float
) -> mne.EpochsArray:
    """`labels` gives each trial's place in `conditions`."""
    samples = np.arange(1, len(data) + 1) * 2 * data.shape[-1]
    events = np.column_stack([samples, np.zeros_like(labels), labels + 1])
    return mne.EpochsArray(data, info, events, start, {n: k for k, n in enumerate(conditions, 1)})
