"""Compare each study's tables with reference tables."""

from pathlib import Path

from photic.errors import Faults
from photic.workflow.job import Job
from photic.workflow.verify import TOLERANCE, differences


def main(job: Job) -> None:
    faults = Faults()
    for study in job.params["studies"].split():
        faults += differences(
            Path("results", study, "tables"), Path(job.params["reference"], study, "tables")
        )
    faults.raise_any()
    print(f"note: Every table agrees with its reference within {TOLERANCE:.1%}.")
