"""The samples behind a subclaim, and the test that their design calls for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from photic.analysis.cohort import Cohort
from photic.analysis.outstanding import (
    distance_from_controls,
    most_outstanding,
)
from photic.analysis.quantity import by_subject, transform_of
from photic.analysis.regions import OUTSTANDING
from photic.errors import NotPossibleError
from photic.hypotheses.hypothesis import Subclaim
from photic.hypotheses.needs import FEWEST_RANKED, TOO_FEW_TO_RANK
from photic.hypotheses.samples import Sample, of_group, standardised
from photic.hypotheses.search import Search, search
from photic.hypotheses.values import (
    by_condition,
    held_equal,
    other_covariates,
    scores,
    subject_values,
    taking_part,
    trial_values,
)
from photic.stats import anova, estimates
from photic.stats.anova import Anova
from photic.stats.correlation import partial_spearman
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL, Estimate
from photic.stats.groups import group_difference
from photic.stats.one_case import rank_p
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share, overlap_tail
from photic.stats.standardised import bootstrap_gap, effect_gap
from photic.stats.transforms import Transform

Unit = Literal["subject", "trial"]
_BORROWED = ", with the controls' spread"


@dataclass(frozen=True)
class Evidence:
    estimate: Estimate | Share
    test: str
    sizes: tuple[int, ...]
    samples: Sequence[Sample]
    unit: Unit = "subject"
    # The value if there is no effect.
    null: float = 0.0
    # The standard deviation of the controls, or of the reference condition's trials.
    control_sd: float = np.nan
    # From an exact test against `null`, which replaces the estimate's own.
    exact_p: float | None = None
    # The least value that the exact test would accept.
    least_significant: float = np.nan
    # For one case: its p against no effect by its rank alone.
    p_rank: float = np.nan
    search: Search | None = None


def _count(x: np.ndarray) -> int:
    return int(np.isfinite(x).reshape(len(x), -1).any(1).sum())


def _sd(x: np.ndarray) -> float:
    count, _, squares = estimates.moments(x)
    return float(np.sqrt(estimates.ratio(squares, count - 1))) if x.ndim == 1 else np.nan


def _sample(cohort: Cohort, group: str | None, x: np.ndarray) -> np.ndarray:
    """A group's rows of `x`, which has one for every subject."""
    sample = x[cohort.is_in(group)] if group else x
    if not np.isfinite(sample).any():
        nobody = f"no subject of '{group}'" if group else "no subject"
        raise NotPossibleError(f"{nobody} has a value for it")
    return sample


def _with_controls_spread(
    cohort: Cohort, subclaim: Subclaim, a: np.ndarray, b: np.ndarray, controls: np.ndarray
) -> tuple[Estimate, str]:
    """For two groups that are both too small to show their own spread."""
    if not cohort.design.covariates:
        return estimates.student_t(a, b, controls), f"Student's t{_BORROWED}"
    of_a, of_b, of_controls = (
        cohort.covariates(cohort.members(group)) for group in (*subclaim.groups, cohort.controls)
    )
    # The controls join the second group, with one more covariate that tells them apart from it.
    is_control = np.repeat([0, 1], [len(b), len(controls)])
    of_a = np.column_stack([of_a, np.zeros(len(a))])
    of_b = np.column_stack([np.vstack([of_b, of_controls]), is_control])
    estimate, _ = group_difference(a, np.concatenate([b, controls]), of_a, of_b)
    return estimate, f"least squares, with covariates{_BORROWED}"


def _transform(cohort: Cohort, subclaim: Subclaim) -> Transform | None:
    """None for a difference of two values, which is no longer of their kind."""
    is_plain = len(subclaim.quantities) == 1 and not (subclaim.ranked_by or subclaim.conditions)
    return transform_of(cohort, subclaim.value) if is_plain else None


def _between_groups(cohort: Cohort, subclaim: Subclaim, x: np.ndarray) -> Evidence:
    a, b = (_sample(cohort, group, x) for group in subclaim.groups)
    sizes, controls = (_count(a), _count(b)), x[cohort.is_in(cohort.controls)]
    if cohort.controls in subclaim.groups or max(sizes) >= FEWEST_FOR_OWN_SPREAD:
        of_a, of_b = (cohort.covariates(cohort.members(group)) for group in subclaim.groups)
        estimate, test = group_difference(a, b, of_a, of_b, _transform(cohort, subclaim))
    else:
        estimate, test = _with_controls_spread(cohort, subclaim, a, b, controls)
    if subclaim.step:
        rounding = subclaim.step / np.sqrt(12)  # the standard deviation of a rounding error
        if np.fmax(_sd(a), _sd(b)) < rounding:
            error = rounding * np.sqrt(1 / sizes[0] + 1 / sizes[1])
            estimate = replace(estimates.student_t(a, b), error=error, spread=rounding)
    case, others = (a, b) if sizes[0] == 1 else (b, a)
    by_rank = float(rank_p(np.nansum(case), others)) if 1 in sizes and a.ndim == 1 else np.nan
    samples = [of_group(cohort, group, x) for group in subclaim.groups]
    return Evidence(estimate, test, sizes, samples, control_sd=_sd(controls), p_rank=by_rank)


def _within_group(cohort: Cohort, subclaim: Subclaim, x: np.ndarray) -> Evidence:
    sample = _sample(cohort, subclaim.group, x)
    controls = x[cohort.is_in(cohort.controls)] if subclaim.group else sample
    test = "paired t" if subclaim.test == "conditions" else "one-sample t"
    if subclaim.group in (None, cohort.controls) or _count(sample) >= FEWEST_FOR_OWN_SPREAD:
        estimate = estimates.one_sample_t(sample)
    else:
        estimate, test = estimates.one_sample_t(sample, controls), test + _BORROWED
    sizes, samples = (_count(sample),), [of_group(cohort, subclaim.group, x)]
    return Evidence(estimate, test, sizes, samples, null=subclaim.level, control_sd=_sd(controls))


def _correlation(cohort: Cohort, subclaim: Subclaim, x: np.ndarray) -> Evidence:
    covariates = held_equal(cohort, subclaim)
    kept = taking_part(cohort, subclaim) & np.isfinite(x) & np.isfinite(covariates).all(1)
    if kept.sum() < FEWEST_FOR_OWN_SPREAD:
        raise NotPossibleError(f"too few subjects have both a value and their {subclaim.score}")
    covariates = covariates[kept]
    estimate = partial_spearman(x[kept], scores(cohort, subclaim)[kept], covariates)
    test = "Spearman's correlation"
    if len(set(np.array(list(cohort.design.groups.values()))[kept])) > 1:
        test += " within groups"
    if other_covariates(cohort, subclaim):
        test += ", with covariates"
    samples = [of_group(cohort, None, np.where(kept, x, np.nan))]
    return Evidence(estimate, test, (int(kept.sum()),), samples)


def _in_best_cluster(
    cohort: Cohort, subclaim: Subclaim, test: Callable[[Cohort, Subclaim, np.ndarray], Evidence]
) -> Evidence:
    found = search(cohort, subclaim)
    x = found.mean_in_best(subject_values(cohort, subclaim, subclaim.value))
    plain, p = test(cohort, subclaim, x), found.clusters[0].p if found.clusters else 1.0
    return replace(plain, test=f"cluster permutation ({plain.test})", exact_p=p, search=found)


def _standardised(
    cohort: Cohort, subclaim: Subclaim, test: Callable[[Cohort, Subclaim, np.ndarray], Evidence]
) -> Evidence:
    both = np.column_stack([subject_values(cohort, subclaim, q) for q in subclaim.quantities])

    def effect(weights: np.ndarray) -> Estimate:
        estimate = test(cohort, subclaim, both @ weights).estimate
        assert isinstance(estimate, Estimate)
        return estimate

    plain = test(cohort, subclaim, both.sum(1))
    reference = _sample(cohort, subclaim.against or subclaim.group, both)
    spread = np.array(list(map(_sd, reference.T)))
    samples = [of_group(cohort, group, both) for group in subclaim.groups]
    samples = samples or [of_group(cohort, None, both)]
    samples = standardised(samples, subclaim.quantities, spread)
    name = f"{plain.test}, of standardised effects"
    return Evidence(effect_gap(reference, effect), name, plain.sizes, samples)


def _share(cohort: Cohort, subclaim: Subclaim) -> Evidence:
    """Whether more than half of the group lie inside the range."""
    values = subject_values(cohort, subclaim, subclaim.value)
    x = _sample(cohort, subclaim.group, values)
    assert subclaim.inside is not None
    low, high = subclaim.inside
    share = Share(int(((x >= low) & (x <= high)).sum()), _count(x))
    samples = [of_group(cohort, subclaim.group, values)]
    return Evidence(share, "binomial", (share.total,), samples, null=0.5)


def _overlap(cohort: Cohort, subclaim: Subclaim) -> Evidence:
    """How many of their most outstanding sensors two conditions share."""
    maps = [by_subject(cohort, subclaim.value, name, keep="sensor") for name in subclaim.conditions]
    distances = [distance_from_controls(cohort, values).values for values in maps]
    z = np.array([_sample(cohort, subclaim.group, values) for values in distances])
    z[:, ~np.isfinite(z).all(0)] = np.nan  # a sensor must have a value in both
    pools = np.isfinite(z[0]).sum(1)
    ranked = pools >= FEWEST_RANKED
    if not ranked.any():
        raise NotPossibleError(TOO_FEW_TO_RANK)
    shared = (most_outstanding(z[0]) & most_outstanding(z[1]))[ranked].sum()
    tail = overlap_tail(OUTSTANDING, pools[ranked].tolist())
    picks, sensors = len(tail) - 1, maps[0]["sensor"].values.tolist()
    samples = [
        Sample(condition, sensors, abs(z[k, row]), subject)
        for row, subject in enumerate(cohort.members(subclaim.groups[0]))
        for k, condition in enumerate(subclaim.conditions)
        if ranked[row]
    ]
    return Evidence(
        Share(int(shared), picks),
        "hypergeometric",
        (int(ranked.sum()),),
        samples,
        null=(OUTSTANDING / pools[ranked]).mean(),
        exact_p=tail[shared],
        least_significant=np.argmax(tail < SIGNIFICANCE_LEVEL) / picks,
    )


def _from_trials(cohort: Cohort, subclaim: Subclaim, subject: str) -> Evidence:
    """Two conditions in one subject."""
    if subclaim.search:
        raise NotPossibleError(f"a search needs {FEWEST_FOR_OWN_SPREAD} or more subjects")
    a, b = trial_values(cohort, subclaim, subject)
    settings, sizes = cohort.design.statistics, (_count(a), _count(b))
    pairs = zip(subclaim.conditions, (a, b), strict=True)
    samples = [Sample(condition, range(1, len(x) + 1), x) for condition, x in pairs]
    if subclaim.beside:
        test = "bootstrap of trials, of standardised effects"
        samples = standardised(samples, subclaim.quantities, estimates.student_t(a, b).spread)
        return Evidence(bootstrap_gap(a, b, settings.seed), test, sizes, samples, "trial")
    welch, test = estimates.welch_t(a[:, 0], b[:, 0]), "Welch's t of trials"
    samples = [sample._replace(values=sample.values[:, 0]) for sample in samples]
    evidence = Evidence(welch, test, sizes, samples, "trial", control_sd=_sd(b[:, 0]))
    if subclaim.expect == "same":  # permuting tests only against no difference
        return evidence
    p, _ = permutation_p(a, b, settings.permutations, settings.seed)
    return replace(evidence, test="permutation of trials", exact_p=p.item())


class AnovaEvidence(NamedTuple):
    anova: Anova
    test: str
    sizes: tuple[int, ...]
    samples: Sequence[Sample]


def anova_of(cohort: Cohort, subclaim: Subclaim) -> AnovaEvidence:
    """A subject needs every condition."""
    x = by_condition(cohort, subclaim, subclaim.value)
    covariates = cohort.covariates(cohort.subjects)
    kept = taking_part(cohort, subclaim) & np.isfinite(x).all(1)
    if subclaim.among:
        kept &= np.isfinite(covariates).all(1)
    groups = np.array(list(cohort.design.groups.values()))[kept]
    sizes = tuple(int((groups == name).sum()) for name in subclaim.among) or (int(kept.sum()),)
    if min(sizes) < 2:
        each = " of a group" if subclaim.among else ""
        wanted = "every condition" if subclaim.conditions else "a value"
        raise NotPossibleError(f"too few subjects{each} have {wanted}")
    if not subclaim.among:
        result = anova.repeated_measures(x[kept])
        test = "repeated-measures ANOVA, Greenhouse-Geisser"
    elif subclaim.conditions:
        result, test = anova.interaction(x[kept], groups, covariates[kept])
        test += ", with covariates" if cohort.design.covariates else ""
    else:
        if constant := [name for name in subclaim.among if not np.ptp(x[kept][groups == name])]:
            raise NotPossibleError(f"every subject of '{constant[0]}' has the same value")
        result, test = anova.between_groups(x[kept, 0], groups, covariates[kept])
    if not np.isfinite(result.p):
        raise NotPossibleError("too few subjects, or no variation among them")
    subjects, names = np.array(cohort.subjects)[kept].tolist(), subclaim.conditions or [""]
    samples = [Sample(name, subjects, x[kept, k]) for k, name in enumerate(names)]
    return AnovaEvidence(result, test, sizes, samples)


def most_have_a_value(cohort: Cohort, subclaim: Subclaim) -> bool:
    """Whether at least half of each group do."""
    defined = np.isfinite(subject_values(cohort, subclaim, subclaim.value))
    return all(defined[cohort.is_in(group)].mean() >= 0.5 for group in subclaim.groups)


def evidence_for(cohort: Cohort, subclaim: Subclaim, subject: str | None = None) -> Evidence:
    """The units are subjects, or else the trials of `subject` or of the study's only one."""
    subject = subject or subclaim.in_trials_of
    if subclaim.test == "conditions" and (subject or len(cohort.subjects) == 1):
        return _from_trials(cohort, subclaim, subject or cohort.subjects[0])
    if subclaim.test == "share":
        return _share(cohort, subclaim)
    if subclaim.test == "overlap":
        return _overlap(cohort, subclaim)
    test = {"groups": _between_groups, "correlation": _correlation}.get(
        subclaim.test, _within_group
    )
    if subclaim.search:
        return _in_best_cluster(cohort, subclaim, test)
    if subclaim.beside:
        return _standardised(cohort, subclaim, test)
    return test(cohort, subclaim, subject_values(cohort, subclaim, subclaim.value))
