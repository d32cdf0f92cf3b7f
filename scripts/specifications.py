"""Repeat a measure's main contrast under each open choice, and draw the curves."""

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.figures.robustness import specification_curve
from photic.figures.style import Plates
from photic.tables.captioned import write_items
from photic.tables.table import write_tsv
from photic.validation.robustness import specifications
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort, tables = Cohort.from_json(job.params["design"]), [pd.DataFrame()]

    def curves(cohort: Cohort) -> Plates:
        """Specification curves."""
        tables[0], choices = specifications(cohort, job.wildcards["measure"])
        for _, own in tables[0].groupby("marker", sort=False):
            yield specification_curve(own, choices)

    write_items(job.outputs["figures"], cohort, [curves])
    write_tsv(tables[0], job.outputs["table"], cohort.simulated)
