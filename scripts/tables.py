"""Write one topic's tables."""

from photic.analysis.cohort import Cohort
from photic.layout import OTHER_TOPICS
from photic.tables import headline
from photic.tables.captioned import makers_in, warnings_in, write_items
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    topic = job.wildcards.topic
    makers = [] if topic in OTHER_TOPICS else [headline.by_subjects]
    makers += makers_in("tables", topic)
    cohort = Cohort.from_inputs(job.params.design, job.input)
    write_items(job.output[0], cohort, makers, measure=topic)
    for text, _ in warnings_in(job.output[0]):
        print(WARNING + text)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
