"""Write a study's report."""

from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.options.preparation import Preparation
from photic.report.study import ReportFiles, write_report
from photic.tables.table import SavedTables
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    files = ReportFiles(
        tables=SavedTables([*job.input.tables, *job.input.answers]),
        figures={Path(folder).name: Path(folder) for folder in job.input.figures},
        hypotheses=Path(job.input.hypotheses),
        cases=Path(job.input.cases),
        optional_pages=list(map(Path, job.input.optional_pages)),
        calibration=next(map(Path, job.input.calibration), None),
        page=Path(job.output.page),
        summary=Path(job.output.summary),
        picture=Path(job.output.picture),
    )
    options = Preparation.model_validate_json(job.params.preparation)
    write_report(Cohort.from_files(job.params.design, job.input), options, files)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
