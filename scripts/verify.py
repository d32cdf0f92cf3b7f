"""Compare each study's tables with reference tables."""

import sys
from pathlib import Path

from photic.errors import Faults
from photic.workflow.job import Job, run
from photic.workflow.verify import TOLERANCE, differences


def main(job: Job) -> None:
    faults = Faults()
    for study in job.params.studies:
        faults += differences(
            Path("results", study, "tables"), Path(job.params.reference, study, "tables")
        )
    faults.raise_any()
    print(f"photic: every table agrees with its reference within {TOLERANCE:.1%}.", file=sys.stderr)


if __name__ == "__main__":
    run(main, globals())
