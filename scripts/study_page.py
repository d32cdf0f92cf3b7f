"""Write a study's report, and a page for each of its cases."""

from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.files import whole
from photic.report.cases import write_case_pages
from photic.report.study import write_report
from photic.study.preparation import Preparation
from photic.workflow.job import Job, run


def main(job: Job) -> None:
    cohort = Cohort.from_json(job.params.design)
    with whole(job.output.cases) as folder:
        write_case_pages(cohort, folder)
    options = Preparation.model_validate_json(job.params.preparation)
    write_report(cohort, options, Path(job.output.page), Path(job.output.summary))


if __name__ == "__main__":
    run(main, globals())
