"""Put one batch of small simulated cohorts through the analysis."""

import json

from photic.tables.table import write_tsv
from photic.validation.calibration import run_cohorts
from photic.workflow.job import Job


def main(job: Job) -> None:
    outcomes = run_cohorts(job.wildcards["model"], json.loads(job.params["cohorts"]))
    write_tsv(outcomes, job.output, simulated=True)
