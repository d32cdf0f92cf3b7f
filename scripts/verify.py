"""Compare each study's tables with reference tables."""

from pathlib import Path

from photic.errors import Faults
from photic.workflow.job import NOTE, Job, run_logged
from photic.workflow.verify import TOLERANCE, differences


def main(job: Job) -> None:
    faults, tables = Faults(), list(map(Path, job.input))
    for folder in dict.fromkeys(table.parent for table in tables):
        reference = Path(job.params.reference, folder.parent.name, "tables")
        faults += differences([table for table in tables if table.parent == folder], reference)
    faults.raise_any()
    print(f"{NOTE}Every table agrees with its reference within {TOLERANCE:.1%}.")


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
