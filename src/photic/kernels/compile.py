"""`python -m photic.kernels.compile` fills numba's cache, so that no job has to."""

import numpy as np

from photic.kernels import coherence, emd, memory, sampen, spectrum

if __name__ == "__main__":
    noise = np.random.default_rng(0).standard_normal((3, 64))
    sampen.sample_entropy(noise)
    emd.memd(noise)
    memory.memory_functions(noise, 1.0, 2)
    spectrum.aperiodic_fit(np.arange(1.0, 65), noise**2, np.ones(64, bool), 1)
    coherence.PairAnalysis(64, np.arange(33.0), [(8, 13)], 1, 2, 19)(noise[:2], 0)
