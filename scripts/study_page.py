"""Write a study's report, and a page for each of its cases."""

from photic.analysis.cohort import Cohort
from photic.files import atomic_write
from photic.options.preparation import Preparation
from photic.report.cases import write_case_pages
from photic.report.study import write_report
from photic.workflow.job import Job


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params["design"])
    with atomic_write(job.outputs["cases"]) as folder:
        write_case_pages(cohort, folder)
    options = Preparation.model_validate_json(job.params["preparation"])
    write_report(cohort, options, *(job.outputs[n] for n in ("page", "summary", "picture")))
