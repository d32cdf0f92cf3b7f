"""Turn one subject's recordings into a prepared signal, and what the report shows of them."""

import json
from pathlib import Path

from photic.options.preparation import SubjectPlan
from photic.provenance import provenance
from photic.recordings.prepare import prepare_surveyed, ready_to_clean
from photic.recordings.review.subject import review_files
from photic.store import save
from photic.workflow.job import Job, run_logged


def main(job: Job) -> None:
    plan = SubjectPlan.model_validate_json(job.params.plan).under(*job.input.folder)
    counts = [json.loads(Path(file).read_text()) for file in job.input.counts]
    survey = ready_to_clean(plan, None, *map(Path, job.input.fits))
    made_by = provenance(job.params.code)
    # Beside the results, since a node's own temporary folder may be small, or be memory.
    (folder := Path(job.output.signal).parent).mkdir(parents=True, exist_ok=True)
    with prepare_surveyed(plan, survey, counts, str(folder)) as prepared:
        save(prepared, job.output.signal, made_by)
    excerpts, trains, quality = review_files(plan, survey, prepared)
    save(excerpts, job.output.excerpts, made_by)
    save(trains, job.output.trains, made_by)
    save(quality, job.output.quality, made_by)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
