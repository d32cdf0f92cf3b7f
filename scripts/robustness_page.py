"""Write the page of a study's specification curves."""

from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.report.robustness import write_robustness
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    curves = dict(zip(map(Path, job.input.figures), map(Path, job.input.tables), strict=True))
    write_robustness(cohort, curves, job.output[0], job.params.digest)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
