"""Tidy tables of comparisons. The design picks the test, and the subject is the unit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import at_own_flicker, transform_of
from photic.errors import NotPossibleError
from photic.options.quantity import Quantity
from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.correction import false_discovery, holm
from photic.stats.groups import group_difference
from photic.stats.one_case import rank_p
from photic.stats.permutation import permutation_p
from photic.stats.transforms import Transform

Columns = dict[str, Any]
CORRECTIONS = "Intervals are 95%, and p is two-sided. p_holm and p_fdr correct over"


def _families(
    values: xr.DataArray, leading: Sequence[str], within: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
    """The labels and the (*leading, test) values of each family of tests."""
    values = values.compute()
    rest = [dim for dim in values.dims if dim not in (*leading, *within)]
    data = values.transpose(*within, *leading, *rest).values
    tests = list(product(*(values[dim].values.tolist() for dim in rest)))
    for index in np.ndindex(data.shape[: len(within)]):
        family = [values[dim].values.tolist()[k] for dim, k in zip(within, index, strict=True)]
        labels = pd.DataFrame([[*family, *test] for test in tests], columns=[*within, *rest])
        yield labels, data[index].reshape(*data[index].shape[: len(leading)], len(tests))


def _table(frames: list[pd.DataFrame], needed: str, lack: str) -> pd.DataFrame:
    """The rows that have the column `needed`. If there are none, `lack` says why."""
    frames = [frame.dropna(subset=needed) for frame in frames if frame[needed].notna().any()]
    if not frames:
        raise NotPossibleError(lack)
    return pd.concat(frames, ignore_index=True)


def estimate_columns(estimate: estimates.Estimate, single_case: bool = False) -> Columns:
    low, high = estimate.interval()
    effect, effect_low, effect_high = (
        estimate.single_case_effect() if single_case else estimate.hedges_g()
    )
    return {
        "difference": estimate.value,
        "low": low,
        "high": high,
        "effect": effect,
        "effect_low": effect_low,
        "effect_high": effect_high,
        "t": estimate.t,
        "df": estimate.df,
        "p": estimate.p,
    }


def _corrected(columns: Columns) -> Columns:
    return columns | {"p_holm": holm(columns["p"]), "p_fdr": false_discovery(columns["p"])}


def describe_groups(cohort: Cohort, values: xr.DataArray) -> pd.DataFrame:
    """Mean, standard deviation and standard error over each group's subjects."""
    frames = []
    for group in cohort.groups:
        ((labels, x),) = _families(values.sel(subject=cohort.members(group)), ["subject"], [])
        count, mean, _ = estimates.moments(x)
        error = estimates.standard_error(x)
        labels.insert(0, "group", group)
        frames.append(labels.assign(n=count, mean=mean, sd=error * np.sqrt(count), se=error))
    return _table(frames, "mean", "no subject has a value")


def _two_samples(
    cohort: Cohort,
    a: np.ndarray,
    b: np.ndarray,
    covariates: Sequence[np.ndarray],
    transform: Transform | None,
) -> Columns:
    first, second = estimates.moments(a), estimates.moments(b)
    estimate, test = group_difference(a, b, covariates[0], covariates[1], transform)
    columns = {
        "n": first.n,
        "n_controls": second.n,
        "mean": first.mean,
        "control_mean": second.mean,
        "test": test,
        **_corrected(estimate_columns(estimate, single_case=len(a) == 1)),
    }
    if len(a) == 1:
        columns["p_rank"] = rank_p(a[0], b)
    else:
        settings = cohort.design.statistics
        raw, largest = permutation_p(a, b, settings.permutations, settings.seed)
        columns |= {"p_welch": estimates.welch_t(a, b).p, "p_permutation": raw, "p_max": largest}
        columns["p_student"] = estimates.student_t(a, b).p
    return columns


def against_controls(
    cohort: Cohort,
    values: xr.DataArray,
    within: Sequence[str] = (),
    each_case: bool = False,
    measure: str | None = None,
) -> pd.DataFrame:
    """Each other group, or each case, against the controls.

    Corrections run over all dimensions but those named in `within`. The tests that stand beside
    the deciding one ignore covariates. If the values are those of `measure` as they stand, name
    it, so that one case is tested on the scale that suits each family's variable.
    """
    subjects = values["subject"].values
    if each_case:
        samples = {case: [case] for case in cohort.cases}
    else:
        samples = {group: cohort.members(group) for group in cohort.groups[1:]}
    is_control = np.isin(subjects, cohort.members(cohort.controls))
    frames = []
    families = list(_families(values, ["subject"], within))
    for (name, members), (labels, x) in product(samples.items(), families):
        is_member = np.isin(subjects, members)
        covariates = [cohort.covariates(subjects[side]) for side in (is_member, is_control)]
        transform = None
        if measure:
            first = labels.iloc[0].to_dict()
            variable = first.pop("variable", values.name)
            quantity = Quantity(measure=measure, variable=variable, select=first)
            transform = transform_of(cohort, quantity)
        tested = _two_samples(cohort, x[is_member], x[is_control], covariates, transform)
        frame = labels.assign(**tested)
        frame.insert(0, "case" if each_case else "group", name)
        frames.append(frame[frame["df"].notna()])
    return _table(frames, "difference", "it needs a second group, and two or more controls")


def _within_groups(
    cohort: Cohort,
    values: xr.DataArray,
    within: Sequence[str],
    test: Callable[[pd.DataFrame, np.ndarray], pd.DataFrame],
) -> pd.DataFrame:
    frames = []
    for group in cohort.groups:
        members = values.sel(subject=cohort.members(group))
        if members.sizes["subject"] > 1 and members.sizes["condition"] > 1:
            for labels, x in _families(members, ["subject", "condition"], within):
                labels.insert(0, "group", group)
                frames.append(test(labels, x))
    return _table(frames, "p", "it needs two or more conditions in two or more subjects of a group")


def condition_anova(
    cohort: Cohort, values: xr.DataArray, within: Sequence[str] = ()
) -> pd.DataFrame:
    def test(labels: pd.DataFrame, x: np.ndarray) -> pd.DataFrame:
        results = pd.DataFrame([repeated_measures(x[..., k]) for k in range(x.shape[-1])])
        return labels.assign(**_corrected(dict(results.items())))

    return _within_groups(cohort, values, within, test)


def _condition_pairs(cohort: Cohort, conditions: list[str]) -> list[tuple[str, str]]:
    """Each condition against rest (or visible) if there is one; else every pair."""
    reference = cohort.design.roles.rest or cohort.design.roles.visible
    if reference in conditions:
        return [(name, str(reference)) for name in conditions if name != reference]
    return list(combinations(conditions, 2))


def _paired(changes: np.ndarray) -> Columns:
    counts = {"n": np.isfinite(changes).sum(0), "n_higher": (changes > 0).sum(0)}
    return counts | _corrected(estimate_columns(estimates.one_sample_t(changes)))


def condition_contrasts(
    cohort: Cohort, values: xr.DataArray, within: Sequence[str] = ()
) -> pd.DataFrame:
    """Paired t tests between conditions, in each group."""
    names = values["condition"].values.tolist()
    pairs = _condition_pairs(cohort, names)

    def test(labels: pd.DataFrame, x: np.ndarray) -> pd.DataFrame:
        changes = np.hstack([x[:, names.index(a)] - x[:, names.index(b)] for a, b in pairs])
        rows = pd.concat(
            [labels.assign(condition=a, against=b) for a, b in pairs], ignore_index=True
        )
        return rows.assign(**_paired(changes))

    return _within_groups(cohort, values, within, test)


def flicker_against_rest(cohort: Cohort, values: xr.DataArray) -> pd.DataFrame:
    """Paired t tests for each `variable`. Rest is a condition, or else the segment before."""
    roles, during = cohort.design.roles, at_own_flicker(cohort, values)
    if roles.rest:
        change = during - at_own_flicker(cohort, values, roles.rest)
    elif roles.before:
        change = during.drop_sel(segment=roles.before) - during.sel(segment=roles.before, drop=True)
    else:
        raise NotPossibleError("it needs a `rest` condition or a `before` segment")
    frames = []
    for group in cohort.groups:
        members = change.sel(subject=cohort.members(group))
        for labels, x in _families(members, ["subject"], ["variable"]):
            labels.insert(0, "group", group)
            frames.append(labels.assign(**_paired(x)))
    return _table(frames, "p", "it needs two or more subjects in a group")


def trial_contrasts(
    cohort: Cohort, values: xr.DataArray, weights: xr.DataArray, within: Sequence[str]
) -> pd.DataFrame:
    """Weighted means of two conditions within one subject, tested by permuting trials."""
    conditions, settings = values["condition"].values, cohort.design.statistics
    families = zip(
        _families(values, ["trial"], within), _families(weights, ["trial"], within), strict=True
    )
    present = [name for name in cohort.conditions if (conditions == name).sum() > 1]
    frames = []
    for ((labels, x), (_, w)), pair in product(families, _condition_pairs(cohort, present)):
        w = np.where(np.isfinite(x), w, 0)
        a, b = (conditions == name for name in pair)
        means = [estimates.ratio(np.nansum(x[k] * w[k], 0), w[k].sum(0)) for k in (a, b)]
        p, largest = permutation_p(
            x[a], x[b], settings.permutations, settings.seed, np.vstack([w[a], w[b]])
        )
        counts = {"n": (w[a] > 0).sum(0), "n_against": (w[b] > 0).sum(0)}
        columns = {"mean": means[0], "against_mean": means[1], "difference": means[0] - means[1]}
        names = {"condition": pair[0], "against": pair[1]}
        frames.append(labels.assign(**names, **counts, **columns, p=p, p_max=largest))
    return _table(frames, "p", "it needs two or more trials in each of two conditions")
