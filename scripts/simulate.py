"""Write one simulated subject's recordings."""

from photic.files import atomic_write
from photic.simulate.cohort import write_recordings
from photic.study.simulation import SimulatedSubject
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    with atomic_write(job.output[0]) as folder:
        write_recordings(SimulatedSubject.model_validate_json(job.params.subject), folder)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
