"""What the pages show of a study's prediction."""

import json
from pathlib import Path
from typing import Any

from photic.analysis.cohort import Cohort
from photic.errors import joined
from photic.report.html import read_folder
from photic.report.markers import with_interval
from photic.report.tables import table_view
from photic.stats.prediction import FOLDS, MOST_PERMUTATIONS, SHRINKAGE
from photic.tables.table import SavedTables


def _method(cohort: Cohort) -> str:
    asked, settings = cohort.design.prediction, cohort.design.statistics
    assert asked is not None
    splits = f"repeated {FOLDS}-fold cross-validation over subjects"
    splits = f"leaving out each {asked.hold_out} in turn" if asked.hold_out else splits
    where = f"in {asked.condition}" if asked.condition else "averaged over conditions"
    markers = f"summary values, {where}," if cohort.conditions[1:] else "summary values"
    covariates = joined(settings.covariates)
    return (
        f"We told {' from '.join(asked.groups)} subjects by ridge regression on each measure's "
        f"{markers} with a fixed penalty of {SHRINKAGE:g}. "
        + (f"Every model included {covariates}. " if covariates else "")
        + f"It was tested by {splits}; scaling and mean imputation were learnt from the training "
        "subjects alone. The ROC area compared only subjects who were held out together. Its "
        f"one-sided p is from {min(settings.permutations, MOST_PERMUTATIONS)} permutations of the "
        "groups, and its interval is Newcombe's score interval, scaled to the variance of those "
        "permutations. Gains on the spectrum were judged after Bonferroni's correction."
    )


def read_prediction(cohort: Cohort, tables: SavedTables, folder: Path) -> dict[str, Any]:
    """With no figures, and the reason as its finding, if it could not be made."""
    said = json.loads((folder / "finding.json").read_text("utf-8"))
    models, scores = tables.read("prediction"), tables.read("prediction_scores")
    if models.empty:
        return said | {"figures": [], "method": ""}
    shown = models[["model", "p", "p_holm", "markers"]]
    shown.insert(1, "ROC area", models.apply(with_interval, axis=1, name="auc"))
    shown.insert(4, "gain on the spectrum", models.apply(with_interval, axis=1, name="gain"))
    by_subject = scores.pivot(index=["group", "subject"], columns="model", values="score")
    return said | {
        "figures": read_folder(folder / "figures")["items"],
        "models": table_view(shown),
        "scores": table_view(by_subject[models["model"]].reset_index()),
        "first_group": cohort.design.prediction and cohort.design.prediction.groups[0],
        "method": _method(cohort),
    }
