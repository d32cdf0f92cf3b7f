"""Fetch one subject's recordings."""

import json
from pathlib import Path

from photic.files import atomic_write
from photic.workflow.download import fetch
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    copy = job.params.local_copy
    with atomic_write(job.output[0]) as folder:
        fetch(json.loads(job.params.files), folder, Path(copy) if copy else None)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
