"""Put one batch of small simulated cohorts through the analysis."""

import json

from photic.tables.table import write_tsv
from photic.validation.calibration import run_cohorts
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    findings = run_cohorts(job.wildcards.model, json.loads(job.params.cohorts))
    write_tsv(findings, job.output[0], simulated=True)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
