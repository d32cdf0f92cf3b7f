"""The two statistics that photic computes itself, against statsmodels', as ratios in one run.

Run with `python benchmarks/library_statistics.py`.
"""

from timeit import timeit

import numpy as np
import pandas as pd
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from photic.stats.anova import repeated_measures
from photic.stats.correction import holm

CALLS = 50


def compare(title, ours, theirs):
    mine, library = (1000 * timeit(call, number=CALLS) / CALLS for call in (ours, theirs))
    print(f"{title}: {mine:.2f} ms, statsmodels {library:.1f} ms, {library / mine:.0f} times")


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    p, x = rng.random(61), rng.standard_normal((9, 3))
    long = pd.DataFrame(x).stack().rename_axis(["subject", "condition"]).reset_index(name="y")
    compare("Holm, 61 tests", lambda: holm(p), lambda: multipletests(p, method="holm"))
    compare(
        "ANOVA, 9 subjects in 3 conditions",
        lambda: repeated_measures(x),
        lambda: AnovaRM(long, "y", "subject", ["condition"]).fit(),
    )
