"""Write a page for each of a study's cases."""

from photic.analysis.cohort import Cohort
from photic.files import atomic_write
from photic.report.cases import write_case_pages
from photic.tables.photosensitivity import by_subject_from
from photic.tables.table import SavedTables, read_tsv
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    tables, compared = SavedTables(job.input.tables), read_tsv(job.input.cases)
    excerpts_of, trains_of = by_subject_from(job.input.excerpts), by_subject_from(job.input.trains)
    with atomic_write(job.output[0]) as folder:
        write_case_pages(cohort, tables, compared, excerpts_of, trains_of, folder)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
