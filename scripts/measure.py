"""Take one measure on one subject, in one condition or in all."""

from photic import measures
from photic.measures.run import take_measure
from photic.store import open_result, save
from photic.workflow.job import Job
from photic.workflow.warm import warm_up_measure


def warm_up(job: Job) -> None:
    warm_up_measure(job.wildcards["measure"])


def main(job: Job) -> None:
    measure = measures.get(job.wildcards["measure"])
    options = measure.options.model_validate_json(job.params["options"])
    with open_result(job.inputs[0]) as prepared:
        part = take_measure(
            measure, prepared, options, job.params["condition"] or None, job.threads
        )
    save(part, job.output, job.provenance)
