"""Write one topic's tables."""

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.items import makers_in, write_items
from photic.tables import headline
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    topic = job.wildcards.topic
    makers = headline.makers(topic) if topic in measures.TITLES else []
    write_items(
        job.output[0],
        Cohort.from_json(job.params.design),
        makers + makers_in("photic.tables", topic),
    )


if __name__ == "__main__":
    run(main, globals())
