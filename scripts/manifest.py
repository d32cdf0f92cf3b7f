"""List the checksums of a study's inputs and results, and the versions that made them."""

import json

from photic.analysis.cohort import Cohort
from photic.files import sha256, write_text
from photic.provenance import versions
from photic.store import FORMAT_VERSION
from photic.tables.quality import logged
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort, root = Cohort.from_json(job.params["design"]), job.output.parent
    files = []
    for path in job.inputs:
        files += sorted(path.glob("*.tsv")) if path.is_dir() else [path]
    manifest = {
        "format_version": FORMAT_VERSION,
        "simulated": cohort.simulated,
        "versions": versions(),
        "inputs": logged(cohort, "inputs", ["file", "sha256"]).to_dict("records"),
        "results": {file.relative_to(root).as_posix(): sha256(file) for file in files},
    }
    write_text(job.output, json.dumps(manifest, ensure_ascii=False, indent=1) + "\n")
