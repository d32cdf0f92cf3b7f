"""Long EDFs to a report: memory by length, and twelve of 20 minutes against the last release.

Run with `python benchmarks/long_recordings.py [lengths] [twelve]`, in a clone. The signals are
noise. The two sides take turns, since a machine's speed drifts.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from large_cohort import STUDY, written
from timing import RELEASE, cost, released

MINUTES, ROUNDS = (20, 200, 480), 2
CLINICAL = STUDY | {
    "preprocess": {"band": {"low": 1, "high": 45}},
    "measures": ["spectrum", "wavelet", "memory", "sample_entropy"],
}


def gigabytes(files):
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e9


def run(scratch, subjects, minutes, side="now", env=None):
    """Its seconds, and the size of its results."""
    cohort = written(scratch / f"{subjects}x{minutes}", subjects, 60 * minutes, CLINICAL)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    used = cost(folder, "photic", "run", cohort / "study.yaml", "--cores", 2, env=env)
    size, recorded = gigabytes(folder.glob("results/**/*")), gigabytes(cohort.glob("*.edf"))
    shutil.rmtree(folder)
    print(
        f"{subjects} of {minutes} minutes, {side}: {used}; "
        f"results {size:.2f} GB, {size / recorded:.1f} times the EDFs",
        flush=True,
    )
    return used.wall, size


def main(scratch, parts):
    for minutes in MINUTES if "lengths" in parts else ():
        run(scratch, 1, minutes)
    if "twelve" in parts:
        env, ours, theirs = released(scratch / "release"), 0, 0
        for _ in range(ROUNDS):
            seconds, our_size = run(scratch, 12, 20)
            ours += seconds
            seconds, their_size = run(scratch, 12, 20, RELEASE, env)
            theirs += seconds
        print(f"{theirs / ours:.2f} times faster, and {their_size / our_size:.2f} times smaller")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:] or ["lengths", "twelve"])
