"""The differences in how groups were recorded that could explain a verdict."""

from collections.abc import Sequence

from photic.analysis.balance import LENGTH, Aspect
from photic.analysis.cohort import Cohort
from photic.hypotheses.hypothesis import Subclaim
from photic.hypotheses.verdict import Judgement


def _depends_on_length(cohort: Cohort, measure: str) -> bool:
    """Segments and spans have one length for everyone, but a high-pass filter carries the end of
    an epoch a second or so into it."""
    preparation = cohort.preparation(measure)
    in_segments = preparation.segments and "segment" in cohort.result(measure).dims
    fixed_length = in_segments or cohort.design.measures[measure].get("span")
    return bool(preparation.preprocess.band.low or not fixed_length)


def _could_explain(cohort: Cohort, aspect: Aspect, subclaim: Subclaim) -> bool:
    value = subclaim.value
    conditions = subclaim.conditions or (
        [value.condition] if value.condition else cohort.conditions
    )
    return (
        aspect.group in subclaim.groups
        and aspect.condition in ("", *conditions)
        and aspect.measure in ("", value.measure)
        and (aspect.aspect != LENGTH or _depends_on_length(cohort, value.measure))
    )


def caution(cohort: Cohort, judgement: Judgement, balance: Sequence[Aspect]) -> str:
    subclaims = [outcome.subclaim for outcome in judgement.outcomes]
    if len({group for subclaim in subclaims for group in subclaim.groups}) < 2:
        return ""
    relevant: dict[tuple[str, str], Aspect] = {}  # one condition stands for the others
    for aspect in balance:
        if aspect.differs and any(_could_explain(cohort, aspect, s) for s in subclaims):
            relevant.setdefault((aspect.group, aspect.aspect), aspect)
    remedies = dict.fromkeys(aspect.remedy for aspect in relevant.values())
    return " ".join([*(aspect.says for aspect in relevant.values()), *remedies])
