"""False positives on a study's own signals: with its labels shuffled, every finding is false."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from photic.analysis.beyond_spectrum import spectral_covariates
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import by_subject, markers_of, transform_of
from photic.errors import NotPossibleError, grouped
from photic.hypotheses.hypothesis import Untestable
from photic.hypotheses.outcome import outcome_of
from photic.hypotheses.published import published_claims
from photic.hypotheses.stated import hypothesis_for
from photic.hypotheses.verdict import Verdict
from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.correction import holm
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL
from photic.stats.groups import group_difference
from photic.stats.permutation import permutation_p
from photic.stats.transforms import Transform
from photic.validation.rates import Finding, published_verdicts

Tests = Iterator[tuple[str, float]]  # each family's name, and its smallest p
_PERMUTATIONS, _CLUSTER_PERMUTATIONS = 999, 199


class _Values:
    """Each measure's main marker, in the forms that the tables test."""

    def __init__(self, cohort: Cohort) -> None:
        self.by_condition: dict[str, np.ndarray] = {}
        self.by_sensor: dict[str, np.ndarray] = {}
        self.spectral: dict[str, np.ndarray] = {}
        self.transforms: dict[str, Transform | None] = {}
        self.main = cohort.conditions.index(cohort.main_condition)
        for measure in cohort.design.measures:
            label, marker = next(iter(markers_of(measure).items()))
            if measure == "memory":  # its claims and tables test sizes as ratios
                label, marker = "log |λ1|", marker.changed(log=True)
            with suppress(NotPossibleError):
                each = [by_subject(cohort, marker, name).values for name in cohort.conditions]
                self.by_condition[label] = np.column_stack(each)
                self.transforms[label] = transform_of(cohort, marker)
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


def _against_controls(cohort: Cohort, values: _Values, name: str, sample: np.ndarray) -> Tests:
    """`sample` is a mask of the subjects."""
    controls, covariates = cohort.is_in(cohort.controls), cohort.covariates(cohort.subjects)

    def p_of(x: np.ndarray, transform: Transform | None = None) -> np.ndarray:
        sides = x[sample], x[controls], covariates[sample], covariates[controls]
        return group_difference(*sides, transform)[0].p

    p = np.array(list(map(p_of, values.markers.T, values.transforms.values())))
    yield from ((f"{name}, {label}", p[k]) for k, label in enumerate(values.by_condition))
    yield f"{name}, Holm over these markers", _least(holm(p))
    for label, x in values.by_sensor.items():
        yield f"{name}, Holm over sensors, {label}", _least(holm(p_of(x)))


def _between_groups(cohort: Cohort, values: _Values, rng: np.random.Generator) -> Tests:
    group = cohort.is_in(cohort.design.groups[cohort.cases[0]])
    controls, covariates = cohort.is_in(cohort.controls), cohort.covariates(cohort.subjects)
    case = np.arange(group.size) == rng.choice(np.flatnonzero(group))
    if group.sum() == 1:
        yield from _against_controls(cohort, values, "One case", case)
        return
    yield from _against_controls(cohort, values, "Two groups", group)
    yield from _against_controls(cohort, values, "One case", case)
    a, b = values.markers[group], values.markers[controls]
    _, corrected = permutation_p(a, b, _PERMUTATIONS, int(rng.integers(2**31)))
    yield "Two groups, max-statistic over these markers", _least(corrected)
    given = []
    for label, spectral in values.spectral.items():
        x, terms = values.by_condition[label][:, values.main], np.hstack([spectral, covariates])
        given.append(group_difference(x[group], x[controls], terms[group], terms[controls])[0].p)
    if given:
        yield "Two groups, given the spectrum, Holm over markers", _least(holm(given))


def _between_conditions(cohort: Cohort, values: _Values, rng: np.random.Generator) -> Tests:
    if len(cohort.conditions) == 1:
        return
    for label, x in values.by_condition.items():
        x = rng.permuted(x, axis=1)
        yield f"Paired t, {label}", float(estimates.one_sample_t(x[:, 0] - x[:, 1]).p)
        if x.shape[1] > 2:
            yield f"Repeated-measures ANOVA, {label}", repeated_measures(x).p


def _claims(cohort: Cohort) -> Iterator[tuple[str, bool]]:
    verdicts = published_verdicts(cohort)
    differences, likenesses = [], []
    for claim in published_claims():
        expected = [subclaim.expect for subclaim in claim.subclaims if subclaim.test == "groups"]
        if claim.name not in verdicts or not expected:
            continue
        if "same" not in expected:
            differences.append(verdicts[claim.name])
        elif expected.count("same") == len(claim.subclaims):
            likenesses.append(verdicts[claim.name])
    if differences:
        yield "Any claimed difference between groups supported", Verdict.SUPPORTED in differences
    if likenesses:
        yield "Any claim of no difference contradicted", Verdict.CONTRADICTED in likenesses


def _null_scores(cohort: Cohort, rng: np.random.Generator) -> dict[str, dict[str, float]]:
    """Shuffled within groups, whose difference a correlation takes out anyway."""
    shuffled: dict[str, dict[str, float]] = {}
    for name, scores in cohort.design.scores.items():
        for subjects in grouped((cohort.design.groups[s], s) for s in scores).values():
            values = rng.permutation([scores[subject] for subject in subjects])
            shuffled.setdefault(name, {}).update(zip(subjects, values, strict=True))
    return cohort.design.scores | shuffled


def _own_hypotheses(cohort: Cohort, rng: np.random.Generator) -> Tests:
    """Each with the labels shuffled that it compares. One of sameness errs if contradicted."""
    design, p_values = cohort.design, []
    settings = design.statistics.model_copy(update={"permutations": _CLUSTER_PERMUTATIONS})
    changes = {"scores": _null_scores(cohort, rng), "statistics": settings}
    for name in design.hypotheses:
        (subclaim,) = hypothesis_for(cohort, name).subclaims
        if isinstance(subclaim, Untestable) or subclaim.in_trials_of:
            continue
        groups = dict(design.groups)
        if design.hypotheses[name].compares_groups:
            members = [subject for subject in groups if groups[subject] in subclaim.groups]
            groups |= zip(
                members, rng.permutation([groups[s] for s in members]).tolist(), strict=True
            )
        elif not subclaim.score:
            subclaim = subclaim.model_copy(update={"shuffled_by": int(rng.integers(2**31))})
        with suppress(NotPossibleError):
            shuffled = cohort.regrouped(design.model_copy(update=changes | {"groups": groups}))
            outcome = outcome_of(shuffled, subclaim)
            p_values.append(outcome.p_fails if subclaim.expect == "same" else outcome.p)
            yield f"Hypothesis {name}", p_values[-1]
    if len(p_values) > 1:
        yield "Any of the study's hypotheses, Holm", _least(holm(p_values))


def relabel(cohort: Cohort, count: int) -> pd.DataFrame:
    """One row for each family of tests in each relabelling in which it could be tested."""
    if len(cohort.subjects) < FEWEST_FOR_OWN_SPREAD:
        return pd.DataFrame(columns=Finding._fields)
    findings, values = [], _Values(cohort)
    for number in range(count):
        rng = np.random.default_rng([cohort.design.statistics.seed, number])
        shuffled = _shuffled(cohort, rng)
        tests = [*_between_groups(shuffled, values, rng), *_between_conditions(cohort, values, rng)]
        tests = [*_own_hypotheses(cohort, rng), *tests]
        positives = [(family, p < SIGNIFICANCE_LEVEL) for family, p in tests if np.isfinite(p)]
        for family, positive in (*positives, *_claims(shuffled)):
            findings.append(Finding(cohort.design.name, 0.0, number, "test", family, int(positive)))
    return pd.DataFrame(findings, columns=Finding._fields)
