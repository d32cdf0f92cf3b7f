"""Draw, for each published claim, the values that it tested and what decided it."""

from photic.analysis.cohort import Cohort
from photic.figures.outcomes import tested_values
from photic.tables.captioned import write_items
from photic.validation.rates import tested_claims
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    write_items(job.output[0], cohort, [tested_values], judgements=tested_claims(cohort))


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
