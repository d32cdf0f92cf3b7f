"""A study's own hypotheses, as the engine takes them, and whether they hold given the spectrum."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from photic.analysis import beyond_spectrum
from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError, listing
from photic.hypotheses import plain_words
from photic.hypotheses.hypothesis import Hypothesis, Subclaim, Untestable
from photic.hypotheses.outcome import Outcome, outcome_of
from photic.hypotheses.values import subject_values, taking_part
from photic.options.quantity import Quantity
from photic.sensors import as_named, regions_named
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.stats.regression import adjusted_change
from photic.study.hypotheses import StatedHypothesis
from photic.study.hypothesis_faults import chosen_labels, no_such_label


def _sensors(cohort: Cohort, stated: StatedHypothesis, result: xr.Dataset) -> list[str]:
    """Those that it names and those of its regions. Some may be missing from every recording."""
    present, regions = result["sensor"].values.tolist(), cohort.regions(result)
    chosen = [as_named(name, present) for name in stated.where.get("sensor", [])]
    if unknown := [name for name in chosen if name not in present]:
        raise NotPossibleError(no_such_label("sensor", unknown[0], present))
    if "region" not in stated.where:
        return chosen
    named = [region for name in stated.where["region"] for region in regions_named(name, regions)]
    members = {sensor for region in named for sensor in regions[region]}
    if not (inside := [sensor for sensor in chosen or present if sensor in members]):
        raise NotPossibleError(f"no sensor lies in the region {listing(stated.where['region'])}")
    return inside


def _quantity(cohort: Cohort, stated: StatedHypothesis) -> Quantity:
    result = cohort.result(stated.measure)
    select: dict[str, Any] = {}
    if "segment" in result[stated.variable].dims:  # a claim would take only the onset
        select["segment"] = result["segment"].values.tolist()
    if {"sensor", "region"} & stated.where.keys():
        select["sensor"] = _sensors(cohort, stated, result)
    for dim in stated.where.keys() - {"sensor", "region"}:
        labels = result[dim].values.tolist()
        chosen, unknown = chosen_labels(dim, stated.where[dim], labels)
        if unknown:
            raise NotPossibleError(no_such_label(dim, unknown[0], labels))
        select[dim] = chosen[0] if len(chosen) == 1 and dim not in stated.search else chosen
    condition = select.pop("condition") if isinstance(select.get("condition"), str) else None
    return Quantity(
        measure=stated.measure, variable=stated.variable, select=select, condition=condition
    )


def _test(stated: StatedHypothesis) -> dict[str, Any]:
    """The fields of a subclaim that say who is compared."""
    groups = stated.groups
    if stated.correlate:
        return {"test": "correlation", "score": stated.correlate, "among": groups}
    if stated.compares_groups and stated.is_anova:
        return {"test": "anova", "among": groups}
    if stated.compares_groups:
        return {"test": "groups", "group": groups[0], "against": groups[1]}
    return {"test": "anova" if stated.is_anova else "conditions", "group": next(iter(groups), None)}


def hypothesis_for(cohort: Cohort, name: str) -> Hypothesis:
    stated = cohort.design.hypotheses[name]
    statement, says = plain_words.statement(stated), plain_words.contrast(stated)
    try:
        subclaim = Subclaim(
            says=says,
            value=_quantity(cohort, stated),
            conditions=stated.conditions,
            search=tuple(dict.fromkeys(stated.search)),
            expect=stated.expect,
            margin=stated.margin,
            in_trials_of=stated.only_subject(cohort.design.groups),
            **_test(stated),
        )
    except NotPossibleError as lack:
        return Hypothesis(name, statement, [Untestable(says, str(lack))])
    return Hypothesis(name, statement, [subclaim])


class GivenSpectrum(NamedTuple):
    """The same test with the spectrum's markers as covariates."""

    says: str  # whether the effect remains, or why that is not tested
    estimate: float = np.nan
    p: float = np.nan


def _adjusted(cohort: Cohort, outcome: Outcome) -> tuple[float, float]:
    subclaim = outcome.subclaim
    reasons = {
        "the value is of the spectrum itself": subclaim.value.measure == "spectrum",
        "the hypothesis is of no difference": subclaim.expect == "same",
        "the cluster was chosen on these data": bool(subclaim.search),
        "it compares three or more conditions": len(subclaim.conditions) > 2,
        "the units are trials": outcome.unit == "trial",
    }
    if reason := next((text for text, applies in reasons.items() if applies), None):
        raise NotPossibleError(reason)
    first, less = subclaim.conditions or (subclaim.value.condition, None)
    spectral = beyond_spectrum.spectral_covariates(cohort, subclaim.value, first, less)
    x = subject_values(cohort, subclaim, subclaim.value)
    kept = taking_part(cohort, subclaim) & np.isfinite(x) & np.isfinite(spectral).all(1)
    needed = beyond_spectrum.subjects_needed(
        np.hstack([spectral, cohort.covariates(cohort.subjects)])
    )
    if kept.sum() < needed:
        raise NotPossibleError(f"it needs {needed} subjects")
    if subclaim.test == "conditions":
        estimate = adjusted_change(x[kept], spectral[kept])
        return float(estimate.value), float(estimate.p)
    terms = {
        f"spectrum {k}": dict(zip(cohort.subjects, column, strict=True))
        for k, column in enumerate(spectral.T)
    }
    design = cohort.design.model_copy(update={"covariates": cohort.design.covariates | terms})
    again = outcome_of(cohort.regrouped(design), subclaim)
    return again.estimate, again.p


def given_spectrum(cohort: Cohort, outcome: Outcome) -> GivenSpectrum:
    try:
        estimate, p = _adjusted(cohort, outcome)
    except NotPossibleError as lack:
        return GivenSpectrum(f"not tested: {lack}")
    if np.isnan(p):
        return GivenSpectrum("not tested: the spectrum leaves no variation")
    remains = p < SIGNIFICANCE_LEVEL and estimate * outcome.estimate > 0
    says = beyond_spectrum.ADDS if remains else beyond_spectrum.NOT_SHOWN
    return GivenSpectrum(says, np.nan if outcome.anova else estimate, p)
