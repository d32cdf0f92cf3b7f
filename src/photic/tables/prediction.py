"""The tables of a prediction, and what it found in a sentence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from photic.analysis.balance import Aspect
from photic.analysis.cohort import Cohort
from photic.errors import grouped, joined, listing
from photic.hypotheses.prediction import BASELINE, COVARIATES, EVERY_MEASURE, Predicted, cautions
from photic.stats.correction import holm
from photic.stats.prediction import gain

_GAIN = ("gain", "gain_low", "gain_high")
MODEL_COLUMNS = ["model", "auc", "low", "high", "p", "n", *_GAIN, "p_holm", "markers", "caution"]
SCORE_COLUMNS = ["subject", "group", "model", "score", "ranked_right"]


def model_table(cohort: Cohort, found: Predicted, balance: Sequence[Aspect]) -> pd.DataFrame:
    rows, baseline = [], found.models.get(BASELINE)
    for name, model in found.models.items():
        labels = [label for measure in found.measures[name] for label in found.markers[measure]]
        rows.append(
            [
                *(name, model.area, *model.interval(), model.p, len(found.subjects)),
                *(gain(model, baseline) if baseline else [np.nan] * len(_GAIN)),
                np.nan,
                "; ".join([*labels, *cohort.design.covariates]),
                " ".join(cautions(cohort, found, [name], balance)),
            ]
        )
    table = pd.DataFrame(rows, columns=MODEL_COLUMNS)
    distinct = table.drop_duplicates("markers").set_index("markers")["p"]
    return table.assign(p_holm=table["markers"].map(pd.Series(holm(distinct), distinct.index)))


def score_table(cohort: Cohort, found: Predicted) -> pd.DataFrame:
    who = {"subject": found.subjects, "group": [cohort.design.groups[s] for s in found.subjects]}
    frames = [
        pd.DataFrame(who | {"model": name, "score": model.scores, "ranked_right": model.right})
        for name, model in found.models.items()
    ]
    return pd.concat(frames)


def _with_interval(value: float, low: float, high: float) -> str:
    return f"{value:z.2f} (95% interval {low:z.2f} to {high:z.2f})".replace("-", "−")


def _of_gains(found: Predicted) -> str:
    if BASELINE not in found.models:
        return "Add the measure `spectrum` to learn whether that beats the plain spectrum."
    if not found.additions:
        return "The study has no other measure to set against it."
    gains = {name: gain(found.models[name], found.models[BASELINE]) for name in found.additions}
    best = max(found.gaining or gains, key=lambda name: gains[name][0])
    size, measure = _with_interval(*gains[best]), found.measures[best][1]
    if not found.gaining:
        corrected = ", after correction" if gains[best][1] > 0 else ""
        return (
            f"No measure is shown to gain on it{corrected}; adding {measure} changes it by {size}."
        )
    others = [found.measures[name][1] for name in found.gaining if name != best]
    also = f"; so {'do' if others[1:] else 'does'} {joined(others)}" if others else ""
    return f"Adding {measure} gains {size} on it{also}."


def _finding(cohort: Cohort, found: Predicted) -> str:
    asked, name = found.asked, BASELINE if BASELINE in found.models else EVERY_MEASURE
    model, covariates = found.models[name], joined(cohort.design.covariates)
    sizes = found.is_case.sum(), (~found.is_case).sum()
    groups = " from ".join(f"{g} (n = {n})" for g, n in zip(asked.groups, sizes, strict=True))
    what = "the spectrum" if name == BASELINE else "all measures together"
    what += f" with {covariates}" if covariates else ""
    within = f" within each {asked.hold_out} that was held out" if asked.hold_out else ""
    area = _with_interval(model.area, *model.interval())
    chance = "" if model.interval()[0] > 0.5 else ", which is not shown to beat chance"
    says = f"In telling {groups}{within}, the ROC area of {what} is {area}{chance}."
    if covariates:
        says += f" That of {covariates} alone is {found.models[COVARIATES].area:.2f}."
    return f"{'Simulated data. ' * cohort.simulated}{says} {_of_gains(found)}"


class Said(NamedTuple):
    finding: str
    cautions: list[str]
    left_out: str


def in_words(cohort: Cohort, found: Predicted, balance: Sequence[Aspect]) -> Said:
    texts = cautions(cohort, found, list(found.models), balance)
    reasons = grouped((why, subject) for subject, why in found.left_out.items()).items()
    left_out = (f"Left out for {why}: {listing(subjects, 8)}." for why, subjects in reasons)
    return Said(_finding(cohort, found), texts, " ".join(left_out))
