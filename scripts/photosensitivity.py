"""Write each subject's photosensitivity range."""

from photic.analysis.cohort import Cohort
from photic.tables.photosensitivity import photosensitivity
from photic.tables.table import write_tsv
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params["design"])
    write_tsv(photosensitivity(cohort), job.output, cohort.simulated)
