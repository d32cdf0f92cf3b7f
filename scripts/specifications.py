"""Repeat a measure's main contrast under each open choice, and draw the curves."""

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.figures.robustness import specification_curve
from photic.figures.style import Charts
from photic.tables.captioned import titled, write_items
from photic.tables.table import write_tsv
from photic.validation.robustness import specifications
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    table = pd.DataFrame()  # it stays empty if the study has nothing to compare

    @titled("Specification curves")
    def curves(cohort: Cohort) -> Charts:
        nonlocal table
        table, choices = specifications(cohort, job.wildcards.measure)
        for _, rows in table.groupby("marker", sort=False):
            yield specification_curve(rows, choices)

    write_items(job.output.figures, cohort, [curves])
    for file in (job.output.table, f"{job.output.figures}/specifications.tsv"):  # the page's copy
        write_tsv(table, file, cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
