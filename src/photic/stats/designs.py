"""Which test a design of subjects calls for. Arrays and masks are of all subjects."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from photic.errors import NotPossibleError
from photic.stats import anova, estimates
from photic.stats.anova import FTest
from photic.stats.correlation import partial_spearman, rank_residuals
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate, moments, standard_deviation
from photic.stats.groups import group_difference, with_borrowed_spread
from photic.stats.regression import Errors, added_by, adjusted_change, coded, projection
from photic.stats.sizes import name_of_test, require_reach, require_search

Tested = tuple[Estimate | FTest, str | np.ndarray]  # with the name of the test
_BORROWED = ", with the controls' spread"


class Subjects(NamedTuple):
    members: list[np.ndarray]  # a mask for each group that is compared, or one for all
    usable: np.ndarray  # a mask of those who have all that the test needs
    lenders: np.ndarray  # a mask of the controls, unless they take part
    groups: np.ndarray  # their names
    covariates: np.ndarray  # (subject, term)
    scores: np.ndarray | None = None  # for a correlation
    errors: Errors = "HC2"

    @property
    def sides(self) -> list[np.ndarray]:
        return [members & self.usable for members in self.members]

    @property
    def taking_part(self) -> np.ndarray:
        return np.logical_or.reduce(self.sides)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(int(side.sum()) for side in self.sides)


def _borrows_spread(x: np.ndarray, subjects: Subjects) -> np.ndarray:
    """Where every side is too small to show its own."""
    largest = np.max([moments(x[side]).n for side in subjects.sides], 0)
    return (largest < FEWEST_FOR_OWN_SPREAD) & (moments(x[subjects.lenders]).n > 1)


def _beyond_rounding(
    estimate: Estimate, plain: Estimate, samples: list[np.ndarray], step: float
) -> Estimate:
    """Where no sample spreads more than rounding to `step` would, the plain t test takes that
    spread. Else six patients who all lost the same seven steps could not be tested."""
    rounding = step / np.sqrt(12)
    is_narrow = np.fmax.reduce([standard_deviation(x) for x in samples]) < rounding
    if not np.any(is_narrow):
        return estimate
    error = rounding * np.sqrt(sum(estimates.ratio(1, moments(x).n) for x in samples))
    widened = {"value": plain.value, "error": error, "df": plain.df, "spread": rounding}
    chosen = {k: np.where(is_narrow, x, getattr(estimate, k))[()] for k, x in widened.items()}
    return replace(plain if np.all(is_narrow) else estimate, **chosen)


def between_groups(x: np.ndarray, subjects: Subjects, step: float | None = None) -> Tested:
    """`step` is that between possible values, under which a spread means nothing."""
    masks = [*subjects.sides, subjects.lenders]
    samples, covariates = [x[m] for m in masks], [subjects.covariates[m] for m in masks]
    (a, b, _), adjusted = samples, bool(subjects.covariates.shape[1])
    if _borrows_spread(x, subjects).all():
        return with_borrowed_spread(samples, covariates), name_of_test(2, adjusted) + _BORROWED
    estimate = group_difference(a, b, covariates[0], covariates[1], subjects.errors)
    sizes = moments(a).n, moments(b).n
    if step:
        estimate = _beyond_rounding(estimate, estimates.student_t(a, b), [a, b], step)
    return estimate, np.vectorize(name_of_test)(np.minimum(*sizes), adjusted)


def against_zero(x: np.ndarray, subjects: Subjects, paired: bool, step: float | None) -> Tested:
    (side,), test = subjects.sides, "paired t" if paired else "one-sample t"
    if subjects.covariates.shape[1]:
        return adjusted_change(x[side], subjects.covariates[side], subjects.errors), test
    borrows = _borrows_spread(x, subjects)
    controls = np.where(borrows, x[subjects.lenders], np.nan)
    estimate = estimates.one_sample_t(x[side], controls)
    if step and not borrows.any():
        estimate = _beyond_rounding(estimate, estimate, [x[side]], step)
    return estimate, np.where(borrows, test + _BORROWED, test)


def with_scores(x: np.ndarray, subjects: Subjects) -> Tested:
    assert subjects.scores is not None
    require_reach("a correlation of ranks", "subject", *subjects.sizes, ranked=True)
    kept = subjects.taking_part
    groups = coded([subjects.groups[kept]], *subjects.sizes)
    rho = partial_spearman(x[kept], subjects.scores[kept], subjects.covariates[kept], groups)
    return rho, "Spearman's correlation" + (" within groups" if groups.shape[1] else "")


def among_several(x: np.ndarray, subjects: Subjects) -> Tested:
    """For (subject, condition, ...): of the conditions, of the groups, or of their interaction."""
    kept, has_conditions = subjects.taking_part, x.shape[1] > 1
    if min(subjects.sizes) < 2:
        each = " of a group" if len(subjects.sides) > 1 else ""
        wanted = "every condition" if has_conditions else "a value"
        raise NotPossibleError(f"too few subjects{each} have {wanted}")
    x, groups, covariates = x[kept], subjects.groups[kept], subjects.covariates[kept]
    if len(subjects.sides) == 1:
        tests = [anova.repeated_measures(x[:, :, *at]) for at in np.ndindex(x.shape[2:])]
        fields: list[Any] = [np.reshape(own, x.shape[2:])[()] for own in zip(*tests, strict=True)]
        return FTest(*fields), "repeated-measures ANOVA, Greenhouse-Geisser"
    if has_conditions:
        return anova.interaction(x, groups, covariates)
    for name in (subjects.groups[side][0] for side in subjects.sides):
        if not np.ptp(x[groups == name]):
            raise NotPossibleError(f"every subject of '{name}' has the same value")
    return anova.between_groups(x[:, 0], groups, covariates)


def for_search(
    x: np.ndarray, subjects: Subjects
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """From (subject, cell), what `find_clusters` takes: the values, the term and the covariates."""
    require_search(*subjects.sizes, ranked=subjects.scores is not None)
    kept = subjects.taking_part
    x, term, covariates = x[kept], subjects.sides[0][kept], subjects.covariates[kept]
    if subjects.scores is not None:
        groups = coded([subjects.groups[kept]], len(x))
        both = np.column_stack([subjects.scores[kept], np.nan_to_num(x)])
        ranks = rank_residuals(both, covariates, groups)
        x, term, covariates = ranks[:, 1:], ranks[:, 0], groups
    elif len(subjects.sides) == 1:
        return x, None, covariates
    spare = len(x) - projection(covariates).shape[1]
    if spare < FEWEST_FOR_OWN_SPREAD or not added_by(term[:, None] * 1.0, covariates).size:
        raise NotPossibleError("too few subjects, or the covariates leave nothing to test")
    return x, term, covariates
