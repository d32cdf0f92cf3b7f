"""Write one topic's tables."""

from photic import measures
from photic.analysis.cohort import Cohort
from photic.tables import headline
from photic.tables.captioned import makers_in, write_items
from photic.workflow.job import Job


def warm_up(job: Job) -> None:
    makers_in("photic.tables", job.wildcards["topic"])


def main(job: Job) -> None:
    topic = job.wildcards["topic"]
    makers = headline.makers(topic) if topic in measures.TITLES else []
    write_items(
        job.output,
        Cohort.from_json(job.params["design"]),
        makers + makers_in("photic.tables", topic),
    )
