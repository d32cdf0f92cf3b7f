"""How often each family of tests was positive, over many cohorts."""

from typing import NamedTuple

import pandas as pd
from statsmodels.stats.proportion import proportion_confint

from photic.analysis.cohort import Cohort
from photic.hypotheses.published import claims_by_paper, hypothesis_for
from photic.hypotheses.verdict import Verdict, judge
from photic.stats.estimates import SIGNIFICANCE_LEVEL


class Finding(NamedTuple):
    """Whether one family of tests was positive in one cohort."""

    model: str
    effect: float
    cohort: int
    kind: str  # `test`, or the verdict that is counted
    family: str
    positive: int


def published_verdicts(cohort: Cohort) -> dict[str, Verdict]:
    """Those of the claims that the cohort can test."""
    verdicts: dict[str, Verdict] = {}
    for claims in claims_by_paper().values():
        for judgement in judge(cohort, [hypothesis_for(cohort.design, c) for c in claims]):
            if judgement.verdict != Verdict.NOT_TESTABLE:
                verdicts[judgement.hypothesis.name] = judgement.verdict
    return verdicts


def rates(findings: pd.DataFrame) -> pd.DataFrame:
    """The share of cohorts in which each test was positive, with its exact 95% interval."""
    grouped = findings.groupby(["kind", "model", "family", "effect"], sort=False)["positive"]
    table = grouped.agg(cohorts="size", positive="sum").reset_index()
    positive, cohorts = (table[name].to_numpy(int) for name in ("positive", "cohorts"))
    low, high = proportion_confint(positive, cohorts, SIGNIFICANCE_LEVEL, "beta")
    return table.assign(rate=positive / cohorts, low=low, high=high)
