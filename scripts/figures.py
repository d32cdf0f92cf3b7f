"""Draw one topic's figures."""

from photic.analysis.cohort import Cohort
from photic.analysis.items import makers_in, write_items
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    makers = makers_in("photic.figures", job.wildcards.topic)
    write_items(job.output[0], Cohort.from_json(job.params.design), makers)


if __name__ == "__main__":
    run(main, globals())
