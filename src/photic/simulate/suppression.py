"""One field potential under flash suppression, after the experiment of Hu and Liang."""

from collections.abc import Iterator

import mne
import numpy as np

from photic.simulate import signals
from photic.simulate.signals import ALPHA_HZ, SubjectRandom, bump, transient
from photic.study.simulation import SimulatedSubject

RATE = 1000.0


def sessions(subject: SimulatedSubject) -> Iterator[mne.EpochsArray]:
    """Conditions differ in the size of fast activity; slow bursts of any size hide part of that."""
    random, simulation = SubjectRandom(subject, RATE), subject.simulation
    conditions, t = list(subject.flicker_hz), np.arange(round(RATE)) / RATE
    count, shape = simulation.trials, (simulation.trials, t.size)
    labels = random.rng.permutation(count) % len(conditions)
    gains = np.array([subject.scaled(simulation.gains.get(name, 1.0)) for name in conditions])
    fast = random.background(*shape, exponent=0.5) + random.rhythm(*shape, hertz=60, width=12)
    burst_times = random.rng.uniform(0, 1, (count, 1))
    bursts = bump(t, burst_times, 0.12) * random.rng.lognormal(0, 0.6, (count, 1))
    microvolts = random.vary(25) * random.background(*shape, exponent=2)
    microvolts += random.vary(5) * gains[labels, None] * fast
    burst_size = random.vary(50 * simulation.bursts)
    microvolts += burst_size * bursts * random.rhythm(*shape, hertz=ALPHA_HZ, width=2)
    microvolts += random.vary(60) * transient(t)
    info = signals.simulated_info(["V4"], RATE, "seeg")
    yield signals.labelled_epochs(microvolts[:, None] * 1e-6, info, labels, conditions, 0.0)
