"""False positives on a study's own signals: with its labels shuffled, every finding is false."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from photic.analysis.beyond_spectrum import spectral_covariates
from photic.analysis.claims import CONTRADICTED, SUPPORTED, UNTESTABLE, verdicts_only
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.declared import declared_claims
from photic.analysis.quantity import by_subject, markers_of
from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.correction import holm
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL
from photic.stats.groups import group_difference
from photic.stats.permutation import permutation_p

Tests = Iterator[tuple[str, float]]  # each family's name, and its smallest p
_PERMUTATIONS = 999
COLUMNS = ["model", "effect", "cohort", "kind", "family", "positive"]


class _Values:
    """Each measure's main marker, in the forms that the tables test."""

    def __init__(self, cohort: Cohort) -> None:
        self.by_condition: dict[str, np.ndarray] = {}
        self.by_sensor: dict[str, np.ndarray] = {}
        self.spectral: dict[str, np.ndarray] = {}
        self.main = cohort.conditions.index(cohort.main_condition)
        for measure in cohort.design.measures:
            label, marker = next(iter(markers_of(measure).items()))
            if measure == "memory":  # its claims and tables test sizes as ratios
                label, marker = "log |λ1|", marker.changed(log=True)
            with suppress(NotPossibleError):
                each = [by_subject(cohort, marker, name).values for name in cohort.conditions]
                self.by_condition[label] = np.column_stack(each)
                if measure == "memory" and cohort.result(measure).sizes["sensor"] > 1:
                    sensors = by_subject(cohort, marker, cohort.main_condition, keep="sensor")
                    self.by_sensor[label] = sensors.values
                if measure != "spectrum":
                    self.spectral[label] = spectral_covariates(
                        cohort, marker, cohort.main_condition
                    )
        main = [x[:, self.main] for x in self.by_condition.values()]
        self.markers = np.reshape(main, (-1, len(cohort.subjects))).T


def _shuffled(cohort: Cohort, rng: np.random.Generator) -> Cohort:
    """The groups keep their sizes. A study of one group is split in two."""
    labels, design = list(cohort.design.groups.values()), cohort.design
    if len(cohort.groups) == 1:
        labels[1::2] = [f"not {labels[0]}"] * (len(labels) // 2)
        roles = design.roles.model_copy(update={"controls": labels[0], "patients": None})
        design = design.model_copy(update={"roles": roles})
    groups = dict(zip(cohort.subjects, rng.permutation(labels).tolist(), strict=True))
    return cohort.regrouped(design.model_copy(update={"groups": groups}))


def _least(p: np.ndarray) -> float:
    return float(np.fmin.reduce(p, axis=None, initial=np.nan))


def _between_groups(cohort: Cohort, values: _Values, rng: np.random.Generator) -> Tests:
    group = cohort.design.groups[cohort.cases[0]]
    own, controls = (np.isin(cohort.subjects, cohort.members(g)) for g in (group, cohort.controls))
    case = np.arange(own.size) == rng.choice(np.flatnonzero(own))
    covariates = cohort.covariates(cohort.subjects)
    samples = {"Two groups": own} if own.sum() > 1 else {}
    for name, first in (samples | {"One case": case}).items():

        def p_of(x: np.ndarray, first: np.ndarray = first) -> np.ndarray:
            pair = (x[first], x[controls], covariates[first], covariates[controls])
            return group_difference(*pair)[0].p

        p = p_of(values.markers)
        yield from ((f"{name}, {label}", p[k]) for k, label in enumerate(values.by_condition))
        yield f"{name}, Holm over these markers", _least(holm(p))
        for label, x in values.by_sensor.items():
            yield f"{name}, Holm over sensors, {label}", _least(holm(p_of(x)))
    if samples:
        a, b = values.markers[own], values.markers[controls]
        largest = permutation_p(a, b, _PERMUTATIONS, int(rng.integers(2**31)))[1]
        yield "Two groups, max-statistic over these markers", _least(largest)
        given = []
        for label, spectral in values.spectral.items():
            x, terms = values.by_condition[label][:, values.main], np.hstack([spectral, covariates])
            given.append(group_difference(x[own], x[controls], terms[own], terms[controls])[0].p)
        if given:
            yield "Two groups, given the spectrum, Holm over markers", _least(holm(given))


def _between_conditions(cohort: Cohort, values: _Values, rng: np.random.Generator) -> Tests:
    for label, x in values.by_condition.items() if len(cohort.conditions) > 1 else ():
        x = rng.permuted(x, axis=1)
        yield f"Paired t, {label}", float(estimates.one_sample_t(x[:, 0] - x[:, 1]).p)
        if x.shape[1] > 2:
            yield f"Repeated-measures ANOVA, {label}", repeated_measures(x).p


def _claims(cohort: Cohort) -> Iterator[tuple[str, bool]]:
    verdicts = verdicts_only(cohort)
    differences, likenesses = [], []
    for claim in (claim for claim in declared_claims() if verdicts[claim.name] != UNTESTABLE):
        between = [part.expect for part in claim.parts if part.test == "groups"]
        if between and "same" not in between:
            differences.append(verdicts[claim.name])
        elif between.count("same") == len(claim.parts):
            likenesses.append(verdicts[claim.name])
    if differences:
        yield "Any claimed difference between groups supported", SUPPORTED in differences
    if likenesses:
        yield "Any claim of no difference contradicted", CONTRADICTED in likenesses


def relabel(cohort: Cohort, count: int) -> pd.DataFrame:
    """One row for each family of tests in each relabelling in which it could be tested."""
    if len(cohort.subjects) < FEWEST_FOR_OWN_SPREAD:
        return pd.DataFrame(columns=COLUMNS)
    rows, values = [], _Values(cohort)
    for number in range(count):
        rng = np.random.default_rng([cohort.design.statistics.seed, number])
        shuffled = _shuffled(cohort, rng)
        tests = [*_between_groups(shuffled, values, rng), *_between_conditions(cohort, values, rng)]
        found = [(family, p < SIGNIFICANCE_LEVEL) for family, p in tests if np.isfinite(p)]
        for family, positive in (*found, *_claims(shuffled)):
            rows.append((cohort.design.name, 0.0, number, "test", family, int(positive)))
    return pd.DataFrame(rows, columns=COLUMNS)
