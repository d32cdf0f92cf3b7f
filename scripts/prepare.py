"""Turn one subject's recordings into a prepared signal."""

import json

from photic.options.preparation import SubjectPlan
from photic.recordings.prepare import prepare
from photic.recordings.warm import warm_up_reading
from photic.store import save
from photic.workflow.job import Job
from photic.workflow.warm import warm_up_mne


def warm_up(job: Job) -> None:
    warm_up_mne()
    warm_up_reading()


def main(job: Job) -> None:
    plan = SubjectPlan.model_validate_json(job.params["plan"])
    counts = [json.loads(path.read_text()) for path in job.inputs if path.name == "trials.json"]
    save(prepare(plan, cohort=counts), job.output, job.provenance)
