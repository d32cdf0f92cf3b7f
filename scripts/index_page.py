"""Write the page that links the studies."""

from pathlib import Path

from photic.report.index import write_index
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    write_index(map(Path, job.input.summaries), job.output[0])


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
