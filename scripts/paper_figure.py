"""Draw one of the papers' figures from a study's data."""

import traceback
from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.errors import InputError, NotPossibleError
from photic.figures import papers
from photic.figures.catalogue import paper_figure
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    figure = paper_figure(job.wildcards.paper, job.wildcards.number)
    stem = Path(job.output.pdf).with_suffix("")
    try:
        if lack := figure.lack_in(cohort.design):
            raise NotPossibleError(lack)
        papers.save(cohort, papers.draw(cohort, figure), stem)
    except NotPossibleError as lack:
        if job.params.asked_for:
            raise InputError(f"{cohort.design.name} cannot give {figure.stem}: {lack}.") from None
        papers.save(cohort, papers.left_out(str(lack)), stem)
    except Exception as fault:  # a study's own report must not be lost for a paper's figure
        if job.params.asked_for or isinstance(fault, OSError | MemoryError):
            raise
        traceback.print_exc()
        why = f"drawing it failed ({type(fault).__name__}), which is a fault in photic"
        print(f"{WARNING}{figure.stem} is left out: {why}. Its log has the details.")
        papers.save(cohort, papers.left_out(why), stem)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
