"""Write the page that links the studies."""

from pathlib import Path

from photic.report.study import write_index
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    write_index(Path(job.output[0]))


if __name__ == "__main__":
    run(main, globals())
