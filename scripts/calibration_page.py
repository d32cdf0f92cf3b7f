"""Sum the batches into false-positive rates and power."""

import pandas as pd

from photic.hypotheses.verdict import Verdict
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.validation.rates import rates
from photic.workflow.job import Job


def main(job: Job) -> None:
    outcomes = pd.concat(pd.read_csv(path, sep="\t") for path in job.inputs)
    by_model = outcomes.groupby("model", sort=False)
    table = rates(pd.concat(own.sort_values("cohort", kind="stable") for _, own in by_model))
    # Kept apart: a claim such as "4 to 8 times" is rightly contradicted by a null cohort.
    contradicted = table["kind"] == Verdict.CONTRADICTED
    write_tsv(table[~contradicted], job.outputs["rates"], simulated=True)
    write_tsv(table[contradicted], job.outputs["contradictions"], simulated=True)
    write_calibration(table, job.outputs["page"])
