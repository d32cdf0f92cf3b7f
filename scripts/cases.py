"""Compare each case's markers with the controls'."""

from photic.analysis.cohort import Cohort
from photic.tables.cases import case_markers, cases_with_pages
from photic.tables.table import read_tsv, write_tsv
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    cases = cases_with_pages(cohort, read_tsv(job.input.photosensitivity))
    write_tsv(case_markers(cohort, cases), job.output[0], cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
