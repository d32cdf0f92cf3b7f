"""Join a measure's parts into the study's result file."""

from photic import measures
from photic.analysis.cohort import Cohort
from photic.measures.collect import collect
from photic.store import save
from photic.study.design import Design
from photic.workflow.job import Job


def main(job: Job) -> None:
    design, name = Design.model_validate_json(job.params["design"]), job.wildcards["measure"]

    def parts(s, _):
        return Cohort(design).job_outputs(name, s)

    result = collect(measures.get(name), design.groups, list(design.flicker_hz), parts)
    save(result.assign_attrs(preparation=job.params["preparation"]), job.output, job.provenance)
