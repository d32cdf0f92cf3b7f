"""Sum the batches into false-positive rates and power."""

from pathlib import Path

import pandas as pd

from photic.analysis.calibration import rates
from photic.analysis.claims import CONTRADICTED
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    outcomes = pd.concat(pd.read_csv(path, sep="\t") for path in job.input)
    table = rates(outcomes.sort_values(["model", "cohort"], kind="stable"))
    # Kept apart: a claim such as "4 to 8 times" is rightly contradicted by a null cohort.
    contradicted = table["kind"] == CONTRADICTED
    write_tsv(table[~contradicted], job.output.rates, simulated=True)
    write_tsv(table[contradicted], job.output.contradictions, simulated=True)
    write_calibration(table, Path(job.output.page))


if __name__ == "__main__":
    run(main, globals())
