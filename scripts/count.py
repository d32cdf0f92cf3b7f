"""Count the trials that one subject would keep in each condition."""

import json

from photic.files import write_text
from photic.options.preparation import SubjectPlan
from photic.recordings.prepare import count_trials
from photic.recordings.warm import warm_up_reading
from photic.workflow.job import Job
from photic.workflow.warm import warm_up_mne


def warm_up(job: Job) -> None:
    warm_up_mne()
    warm_up_reading()


def main(job: Job) -> None:
    counts = count_trials(SubjectPlan.model_validate_json(job.params["plan"]))
    write_text(job.output, json.dumps(counts))
