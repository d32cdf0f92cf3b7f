"""Write each subject's photosensitivity range."""

from photic.analysis.cohort import Cohort
from photic.tables.photosensitivity import photosensitivity
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_files(job.params.design, job.input)
    write_tsv(photosensitivity(cohort), job.output[0], cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
