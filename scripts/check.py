"""Look into a study's recordings, for faults that would otherwise show late or never."""

from dataclasses import replace
from pathlib import Path

from photic.check.findings import check
from photic.check.hypotheses import unknown_labels
from photic.check.needs import lack_of_room, needs
from photic.study.load import load_study
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    study = load_study(job.params.study)
    if job.input.downloads:
        study = replace(study, sources=Path(job.input.downloads[0]).parent)
    findings = check(study)
    for warning in [*findings.warnings, *lack_of_room(study, needs(study, findings.readings))]:
        print(WARNING + warning)
    findings.faults += unknown_labels(study, findings)
    findings.faults.raise_any()


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
