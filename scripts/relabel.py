"""Count each family's false positives on a study's own signals."""

from photic.analysis.cohort import Cohort
from photic.report.calibration import write_calibration
from photic.tables.table import write_tsv
from photic.validation.rates import rates
from photic.validation.relabelling import relabel
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params["design"])
    table = rates(relabel(cohort, int(job.params["relabellings"])))
    write_tsv(table, job.outputs["rates"], cohort.simulated)
    write_calibration(table, job.outputs["page"], cohort)
