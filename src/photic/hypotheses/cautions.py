"""What no test can mend, and could explain a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from photic import measures
from photic.analysis.balance import Aspect
from photic.analysis.cohort import Cohort
from photic.errors import listing
from photic.hypotheses.engine import values_for
from photic.hypotheses.evidence import Evidence
from photic.hypotheses.questions import Correlation
from photic.hypotheses.verdict import Judgement
from photic.options.quantity import Quantity
from photic.recordings.recorded import How
from photic.stats.estimates import moments, standard_error

_UNEQUAL = 1.05  # a ratio of counts of trials
IN_BLOCKS = (
    "The conditions were recorded in blocks, and neighbouring trials are alike. So this p is too "
    "small: a slow drift in time would give such a difference too."
)
_CLUSTER = (
    "A cluster shows that there is an effect, and not exactly where: its edges are not tested. Its "
    "estimate and interval were selected for being large, and so overstate the effect."
)


def _depends_on_length(cohort: Cohort, measure: str) -> bool:
    """Segments and spans have one length for everyone, but a high-pass filter carries the end of
    an epoch a second or so into it."""
    preparation = cohort.preparation(measure)
    in_segments = preparation.segments and "segment" in cohort.result(measure).dims
    fixed_length = in_segments or cohort.design.measures[measure].get("span")
    return bool(preparation.preprocess.band.low or not fixed_length)


def _can_touch(aspect: Aspect, measure: str) -> bool:
    of_signals = aspect.aspect in set(How) - {How.SESSION}
    return measures.get(measure).reads_trials or not of_signals


def could_differ_by(
    cohort: Cohort, aspect: Aspect, measure: str, groups: Sequence[str], conditions: Sequence[str]
) -> bool:
    """Whether the aspect could make these groups differ in a measure, in these conditions."""
    return (
        not aspect.against
        and _can_touch(aspect, measure)
        and aspect.group in groups
        and aspect.condition in ("", *conditions)
        and aspect.measure in ("", measure)
        and (aspect.aspect != How.LENGTH or _depends_on_length(cohort, measure))
    )


def _could_explain(cohort: Cohort, aspect: Aspect, evidence: Evidence, of_groups: bool) -> bool:
    question, conditions = evidence.question, evidence.values[0].labels["condition"]
    measure = question.value.measure
    if aspect.against:
        is_compared = {aspect.condition, aspect.against} <= set(question.conditions)
        is_in_group = aspect.group in (question.groups or cohort.groups)
        return is_compared and is_in_group and _can_touch(aspect, measure)
    return of_groups and could_differ_by(cohort, aspect, measure, question.groups, conditions)


def _by_side(cohort: Cohort, evidence: Evidence, variable: str) -> Iterator[np.ndarray]:
    """Another variable of its measure in the same cells, as (subject, condition) for each side."""
    question = evidence.question
    dims = cohort.result(question.value.measure)[variable].dims
    for values in evidence.values:
        select = {dim: own for dim, own in values.labels.items() if dim in dims}
        other = Quantity(measure=question.value.measure, variable=variable, select=select)
        x = values_for(cohort, replace(question, value=other, minus=None))[0].tested
        tested = ~np.isin(cohort.subjects, list(evidence.left_out))
        sides = [cohort.is_in(group) for group in question.groups] or [cohort.is_in()]
        yield from (x[tested & side] for side in sides)


def chance_levels(cohort: Cohort, evidence: Evidence) -> np.ndarray:
    """What noise alone gives in each group and condition that is compared, if the measure says."""
    value = evidence.question.value
    name = measures.get(value.measure).chance.get(value.variable)
    levels = np.ravel([moments(x).mean for x in _by_side(cohort, evidence, name)] if name else [])
    return levels[np.isfinite(levels)]


def _of_trials(cohort: Cohort, evidence: Evidence) -> Iterator[str]:
    question, value = evidence.question, evidence.question.value
    if not (instead := measures.get(value.measure).higher_with_few_trials.get(value.variable)):
        return
    sides = list(_by_side(cohort, evidence, f"{value.variable}_n"))
    each = isinstance(question, Correlation)  # which compares every subject with the others
    counts = np.concatenate([np.ravel(x if each else moments(x).mean) for x in sides])
    if (most := np.fmax.reduce(counts)) > _UNEQUAL * (least := np.fmin.reduce(counts)):
        yield (
            f"The trials are unequal, from {least:.3g} to {most:.3g}, and noise raises "
            f"`{value.variable}` more where they are fewer. Test {instead}, or set "
            "`preprocess.equalise_trials`."
        )


def _of_chance(cohort: Cohort, evidence: Evidence) -> Iterator[str]:
    """If that differs by over half a standard error."""
    levels, value = chance_levels(cohort, evidence), evidence.question.value
    error = np.fmin.reduce([standard_error(sample.values) for sample in evidence.samples], None)
    if levels.size and np.ptp(levels) > error / 2:
        noise = cohort.result(value.measure)[measures.get(value.measure).chance[value.variable]]
        yield (
            f"The chance level differs between what is compared: the {noise.long_name} "
            f"runs from {levels.min():.3g} to {levels.max():.3g}. Noise alone could give such a "
            "difference."
        )


def of_test(cohort: Cohort, evidence: Evidence) -> Iterator[str]:
    search = evidence.search
    yield from _of_chance(cohort, evidence)
    yield from _of_trials(cohort, evidence)
    if evidence.in_blocks:
        yield IN_BLOCKS
    if search and search.clusters:
        yield _CLUSTER
    if search and "sensor" in search.t.dims and (unplaced := search.t["x"].isnull()).any():
        sensors = listing(search.t["sensor"].values[unplaced.values], 5)
        yield f"Sensors with no position ({sensors}) have no neighbours, so each is tested alone."


def caution(cohort: Cohort, judgement: Judgement, balance: Sequence[Aspect]) -> str:
    tests = [outcome.evidence for outcome in judgement.outcomes]
    of_groups = len({group for evidence in tests for group in evidence.question.groups}) > 1
    relevant: dict[tuple[str, str, bool], Aspect] = {}  # one condition stands for the others
    for aspect in balance:
        if aspect.differs and any(_could_explain(cohort, aspect, e, of_groups) for e in tests):
            relevant.setdefault((aspect.group, aspect.aspect, bool(aspect.against)), aspect)
    texts = [aspect.says for aspect in relevant.values()] + [a.remedy for a in relevant.values()]
    for name, variable in dict.fromkeys(
        (e.question.value.measure, e.question.value.variable) for e in tests
    ):
        if variable not in measures.get(name).unwarned:
            texts += measures.get(name).warnings(cohort.result(name))
    texts += [text for evidence in tests for text in of_test(cohort, evidence)]
    return " ".join(filter(None, dict.fromkeys(texts)))
