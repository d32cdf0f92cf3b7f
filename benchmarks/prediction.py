"""`prediction` added to a finished study of 100 subjects, and its permutations by scikit-learn.

Run with `python benchmarks/prediction.py`. The signals are noise.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from large_cohort import STUDY, write_cohort
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits
from timing import cost

from photic.stats.prediction import MOST_PERMUTATIONS, SHRINKAGE, cross_validate, make_splits

TIMED_LABELLINGS = 3


def one_model():
    x, is_case = np.random.default_rng(0).normal(size=(100, 7)), np.arange(100) < 50
    splits = make_splits(is_case, None, MOST_PERMUTATIONS, 0)
    cross_validate(x, splits)  # which loads SciPy
    start = time.perf_counter()
    cross_validate(x, splits)
    ours = time.perf_counter() - start
    model = make_pipeline(SimpleImputer(), StandardScaler(), RidgeClassifier(SHRINKAGE))
    for labels in splits.labels.T[:TIMED_LABELLINGS]:
        for held_out in splits.held_out:
            model.fit(np.delete(x, held_out, 0), np.delete(labels, held_out))
            model.decision_function(x[held_out])
    theirs = (time.perf_counter() - start - ours) * splits.labels.shape[1] / TIMED_LABELLINGS
    print(f"one model: {ours:.2f} s; scikit-learn would take {theirs:.0f} s")


def added(folder):
    write_cohort(folder, 100)
    command = (folder, "photic", "run", "study.yaml", "--cores", 2)
    whole = cost(*command)
    measured = {file: file.stat().st_mtime_ns for file in folder.rglob("*.nc")}
    asked = {"prediction": {"groups": ["patient", "control"]}}
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY | asked))
    again = cost(*command)
    assert measured == {file: file.stat().st_mtime_ns for file in measured}
    assert "the ROC area of the spectrum" in (folder / "reports/rest/index.html").read_text()
    print(f"a prediction: {again.wall:.1f} s, after a first run of {whole.wall:.0f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        one_model()
    with tempfile.TemporaryDirectory() as scratch:
        added(Path(scratch, "study"))
