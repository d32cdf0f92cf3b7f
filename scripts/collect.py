"""Join a measure's job outputs into the study's result file."""

from functools import partial

from photic import measures
from photic.analysis.cohort import Cohort
from photic.measures.collect import collect
from photic.provenance import provenance
from photic.store import save
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort, name = Cohort.from_inputs(job.params.design, job.input), job.wildcards.measure
    outputs = partial(cohort.job_outputs, name)
    result = collect(measures.get(name), cohort.design.groups, cohort.conditions, outputs)
    result.attrs["preparation"] = job.params.preparation
    save(result, job.output[0], provenance(job.params.code))


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
