"""Resting EDFs to a report: 200 against the last release, and 2,000 against 200.

Run with `python benchmarks/large_cohort.py [200] [2000]`, in a clone. The signals are noise.
The two sides take turns, since a machine's speed drifts.
"""

import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

import edfio
import numpy as np
import yaml
from scipy.signal import lfilter
from timing import RELEASE, cost, released

CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
CAP += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
SECONDS, RATE, ROUNDS = 40, 256, 2
STUDY = {
    "name": "rest",
    "recordings": "sheet.tsv",
    "epoch": {"start": 0, "stop": 2, "every": 2},
    "measures": ["spectrum", "wavelet", "sample_entropy"],
}


def write_cohort(folder, subjects, seconds=SECONDS, study=STUDY):
    folder.mkdir(parents=True)
    rows = ["subject\tgroup\tfile"]
    for number in range(subjects):
        white = np.random.default_rng(number).normal(0, 5, (len(CAP), seconds * RATE))
        signals = [
            edfio.EdfSignal(series, RATE, label=name, physical_dimension="uV")
            for name, series in zip(CAP, lfilter([1], [1, -0.9], white), strict=True)
        ]
        edfio.Edf(signals).write(folder / f"{number}.edf")
        rows.append(f"s{number:04}\t{'patient' if number % 2 else 'control'}\t{number}.edf")
    (folder / "sheet.tsv").write_text("\n".join(rows) + "\n")
    (folder / "study.yaml").write_text(yaml.safe_dump(study))


def written(cohort, *arguments):
    """In a process of its own, whose memory the measured ones then cannot inherit."""
    if not cohort.exists():
        writer = Process(target=write_cohort, args=[cohort, *arguments])
        writer.start()
        writer.join()
    return cohort


def run(scratch, subjects, side, env=None):
    cohort = written(scratch / f"cohort{subjects}", subjects)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    used = cost(folder, "photic", "run", cohort / "study.yaml", "--cores", 2, env=env)
    pages = [*folder.glob("reports/rest/*.html"), *folder.glob("reports/rest/pages/*.html")]
    page = max(page.stat().st_size for page in pages) / 1e6
    print(f"{subjects} subjects, {side}: {used}; pages of up to {page:.1f} MB", flush=True)
    return used.wall


def main(scratch, sizes):
    if "200" in sizes:
        env, ours, theirs = released(scratch / "release"), 0, 0
        for _ in range(ROUNDS):
            ours += run(scratch, 200, "now")
            theirs += run(scratch, 200, RELEASE, env)
        print(f"{theirs / ours:.2f} times faster")
    if "2000" in sizes:
        few = run(scratch, 200, "now")
        print(f"2,000 take {run(scratch, 2000, 'now') / few:.1f} times as long as 200")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:] or ["200", "2000"])
