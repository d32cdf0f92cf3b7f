"""Give each published claim its verdict."""

import json

from photic.analysis.cohort import Cohort
from photic.tables.claims import verdict_tables
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    for name, table in verdict_tables(cohort, json.loads(job.params.cells)).items():
        write_tsv(table, job.output[name], cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
