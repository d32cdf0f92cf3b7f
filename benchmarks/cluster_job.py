"""The time of a cluster's jobs against the last release's, grouped by subject and one by one.

Run with `bash .ci/slurm python benchmarks/cluster_job.py`, which starts a SLURM for it.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import yaml
from timing import RELEASE, ROOT, cost, released

SLURM = ["--executor", "slurm", "--jobs", 1, "--cores", 1, "--slurm-no-account"]
SLURM += ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 1]
SLURM += ["--seconds-between-status-checks", 1]
GROUPS = {"grouped": ["--groups", "prepare=subject", "measure=subject"], "single": []}
# SLURM keeps whole seconds, so each job times itself.
TIMED = """#!/bin/bash
arguments=()
for word; do
    stamp="date +%s.%N >>$TIMES"
    [[ $word != --wrap=* ]] || word="--wrap=$stamp; ${word#--wrap=} && $stamp"
    arguments+=("$word")
done
exec /usr/bin/sbatch "${arguments[@]}"
"""


def job_seconds(folder, env, groups):
    """Of each submission that prepares or measures one of two subjects."""
    study = yaml.safe_load((ROOT / ".ci/small.yaml").read_text())
    study["simulate"]["groups"]["control"]["subjects"] = 1
    study["measures"] = ["sample_entropy", "wavelet"]
    (folder / "bin").mkdir(parents=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    (folder / "bin/sbatch").write_text(TIMED)
    (folder / "bin/sbatch").chmod(0o755)
    env = env | {"PATH": f"{folder / 'bin'}:{env['PATH']}", "TIMES": str(folder / "times")}
    run = (folder, "photic", "run", "study.yaml")
    cost(*run, "--until", "simulate", env=env)
    cost(*run, *SLURM, *groups, "--until", "measure", env=env)
    return np.diff(np.loadtxt(folder / "times").reshape(-1, 2)).ravel()


def main(folder):
    subprocess.run(["sinfo"], check=True, capture_output=True)
    sides = {"now": dict(os.environ), RELEASE: released(folder / "release")}
    for kind, groups in GROUPS.items():
        ours, theirs = (job_seconds(folder / kind / s, env, groups) for s, env in sides.items())
        print(
            f"{kind}: {ours.size} jobs of {ours.mean():.1f} s, against {theirs.size} of "
            f"{theirs.mean():.1f} s at {RELEASE}: {theirs.sum() / ours.sum():.2f} times faster",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
