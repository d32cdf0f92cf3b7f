"""One field potential under flash suppression, after the experiment of Hu and Liang."""

from collections.abc import Iterator

import mne
import numpy as np

from photic.simulate.signals import (
    ALPHA_HZ,
    Draws,
    bump,
    labelled_epochs,
    simulated_info,
    transient,
)
from photic.study.simulation import SimulatedSubject

RATE = 1000.0


def sessions(subject: SimulatedSubject) -> Iterator[mne.EpochsArray]:
    """Conditions differ in the size of fast activity; slow bursts of any size hide part of that."""
    draws, conditions, simulation = (
        Draws(subject, RATE),
        list(subject.flicker_hz),
        subject.simulation,
    )
    count, t = simulation.trials, np.arange(round(RATE)) / RATE
    which = draws.rng.permutation(count) % len(conditions)
    gains = np.array([subject.scaled(simulation.gains.get(name, 1.0)) for name in conditions])
    fast = draws.background(count, t.size, exponent=0.5) + draws.rhythm(
        count, t.size, hertz=60, width=12
    )
    bursts = bump(t, draws.rng.uniform(0, 1, (count, 1)), 0.12) * draws.rng.lognormal(
        0, 0.6, (count, 1)
    )
    microvolts = (
        draws.personal(25) * draws.background(count, t.size, exponent=2)
        + draws.personal(5) * gains[which, None] * fast
        + draws.personal(50 * simulation.bursts)
        * bursts
        * draws.rhythm(count, t.size, hertz=ALPHA_HZ, width=2)
        + draws.personal(60) * transient(t)
    )
    info = simulated_info(["V4"], RATE, "seeg")
    yield labelled_epochs(microvolts[:, None] * 1e-6, info, which, conditions, 0.0)
