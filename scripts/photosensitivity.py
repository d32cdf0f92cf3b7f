"""Write each subject's PPRs, photosensitivity range and response to its trains."""

from photic.analysis.cohort import Cohort
from photic.measures.train_response import train_responses
from photic.tables import photosensitivity
from photic.tables.table import write_tsv
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    trains_of = photosensitivity.by_subject_from(job.input.trains)
    stimulations = photosensitivity.stimulated(cohort)
    responses = {subject: train_responses(trains_of(subject)) for subject in stimulations}
    tables = {
        job.output.ranges: photosensitivity.range_table(cohort, stimulations, trains_of),
        job.output.pprs: photosensitivity.ppr_table(stimulations),
        job.output.driving: photosensitivity.driving_table(cohort, responses),
    }
    for path, table in tables.items():
        write_tsv(table, path, cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
