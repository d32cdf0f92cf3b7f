"""Give each published claim its verdict."""

from photic.analysis.claims import judge
from photic.analysis.cohort import Cohort
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params.design)
    claims, parts = judge(cohort)
    write_tsv(claims, job.output.claims, cohort.simulated)
    write_tsv(parts, job.output.parts, cohort.simulated)


if __name__ == "__main__":
    run(main, globals())
