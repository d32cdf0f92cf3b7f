"""Print envs/jobs.yaml from the lock: .venv/bin/python envs/write_jobs.py > envs/jobs.yaml

It reads what each package needs from the installed ones, so run it with the lock on Python 3.11.
"""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
PYTHON = "3.11"
HEAD = f"""\
# The jobs' packages under `--sdm conda`. Generated from the lock by envs/write_jobs.py.
# A job takes photic and Snakemake from the environment that started it.
channels:
  - conda-forge
dependencies:
  - python ={PYTHON}
  - pip
  - pip:
"""


def needed_by_jobs() -> set[str]:
    """Snakemake is left out: a job must unpickle its arguments with the one that pickled them."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    direct = project["dependencies"] + project["optional-dependencies"]["formats"]
    pending = [Requirement(line) for line in direct if not line.startswith("snakemake")]
    seen = set()
    while pending:
        requirement = pending.pop()
        name = canonicalize_name(requirement.name)
        for extra in ("", *requirement.extras):
            if (name, extra) in seen:
                continue
            seen.add((name, extra))
            for needed in map(Requirement, metadata.requires(name) or []):
                if not needed.marker or needed.marker.evaluate({"extra": extra}):
                    pending.append(needed)
    return {name for name, _ in seen}


def main() -> None:
    names = needed_by_jobs()
    print(HEAD, end="")
    for line in (ROOT / "envs/requirements.txt").read_text().splitlines():
        if line.partition("==")[0] in names:
            print(f"      - {line}")


if __name__ == "__main__":
    main()
