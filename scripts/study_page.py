"""Write a study's report."""

import json
import shutil
from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.figures.catalogue import Planting
from photic.files import atomic_write
from photic.options.preparation import Preparation
from photic.report.study import ReportFiles, write_report
from photic.tables.photosensitivity import by_subject_from
from photic.tables.table import SavedTables
from photic.workflow.job import Job, run_logged


def copy_into(target: str, sources: list[str]) -> None:
    """So that the report can be moved without the results."""
    with atomic_write(target) as folder:
        folder.mkdir()
        for source in map(Path, sources):
            for file in source.glob("*.tsv") if source.is_dir() else [source]:
                copy = folder / file.relative_to(source.parent)
                copy.parent.mkdir(exist_ok=True)
                shutil.copyfile(file, copy)


def main(job: Job) -> None:
    given, tables = job.input, [*job.input.tables, *job.input.answers]
    copy_into(job.output.tables, [*tables, given.columns, given.case_values, given.manifest])
    files = ReportFiles(
        tables=SavedTables(tables),
        figures={Path(folder).name: Path(folder) for folder in given.figures},
        paper_figures={"/".join(file.parts[-3:]): file for file in map(Path, given.paper_figures)},
        claims=Path(given.claims),
        hypotheses=Path(given.hypotheses),
        prediction=next(map(Path, given.prediction), None),
        cases=Path(given.cases),
        quality=by_subject_from(given.quality),
        names_in_decisions=json.loads(job.params.names_in_decisions),
        optional_pages=list(map(Path, given.optional_pages)),
        calibration=next(map(Path, given.calibration), None),
        page=Path(job.output.page),
        pages=Path(job.output.pages),
        summary=Path(job.output.summary),
    )
    options = Preparation.model_validate_json(job.params.preparation)
    planting = Planting.model_validate_json(job.params.planting) if job.params.planting else None
    write_report(Cohort.from_inputs(job.params.design, given), options, planting, files)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
