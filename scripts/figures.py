"""Draw one topic's figures."""

from photic.analysis.cohort import Cohort
from photic.tables.captioned import makers_in, write_items
from photic.tables.table import SavedTables
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    topic, extras = job.wildcards.topic, {}
    if topic == "markers":
        extras["markers"] = SavedTables([job.input.markers]).read("markers/markers")
    cohort = Cohort.from_inputs(job.params.design, job.input)
    write_items(job.output[0], cohort, makers_in("figures", topic), measure=topic, **extras)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
