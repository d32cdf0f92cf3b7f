"""Give each published claim its verdict."""

from photic.analysis.cohort import Cohort
from photic.tables.claims import verdict_tables
from photic.tables.table import write_tsv
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params["design"])
    for name, table in verdict_tables(cohort).items():
        write_tsv(table, job.outputs[name], cohort.simulated)
