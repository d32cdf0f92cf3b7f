"""Take one measure on one subject."""

import json
from pathlib import Path

from photic import measures
from photic.files import atomic_write
from photic.measures.run import save_measure
from photic.provenance import provenance
from photic.store import open_result
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    measure = measures.get(job.wildcards.measure)
    options = measure.options.model_validate_json(job.params.options)
    if job.params.function:
        options = options.found_at(Path(job.params.function))
    with open_result(job.input.signal) as prepared, atomic_write(job.output[0]) as folder:
        files = {folder / file: own for file, own in json.loads(job.params.files).items()}
        save_measure(measure, prepared, options, files, job.threads, provenance(job.params.code))


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
