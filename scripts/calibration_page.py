"""Sum the batches into false-positive rates and power."""

from pathlib import Path

import pandas as pd

from photic.analysis.calibration import rates
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    outcomes = pd.concat(pd.read_csv(path, sep="\t") for path in job.input)
    table = rates(outcomes.sort_values(["model", "cohort"], kind="stable"))
    write_tsv(table, job.output.rates, simulated=True)
    write_calibration(table, Path(job.output.page))


if __name__ == "__main__":
    run(main, globals())
