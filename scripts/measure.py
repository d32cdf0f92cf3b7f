"""Take one measure on one subject, in one condition or in all."""

from pathlib import Path

from photic import measures
from photic.workflow.job import Job, do_without_dask, provenance, run

# On one thread, a file up to this size is done before dask would have been imported.
SMALL_FILE_BYTES = 8_000_000


def main(job: Job) -> None:
    chunked = job.threads > 1 or Path(job.input[0]).stat().st_size > SMALL_FILE_BYTES
    if not chunked:
        do_without_dask()
    from photic.measures.run import CHUNK_BYTES, take_measure
    from photic.store import open_result, save

    measure = measures.get(job.wildcards.measure)
    options = measure.options.model_validate_json(job.params.options)
    with open_result(job.input[0]) as prepared:
        condition, chunk_bytes = job.params.condition or None, CHUNK_BYTES if chunked else None
        part = take_measure(measure, prepared, options, condition, job.threads, chunk_bytes)
    save(part, job.output[0], provenance(job))


if __name__ == "__main__":
    run(main, globals())
