"""Write one simulated subject's recordings."""

from photic.files import whole
from photic.simulate.cohort import write_recordings
from photic.study.simulation import SimulatedSubject
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    with whole(job.output[0]) as folder:
        write_recordings(SimulatedSubject.model_validate_json(job.params.subject), folder)


if __name__ == "__main__":
    run(main, globals())
