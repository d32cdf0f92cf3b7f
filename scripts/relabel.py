"""Count each family's false positives on a study's own signals."""

from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.validation.rates import rates
from photic.validation.relabelling import relabel
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    table = rates(relabel(cohort, job.params.relabellings))
    write_tsv(table, job.output.rates, cohort.simulated)
    write_calibration(table, Path(job.output.page), job.params.digest, cohort)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
