"""Give each of the study's own hypotheses its verdict, and draw the values that it tested."""

import json

from photic.analysis.cohort import Cohort
from photic.figures.outcomes import tested_values
from photic.files import slug, write_text
from photic.hypotheses.stated import hypothesis_for
from photic.hypotheses.verdict import judge_two_sided
from photic.tables.captioned import write_items
from photic.tables.hypotheses import cluster_table, hypothesis_table
from photic.tables.subjects import DIGITS, subject_table
from photic.tables.table import read_tsv, write_tsv
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    family = [hypothesis_for(cohort, name) for name in cohort.design.hypotheses]
    judgements = judge_two_sided(cohort, family)
    answers = hypothesis_table(cohort, judgements, read_tsv(job.input.balance))
    write_tsv(answers, job.output.hypotheses, cohort.simulated)
    write_tsv(cluster_table(cohort, judgements), job.output.clusters, cohort.simulated)
    subjects, columns = subject_table(cohort, json.loads(job.params.cells), judgements)
    write_tsv(subjects, job.output.subjects, cohort.simulated, DIGITS)
    write_text(job.output.columns, json.dumps(columns, ensure_ascii=False, indent=1) + "\n")
    by_file = {slug(judgement.hypothesis.name): judgement for judgement in judgements}
    write_items(job.output.figures, cohort, [tested_values], judgements=by_file)
    for judgement in judgements:
        if not judgement.outcomes:
            print(f"{WARNING}{judgement.hypothesis.name} is not testable: {judgement.lacks[0]}.")


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
