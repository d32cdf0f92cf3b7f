"""The default run, and the three studies that it shares with the last release, against that.

Run with `python benchmarks/default_run.py`, in a clone. Both sides find their bytecode and their
kernels already compiled.
"""

import tempfile
from pathlib import Path

from timing import RELEASE, cost, released


def main(folder):
    command = ("photic", "run", "--cores", 2)
    theirs = cost(folder / "then", *command, env=released(folder / "release"))
    print(f"at {RELEASE}: {theirs}", flush=True)
    three = ("--config", "study=[chromatic,suppression,clinical]")
    for name, options in {"its three studies": three, "the default run": ()}.items():
        ours = cost(folder / name, *command, *options)
        print(f"{name}: {ours}; {theirs.wall / ours.wall:.2f} times as fast", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
