"""Every measure's headline value on the same comparisons, beside plain driven power."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.compare import estimate_columns
from photic.analysis.quantity import Quantity, by_subject, by_trial, markers_of
from photic.stats import estimates
from photic.stats.classification import held_out_accuracy, roc_area
from photic.stats.correction import holm

FEWEST_FOR_ROC = 5
BASELINE = "phase_clustering"
CHOSEN = "Best marker, chosen without the tested subject"


@dataclass(frozen=True)
class Contrast:
    """A group against the controls in one condition, or else a condition against the reference."""

    condition: str
    group: str | None = None

    def label(self, cohort: Cohort) -> str:
        if self.group:
            return f"{self.group} against {cohort.controls}, {self.condition}"
        return f"{self.condition} against {cohort.reference_condition}"

    def samples(self, cohort: Cohort, quantity: Quantity) -> tuple[np.ndarray, np.ndarray]:
        conditions = (self.condition, cohort.reference_condition)
        if self.group:
            values = by_subject(cohort, quantity, self.condition)
            a, b = (
                values.sel(subject=cohort.members(g)).values for g in (self.group, cohort.controls)
            )
        elif len(cohort.subjects) == 1:
            a, b = (
                by_trial(cohort, quantity, cohort.subjects[0], c, self.condition)
                for c in conditions
            )
        else:
            a, b = (by_subject(cohort, quantity, c, self.condition).values for c in conditions)
        return a, b

    def is_paired(self, cohort: Cohort) -> bool:
        return not self.group and len(cohort.subjects) > 1

    def tested(self, cohort: Cohort, a: np.ndarray, b: np.ndarray) -> dict[str, Any]:
        paired = self.is_paired(cohort)
        estimate = estimates.level(a - b) if paired else estimates.difference(a, b)
        test = "paired t" if paired else "Crawford-Howell" if len(a) == 1 else "Student"
        counts = [int(np.isfinite(x).sum()) for x in ([a - b] * 2 if paired else [a, b])]
        columns = {k: float(v) for k, v in estimate_columns(estimate, len(a) == 1).items()}
        unit = "trial" if len(cohort.subjects) == 1 else "subject"
        return {"unit": unit, "n": counts[0], "n_against": counts[1], "test": test, **columns}


def contrasts(cohort: Cohort) -> list[Contrast]:
    if len(cohort.groups) > 1:
        return [Contrast(c, group) for group in cohort.groups[1:] for c in cohort.conditions]
    return [Contrast(c) for c in cohort.conditions if c != cohort.reference_condition]


def main_contrast(cohort: Cohort) -> Contrast:
    if not (every := contrasts(cohort)):
        raise NotPossibleError("it needs two groups or two conditions")
    group = cohort.design.groups[cohort.cases[0]] if cohort.cases else None
    wanted = Contrast(cohort.main_condition, group)
    return wanted if wanted in every else every[0]


def all_markers(cohort: Cohort) -> dict[str, Quantity]:
    names = sorted(cohort.design.measures, key=lambda name: name != BASELINE)
    return {label: quantity for name in names for label, quantity in markers_of(name).items()}


def _rows(cohort: Cohort, contrast: Contrast) -> Iterator[dict[str, Any]]:
    columns = []
    for label, quantity in all_markers(cohort).items():
        try:
            a, b = contrast.samples(cohort, quantity)
        except NotPossibleError:
            continue
        row = {"marker": label, **contrast.tested(cohort, a, b)}
        if min(row["n"], row["n_against"]) >= FEWEST_FOR_ROC:
            is_case = np.arange(len(a) + len(b)) < len(a)
            units = np.arange(is_case.size) % (
                len(a) if contrast.is_paired(cohort) else is_case.size
            )
            columns.append(np.concatenate([a, b]))
            area = roc_area(a[np.isfinite(a)], b[np.isfinite(b)])
            row |= dict(zip(("roc_area", "roc_low", "roc_high"), area, strict=True))
            row["held_out_accuracy"] = held_out_accuracy(columns[-1][:, None], is_case, units)
        if np.isfinite(row["p"]):
            yield row
    if len(columns) > 1:
        accuracy = held_out_accuracy(np.column_stack(columns), is_case, units)
        yield {"marker": CHOSEN, "held_out_accuracy": accuracy}


def compare_markers(cohort: Cohort) -> pd.DataFrame:
    rows = [
        {"comparison": c.label(cohort), **row}
        for c in contrasts(cohort)
        for row in _rows(cohort, c)
    ]
    if not rows:
        raise NotPossibleError("it needs two groups or two conditions, with some variation")
    table = pd.DataFrame(rows)
    return table.assign(p_holm=table.groupby("comparison")["p"].transform(holm))
