"""Every measure's headline value on the same comparisons, beside driven power and the spectrum."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from photic.analysis import beyond_spectrum
from photic.analysis.cohort import Cohort
from photic.analysis.compare import Columns, estimate_columns
from photic.analysis.quantity import by_subject, by_trial, markers_of, transform_of
from photic.errors import NotPossibleError
from photic.options.quantity import Quantity
from photic.stats import estimates
from photic.stats.classification import held_out_accuracy, roc_area
from photic.stats.correction import holm
from photic.stats.groups import group_difference
from photic.stats.one_case import rank_p

FEWEST_FOR_ROC = 5
BASELINES = ("phase_clustering", "spectrum")
CHOSEN = "Best marker, chosen without the tested subject"


@dataclass(frozen=True)
class Contrast:
    """A group against the controls in one condition, or else a condition against the reference.

    The units are subjects, or the trials of a study's only subject or of the one named here.
    """

    condition: str
    group: str | None = None
    subject: str | None = None

    def by_trials_of(self, cohort: Cohort) -> str | None:
        return self.subject or (cohort.subjects[0] if len(cohort.subjects) == 1 else None)

    def label(self, cohort: Cohort) -> str:
        if self.group:
            return f"{self.group} against {cohort.controls}, {self.condition}"
        return f"{self.condition} against {cohort.reference_condition}"

    def samples(self, cohort: Cohort, quantity: Quantity) -> tuple[np.ndarray, np.ndarray]:
        pair = (self.condition, cohort.reference_condition)
        sides = (pair, pair[::-1])  # each condition, and the one that it is compared with
        if self.group:
            values = by_subject(cohort, quantity, self.condition)
            a, b = (values.values[cohort.is_in(g)] for g in (self.group, cohort.controls))
        elif subject := self.by_trials_of(cohort):
            a, b = (by_trial(cohort, quantity, subject, *side) for side in sides)
        else:
            a, b = (by_subject(cohort, quantity, *side).values for side in sides)
        return a, b

    def is_paired(self, cohort: Cohort) -> bool:
        return not self.group and not self.by_trials_of(cohort)

    def test_columns(self, cohort: Cohort, quantity: Quantity) -> Columns:
        a, b = self.samples(cohort, quantity)
        if self.is_paired(cohort):
            estimate, test = estimates.one_sample_t(a - b), "paired t"
            n = n_against = int(np.isfinite(a - b).sum())
        else:
            of_a = of_b = None
            if self.group:
                of_a, of_b = (
                    cohort.covariates(cohort.members(g)) for g in (self.group, cohort.controls)
                )
            estimate, test = group_difference(a, b, of_a, of_b, transform_of(cohort, quantity))
            n, n_against = int(np.isfinite(a).sum()), int(np.isfinite(b).sum())
        columns = {k: float(v) for k, v in estimate_columns(estimate, single_case=n == 1).items()}
        if n == 1:
            columns["p_rank"] = float(rank_p(np.nansum(a), b))
        unit = "trial" if self.by_trials_of(cohort) else "subject"
        return {"unit": unit, "n": n, "n_against": n_against, "test": test, **columns}


def contrasts(cohort: Cohort) -> list[Contrast]:
    named = cohort.design.main_comparison
    of_groups = [Contrast(c, group) for group in cohort.groups[1:] for c in cohort.conditions]
    if of_groups:
        return [*of_groups, Contrast(cohort.main_condition)] if named.against else of_groups
    return [Contrast(c) for c in cohort.conditions if c != cohort.reference_condition]


def main_contrast(cohort: Cohort) -> Contrast:
    if not (every := contrasts(cohort)):
        raise NotPossibleError("it needs two groups or two conditions")
    named = cohort.design.main_comparison
    group = named.group or (cohort.design.groups[cohort.cases[0]] if cohort.cases else None)
    wanted = Contrast(cohort.main_condition, None if named.against else group)
    return wanted if wanted in every else every[0]


def all_markers(cohort: Cohort) -> dict[str, Quantity]:
    names = sorted(cohort.design.measures, key=lambda name: name not in BASELINES)
    return {label: quantity for name in names for label, quantity in markers_of(name).items()}


def _rows(cohort: Cohort, contrast: Contrast) -> Iterator[Columns]:
    classifiable = []
    for label, quantity in all_markers(cohort).items():
        try:
            a, b = contrast.samples(cohort, quantity)
        except NotPossibleError:
            continue
        row = {"marker": label, **contrast.test_columns(cohort, quantity)}
        if min(row["n"], row["n_against"]) >= FEWEST_FOR_ROC:
            is_case = np.repeat([True, False], [len(a), len(b)])
            # Both of a subject's paired values are left out together.
            paired = contrast.is_paired(cohort)
            units = np.tile(np.arange(len(a)), 2) if paired else np.arange(is_case.size)
            classifiable.append(np.concatenate([a, b]))
            area = roc_area(a[np.isfinite(a)], b[np.isfinite(b)])
            row |= dict(zip(("roc_area", "roc_low", "roc_high"), area, strict=True))
            row["held_out_accuracy"] = held_out_accuracy(classifiable[-1][:, None], is_case, units)
        if np.isfinite(row["p"]):
            if row["unit"] == "subject":
                row |= beyond_spectrum.columns(cohort, quantity, contrast.condition, contrast.group)
            yield row
    if len(classifiable) > 1:
        accuracy = held_out_accuracy(np.column_stack(classifiable), is_case, units)
        yield {"marker": CHOSEN, "held_out_accuracy": accuracy}


def _table(cohort: Cohort, chosen: list[Contrast]) -> pd.DataFrame:
    rows = [{"comparison": c.label(cohort), **row} for c in chosen for row in _rows(cohort, c)]
    if not rows:
        raise NotPossibleError("it needs two groups or two conditions, with some variation")
    table = pd.DataFrame(rows)
    return table.assign(p_holm=table.groupby("comparison")["p"].transform(holm))


def compare_markers(cohort: Cohort) -> pd.DataFrame:
    return beyond_spectrum.concluded(_table(cohort, contrasts(cohort)))


def within_each_subject(cohort: Cohort) -> pd.DataFrame:
    """Each condition against the reference, by trials, for each subject apart."""
    tables = []
    others = [name for name in cohort.conditions if name != cohort.reference_condition]
    for subject in cohort.subjects:
        # Every marker and contrast reads the same few files.
        cached = Cohort(cohort.design, cohort.result, cache(cohort.job_outputs), cohort.signal)
        with suppress(NotPossibleError):
            tables.append(_table(cached, [Contrast(name, subject=subject) for name in others]))
            tables[-1].insert(0, "subject", subject)
    if not tables:
        raise NotPossibleError("it needs several trials in each of two conditions")
    return pd.concat(tables, ignore_index=True)
