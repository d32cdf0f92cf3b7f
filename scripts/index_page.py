"""Write the page that links the studies."""

from photic.report.index import write_index
from photic.workflow.job import Job


def main(job: Job) -> None:
    write_index(job.output)
