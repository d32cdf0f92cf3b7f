"""Look into a study's recordings, for faults that would otherwise show late or never."""

from photic.check.findings import check
from photic.recordings.warm import warm_up_reading
from photic.study.load import load_study
from photic.workflow.job import Job
from photic.workflow.warm import warm_up_mne


def warm_up(job: Job) -> None:
    warm_up_mne()
    warm_up_reading()


def main(job: Job) -> None:
    findings = check(load_study(job.params["study"]))
    for warning in findings.warnings:
        print(f"warning: {warning}")
    findings.faults.raise_any()
