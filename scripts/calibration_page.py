"""Sum the batches into false-positive rates and power."""

from pathlib import Path

import pandas as pd

from photic.hypotheses.verdict import Verdict
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.validation.rates import rates
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    findings = pd.concat(pd.read_csv(file, sep="\t") for file in job.input)
    by_model = findings.groupby("model", sort=False)
    table = rates(pd.concat(rows.sort_values("cohort", kind="stable") for _, rows in by_model))
    # Kept apart: a claim such as "4 to 8 times" is rightly contradicted by a null cohort.
    contradicted = table["kind"] == Verdict.CONTRADICTED
    write_tsv(table[~contradicted], job.output.rates, simulated=True)
    write_tsv(table[contradicted], job.output.contradictions, simulated=True)
    write_calibration(table, Path(job.output.page), job.params.digest)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
