"""Take one measure on one subject, in one condition or in all."""

from photic import measures
from photic.measures.run import take_measure
from photic.provenance import provenance
from photic.store import open_result, save
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    measure = measures.get(job.wildcards.measure)
    options = measure.options.model_validate_json(job.params.options)
    with open_result(job.input[0]) as prepared:
        result = take_measure(measure, prepared, options, job.params.condition or None, job.threads)
    save(result, job.output[0], provenance(job.params.code))


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
