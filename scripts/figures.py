"""Draw one topic's figures."""

from photic.analysis.cohort import Cohort
from photic.figures import markers
from photic.tables.captioned import makers_in, write_items
from photic.tables.table import SavedTables
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    if job.wildcards.topic == "markers":
        makers = markers.makers(SavedTables([job.input.markers]).read("markers/markers"))
    else:
        makers = makers_in("photic.figures", job.wildcards.topic)
    write_items(job.output[0], Cohort.from_files(job.params.design, job.input), makers)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
