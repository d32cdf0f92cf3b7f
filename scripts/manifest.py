"""List the checksums of a study's inputs and results, and what is no longer part of it."""

import json
from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.errors import listing
from photic.files import sha256, write_text
from photic.provenance import versions
from photic.store import FORMAT_VERSION
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    root, files = Path(job.output[0]).parent, []
    for path in map(Path, job.input):
        files += sorted(path.glob("*.tsv")) if path.is_dir() else [path]
    manifest = {
        "format_version": FORMAT_VERSION,
        "simulated": cohort.simulated,
        "versions": versions(),
        "inputs": [
            {"subject": subject, **file._asdict()}
            for subject, log in cohort.logs.items()
            for file in log.inputs
        ],
        "results": {file.relative_to(root).as_posix(): sha256(file) for file in files},
        "leftovers": job.params.leftovers,
    }
    write_text(job.output[0], json.dumps(manifest, ensure_ascii=False, indent=1) + "\n")
    if job.params.leftovers:
        print(
            f"{WARNING}left from earlier runs, and no longer part of the study: "
            f"{listing(job.params.leftovers, 4)}. The manifest lists them all, and "
            "`photic prune STUDY` removes them."
        )


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
