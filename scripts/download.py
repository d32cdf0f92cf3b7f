"""Fetch one subject's recordings."""

import json
from pathlib import Path

from photic.files import whole
from photic.workflow.download import fetch
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    # Not a param: where the same bytes came from is no reason to rerun.
    copy = job.config.get("local_copy")
    with whole(job.output[0]) as folder:
        fetch(json.loads(job.params.files), folder, Path(str(copy)).expanduser() if copy else None)


if __name__ == "__main__":
    run(main, globals())
