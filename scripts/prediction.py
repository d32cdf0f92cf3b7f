"""Ask how well the measures tell two groups apart, in subjects that a model has not seen."""

import json

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.figures.prediction import areas, curves
from photic.files import atomic_write, write_text
from photic.hypotheses.prediction import predict
from photic.tables import prediction
from photic.tables.captioned import write_items
from photic.tables.hypotheses import differing_aspects
from photic.tables.table import read_tsv, write_tsv
from photic.workflow.job import WARNING, Job, run_logged


def main(job: Job) -> None:
    cohort = Cohort.from_inputs(job.params.design, job.input)
    assert cohort.design.prediction is not None
    balance = differing_aspects(read_tsv(job.input.balance))
    with atomic_write(job.output.shown) as folder:
        folder.mkdir()
        try:
            found = predict(cohort, cohort.design.prediction)
        except NotPossibleError as lack:  # cleaning has left too few
            models = pd.DataFrame(columns=prediction.MODEL_COLUMNS)
            scores = pd.DataFrame(columns=prediction.SCORE_COLUMNS)
            said = prediction.Said(f"Nothing is predicted: {lack}.", [], "")
            print(WARNING + said.finding)
        else:
            models = prediction.model_table(cohort, found, balance)
            scores = prediction.score_table(cohort, found)
            said = prediction.in_words(cohort, found, balance)
            write_items(folder / "figures", cohort, [areas, curves], found=found)
        write_text(folder / "finding.json", json.dumps(said._asdict(), ensure_ascii=False))
    write_tsv(models, job.output.models, cohort.simulated)
    write_tsv(scores, job.output.scores, cohort.simulated)


if __name__ == "__main__":
    run_logged(main, globals()["snakemake"])
