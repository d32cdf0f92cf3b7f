"""A study's own hypothesis in words: what it asks, and what was found."""

import numpy as np

from photic.analysis.quantity import variable_name
from photic.errors import listing
from photic.hypotheses import wording
from photic.hypotheses.outcome import Outcome
from photic.hypotheses.search import Cluster, Search
from photic.stats.power import detectable_f
from photic.study.hypotheses import Choice, StatedHypothesis

CLUSTER_CAUTION = (
    "A cluster shows that there is an effect, and not exactly where: its edges are not tested. Its "
    "estimate and interval were selected for being large, and so overstate the effect."
)
_UNITS = {"window": " s", "lag": " s", "frequency": " Hz", "fundamental": " Hz"}
_PLURALS = {"frequency": "frequencies"}


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _choice(dim: str, choice: Choice) -> str:
    if isinstance(choice, dict):
        labels = " ".join(f"{end} {choice[end]:g}" for end in ("from", "to") if end in choice)
    else:
        labels = joined(choice)
    return (
        f"{labels} {dim}" if dim in ("band", "region") else f"{dim} {labels}{_UNITS.get(dim, '')}"
    )


def value(stated: StatedHypothesis) -> str:
    """Such as `band power (alpha band; occipital region)`."""
    name = variable_name(stated.variable)
    name = f"{stated.measure} {name}" if stated.value == "wavelet.entropy" else name
    chosen = "; ".join(_choice(dim, choice) for dim, choice in stated.where.items())
    return f"{name} ({chosen})" if chosen else name


def searched(stated: StatedHypothesis) -> str:
    return joined([_PLURALS.get(dim, f"{dim}s") for dim in stated.search])


def contrast(stated: StatedHypothesis) -> str:
    """What the estimate is, or what an ANOVA compares."""
    groups, conditions = stated.groups, stated.conditions
    change = " less ".join(conditions)
    limit = f", in {joined(groups)}" if groups else ""
    if stated.correlate:
        of_change = f" of {change}" if conditions else ""
        return f"correlation{of_change} with {stated.correlate}{limit}"
    if stated.is_anova and stated.compares_groups and conditions:
        return f"interaction of {joined(groups)} with {joined(conditions)}"
    if stated.is_anova:
        return f"across {joined(conditions)}{limit}" if conditions else f"across {joined(groups)}"
    if not stated.compares_groups:
        return change + limit
    return (
        f"({change}) in {groups[0]}, less that in {groups[1]}"
        if conditions
        else " less ".join(groups)
    )


def statement(stated: StatedHypothesis) -> str:
    if stated.statement:
        return stated.statement
    expected = {"higher": "is positive", "lower": "is negative", "different": "is not zero"}
    outcome = expected.get(stated.expect) or f"lies within ±{stated.margin:g}"
    where = f", somewhere among the {searched(stated)}" if stated.search else ""
    what = value(stated)
    if stated.is_anova:
        return f"{what[0].upper()}{what[1:]} varies: {contrast(stated)}."
    return f"{what[0].upper()}{what[1:]}: {contrast(stated)} {outcome}{where}."


def _number(x: float) -> str:
    return f"{x:.3g}".replace("-", "−", 1) if x < 0 else f"{x:.3g}"


def _p(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def extent(search: Search, cluster: Cluster) -> dict[str, list[str] | tuple[float, float]]:
    """By dimension: the cluster's sensors, and the first and last label of each other."""
    cells = search.t.copy(data=cluster.cells)
    spans: dict[str, list[str] | tuple[float, float]] = {}
    for dim in map(str, cells.dims):
        labels = cells[dim].values[cells.any(set(cells.dims) - {dim}).values]
        spans[dim] = labels.tolist() if dim == "sensor" else (labels.min(), labels.max())
    return spans


def _cluster(search: Search) -> str:
    parts = [
        listing(span, 12)
        if isinstance(span, list)
        else _choice(dim, {"from": span[0], "to": span[1]})
        for dim, span in extent(search, search.clusters[0]).items()
    ]
    return f"in the best cluster ({'; '.join(parts)})"


def finding(
    stated: StatedHypothesis, outcome: Outcome, unit: str, corrected: float, covariates: list[str]
) -> str:
    """One sentence to quote. `corrected` is NaN if the study has no other hypothesis."""
    what, statistic = value(stated), ""
    if outcome.search and not outcome.search.clusters:
        found = f"no cluster formed among the {searched(stated)}"
    elif anova := outcome.anova:
        found = f"F({anova.df_effect:.3g}, {anova.df_error:.3g}) = {anova.f:.3g}"
    else:
        low, high = map(_number, outcome.interval or ())
        estimate = f"{_number(outcome.estimate)} {unit}".strip()
        estimate = f"ρ = {_number(outcome.estimate)}" if stated.correlate else estimate
        found = f"{estimate} (95% interval {low} to {high})"
        found += f" {_cluster(outcome.search)}" if outcome.search else ""
    if stated.expect == "same":
        statistic = f", against a margin of ±{stated.margin:g}"
    elif np.isfinite(outcome.t):
        statistic = f", t({outcome.df:.3g}) = {_number(outcome.t)}"
    after = f" ({_p(corrected)} after Holm's correction)" if np.isfinite(corrected) else ""
    test = outcome.test.replace("with covariates", f"given {joined(covariates or [''])}")
    test = f"{test}{statistic}, n = {wording.sample_sizes(outcome)}, {_p(outcome.p)}{after}"
    return f"{what[0].upper()}{what[1:]}, {contrast(stated)}: {found}; {test}."


def smallest_detectable(outcome: Outcome) -> float:
    """In the estimate's unit, or as Cohen's f for an ANOVA."""
    if anova := outcome.anova:
        return detectable_f(anova.df_effect, anova.df_error, anova.n)
    return outcome.power.detectable if outcome.power else np.nan


def detectable(outcome: Outcome, unit: str) -> str:
    size, power = smallest_detectable(outcome), outcome.power
    if outcome.anova:
        effect = f"an effect of Cohen's f = {size:.2g}"
    elif outcome.subclaim.score:
        effect = f"a correlation of {size:.2g}"
    else:
        assert power is not None
        effect = f"a difference of {f'{size:.3g} {unit}'.strip()} ({power.detectable_in_sd:.2g} SD)"
    before = "a search or any correction" if outcome.search else "any correction"
    return f"This cohort finds {effect} four times in five, before {before}."
