"""Turn one subject's recordings into a prepared signal."""

from photic.study.preparation import SubjectPlan
from photic.workflow.job import Job, provenance, run


def main(job: Job) -> None:
    from photic.recordings.prepare import prepare
    from photic.store import save

    save(prepare(SubjectPlan.model_validate_json(job.params.plan)), job.output[0], provenance(job))


if __name__ == "__main__":
    run(main, globals())
