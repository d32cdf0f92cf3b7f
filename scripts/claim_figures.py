"""Draw the verdicts on the published claims, and for each claim the values that it tested."""

from pathlib import Path

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.figures.claim_values import tested_values
from photic.figures.claims import overview
from photic.report.claims import with_results
from photic.tables.captioned import write_items
from photic.tables.table import SavedTables
from photic.workflow.job import Job, run_logged

_NUMBERS = ("estimate", "low", "high", "null")


def main(job: Job) -> None:
    cohort, tables = Cohort.from_files(job.params.design, job.input), SavedTables(job.input.tables)
    parts = with_results(tables.read("claim_parts"))
    for part in parts:
        part |= {key: float(part[key] or "nan") for key in part if key.endswith(_NUMBERS)}
    values = tables.read("claim_values")
    values["value"] = pd.to_numeric(values["value"])
    claims, makers = with_results(tables.read("claims")), [overview, tested_values]
    write_items(Path(job.output[0]), cohort, makers, claims=claims, parts=parts, values=values)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
