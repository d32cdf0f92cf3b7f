"""The default run against its floor: as many jobs, each only writing a tiny xarray file.

Run with `python benchmarks/default_run.py [FOLDER]`. It takes about ten minutes.
"""

import re
import sys
import tempfile
from pathlib import Path

from timing import cost

FLOOR = """
rule all:
    input: expand("{{n}}.nc", n=range({jobs}))
rule tiny:
    output: "{{n}}.nc"
    script: "tiny.py"
"""
TINY = "import xarray as xr\nxr.Dataset({'a': ('x', [1.0])}).to_netcdf(snakemake.output[0])\n"


def main(folder):
    ours = cost(folder / "run", "photic", "run", "--cores", 2)
    jobs = int(re.search(r"^total +(\d+)", (folder / "run" / "log").read_text(), re.M)[1])
    (folder / "Snakefile").write_text(FLOOR.format(jobs=jobs - 1))
    (folder / "tiny.py").write_text(TINY)
    floor = cost(folder, "snakemake", "--cores", 2, "--scheduler", "greedy")
    print(
        f"default run, {jobs} jobs: {ours}\nfloor: {floor}\nCPU ratio: {ours.cpu / floor.cpu:.2f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
