"""The default run against that of the first release, and `epilepsy-rest` against the default run.

Run with `python benchmarks/default_run.py [FOLDER OF epilepsy-rest]`, in a clone. It takes about
ten minutes. Both sides find their bytecode and their kernels already compiled.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import cost

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "2fbba72"
COMPILE = """
import numpy as np, photic.kernels as k
k.sample_entropy(np.sin(np.arange(99.0)))
k.memd(np.sin(np.arange(90.0) ** 2).reshape(3, -1))
"""


def released(folder):
    """An environment in which `photic` is the release."""
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
    env = os.environ | {"PYTHONPATH": str(folder / "src")}
    for words in (["-m", "compileall", "-q", folder / "src"], ["-c", COMPILE]):
        subprocess.run([sys.executable, *words], env=env, check=True)
    return env


def main(folder, recordings=None):
    subprocess.run([sys.executable, "-m", "photic.workflow.warm"], check=True)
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
