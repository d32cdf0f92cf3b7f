"""Write one simulated subject's recordings."""

from photic.files import whole
from photic.simulate.cohort import write_recordings
from photic.study.simulation import SimulatedSubject
from photic.workflow.job import Job


def main(job: Job) -> None:
    with whole(job.output) as folder:
        write_recordings(SimulatedSubject.model_validate_json(job.params["subject"]), folder)
