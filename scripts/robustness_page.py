"""Write the page of a study's specification curves."""

from pathlib import Path

from photic import layout, measures
from photic.analysis.cohort import Cohort
from photic.files import slug
from photic.report.html import read_folder, table_view, write_page
from photic.tables.table import read_tsv
from photic.workflow.job import Job

# These would only hide the effects.
LEFT_IN_THE_FILE = [
    "comparison",
    "is_study_setting",
    "unit",
    "test",
    "difference",
    "low",
    "high",
    "t",
    "df",
]


def main(job: Job) -> None:
    cohort, sections = Cohort.from_json(job.params["design"]), {}
    study = cohort.design.name
    for folder in filter(Path.is_dir, job.inputs):
        rows = read_tsv(layout.results(study) / "robustness" / f"{folder.name}.tsv")
        table = table_view(rows.drop(columns=LEFT_IN_THE_FILE, errors="ignore"))
        sections[folder.name] = read_folder(folder) | {
            "title": measures.TITLES[folder.name],
            "table": table,
        }
    write_page(
        job.output,
        "robustness.html",
        study=study,
        folder=slug(study),
        sections=sections,
        measures=list(sections),
        simulated=cohort.simulated,
    )
