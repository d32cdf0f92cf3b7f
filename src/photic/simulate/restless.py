"""The experiment of `chromatic`, with the pattern that Yulmetyev et al. report.

Everyone has a steady wave at the flicker's frequency, which makes a ring in the plane of W0 and W1.
It rides on a sustained field, so that the vector sum of a pair stays smooth. Fast, irregular
activity fills that ring in, and raises |λ1|, which grows with the signal's mean squared frequency.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from photic.simulate import chromatic
from photic.study.simulation import SimulatedSubject

# Sizes in an average, in fT/cm. The wave has about eight times the variance of the averaged noise.
_WAVE, _SUSTAINED, _FAST = 20, 50, 1.5
_FAST_HZ, _FOCAL_HZ = 30, 36
_FOCI = np.array([10, 12, 46, 51, 53]) - 1  # the paper's outstanding sensors


class _RestlessModel(chromatic.SubjectModel):
    def __init__(self, subject: SimulatedSubject) -> None:
        super().__init__(subject)
        self.wave, self.fast = self.random.vary(_WAVE), self.restless * self.random.vary(_FAST)
        # These two ratios scale the response here, and leave the noise alone.
        self.focal, self.restless, self.foci = self.foci, 1, 1
        self.site_phases = self.random.rng.uniform(0, 2 * np.pi, (len(self.sites), 1, 1))

    def response(self, condition: str) -> np.ndarray:
        subject, random, shape = self.subject, self.random, (len(self.sites), 2, self.t.size)
        cycle = 2 * np.pi * (subject.flicker_hz[condition] or 0) * self.t
        steady = self.orientation * (_SUSTAINED + self.wave * np.sin(cycle + self.site_phases))
        fast = random.rhythm(*shape, hertz=_FAST_HZ, width=6)
        foci = self.sites.searchsorted(_FOCI)
        focal = random.rhythm(len(foci), *shape[1:], hertz=_FOCAL_HZ, width=3)
        fast[foci] = self.focal * focal
        return np.interp(self.t, [0, 0.2], [0, 1]) * (steady + self.fast * fast)


def sessions(subject: SimulatedSubject) -> Iterator[Any]:
    return _RestlessModel(subject).sessions()
