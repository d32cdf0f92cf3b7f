"""Write one simulated subject's recordings."""

from photic.files import atomic_write
from photic.simulate.cohort import write_recordings
from photic.study.simulation import SimulatedSubject
from photic.workflow.job import Job
from photic.workflow.warm import warm_up_mne


def warm_up(job: Job) -> None:
    SimulatedSubject.model_rebuild()
    warm_up_mne()


def main(job: Job) -> None:
    with atomic_write(job.output) as folder:
        write_recordings(SimulatedSubject.model_validate_json(job.params["subject"]), folder)
