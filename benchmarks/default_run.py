"""The three simulated studies against the last release, and `epilepsy-rest` against those.

Run with `python benchmarks/default_run.py [FOLDER OF epilepsy-rest]`, in a clone. Both sides find
their bytecode and their kernels already compiled.
"""

import sys
import tempfile
from pathlib import Path

from timing import RELEASE, cost, released


def main(folder, recordings=None):
    command = ("photic", "run", "--cores", 2)
    ours = cost(folder / "now", *command)
    print(f"default run: {ours}", flush=True)
    theirs = cost(folder / "then", *command, env=released(folder / "release"))
    print(f"at {RELEASE}: {theirs}")
    print(f"{theirs.wall / ours.wall:.2f} times faster, {theirs.cpu / ours.cpu:.2f} in CPU time")
    if recordings:
        config = ("--config", "study=epilepsy-rest", f"local_copy={Path(recordings).resolve()}")
        real = cost(folder / "real", *command, *config)
        print(f"epilepsy-rest: {real}, {real.wall / ours.wall:.2f} times the default run")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
