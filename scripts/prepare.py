"""Turn one subject's recordings into a prepared signal."""

import json
from pathlib import Path

from photic.options.preparation import SubjectPlan
from photic.provenance import provenance
from photic.recordings.prepare import prepare
from photic.store import save
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    plan = SubjectPlan.model_validate_json(job.params.plan).under(*job.input.folder)
    counts = [json.loads(Path(file).read_text()) for file in job.input.counts]
    save(prepare(plan, cohort=counts), job.output[0], provenance(job.params.code))


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
