"""How often independent channels pass each coherence limit, which should be 5% of the time.

Run with `python benchmarks/coherence_limit.py`.
"""

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from photic.kernels.coherence import PairAnalysis

PAIRS = 400
HERTZ = np.arange(257) / 2
BAND = signal.butter(4, [1, 70], "band", fs=256, output="sos")
NOISES = {
    "white": lambda x: x,
    "red": lambda x: signal.lfilter([1], [1, -0.95], x),
    "white, 1-70 Hz": lambda x: signal.sosfiltfilt(BAND, x),
    "red, 1-70 Hz": lambda x: signal.sosfiltfilt(BAND, signal.lfilter([1], [1, -0.95], x)),
}


def main():
    rng = np.random.default_rng(0)
    print("| noise | order | surrogate limit | the same, from 1 to 70 Hz | the paper's limit |")
    for name, colour in NOISES.items():
        for label, orders in (("FPE, 1-30", (1, 30)), ("30", (30, 30))):
            analyse = PairAnalysis(256, HERTZ, [(1, 70)], *orders, surrogates=99)
            pairs = colour(rng.standard_normal((PAIRS, 2, 2384)))[..., 1000:1384]
            fits = [fit for seed, x in enumerate(pairs) if "limit" in (fit := analyse(x, seed))]
            ours, paper = (
                np.array([f["coherence"] > f[k] for f in fits]) for k in ("limit", "paper_limit")
            )
            band = ours[:, (HERTZ >= 1) & (HERTZ <= 70)]
            print(
                f"| {name} | {label} | {ours.mean():.1%} | {band.mean():.1%} | {paper.mean():.0%} |"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
