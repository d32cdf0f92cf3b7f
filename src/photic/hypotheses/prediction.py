"""Whether the measures tell two groups apart out of sample, and whether any beats the spectrum."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from photic import measures
from photic.analysis.balance import Aspect
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import markers_of, transform_of
from photic.analysis.values import values_of
from photic.errors import NotPossibleError, joined
from photic.hypotheses.cautions import could_differ_by
from photic.options.quantity import Quantity
from photic.stats.classification import roc_area
from photic.stats.estimates import SIGNIFICANCE_LEVEL, moments
from photic.stats.prediction import Performance, cross_validate, gain, make_splits, require_enough
from photic.study.design import Prediction

BASELINE, EVERY_MEASURE, COVARIATES = "spectrum", "all", "covariates"
_NEARLY_PERFECT = 0.95
_OFTEN_LACKING = 0.2  # of a group


@dataclass(frozen=True)
class Predicted:
    asked: Prediction
    subjects: np.ndarray  # those who take part, by name
    is_case: np.ndarray
    left_out: dict[str, str]  # why, by subject
    markers: dict[str, dict[str, np.ndarray]]  # by measure and label
    measures: dict[str, tuple[str, ...]]  # by model
    models: dict[str, Performance]

    @property
    def additions(self) -> list[str]:
        """The models that add one measure to the spectrum."""
        return [name for name in self.models if name.startswith(f"{BASELINE} + ")]

    @property
    def gaining(self) -> list[str]:
        """Those whose gain holds after Bonferroni's correction over them."""
        alpha = SIGNIFICANCE_LEVEL / max(len(self.additions), 1)
        return [
            n for n in self.additions if gain(self.models[n], self.models[BASELINE], alpha)[1] > 0
        ]


def _marker_values(cohort: Cohort, asked: Prediction, marker: Quantity) -> np.ndarray:
    """On the scale that suits its kind, since one far-out subject would sway a linear model."""
    x = values_of(cohort, marker.changed(condition=asked.condition), asked.groups).tested[:, 0]
    scale = transform_of(cohort, marker)
    return scale.forward(x) if scale and scale.fits(x[cohort.is_in(*asked.groups)]).all() else x


def _markers(cohort: Cohort, asked: Prediction) -> dict[str, dict[str, np.ndarray]]:
    """By measure and label, those that vary. The spectrum comes first."""
    markers: dict[str, dict[str, np.ndarray]] = {}
    for name in sorted(cohort.design.measures, key=lambda name: name != BASELINE):
        for label, marker in markers_of(name).items():
            with suppress(NotPossibleError):
                x = _marker_values(cohort, asked, marker)
                if moments(x[cohort.is_in(*asked.groups)]).squares:
                    markers.setdefault(name, {})[label] = x
    if not markers:
        raise NotPossibleError("no marker varies between its subjects")
    return markers


def _models(names: Sequence[str], has_covariates: bool) -> dict[str, tuple[str, ...]]:
    models: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    if BASELINE in names:
        models |= {f"{BASELINE} + {name}": (BASELINE, name) for name in names if name != BASELINE}
    return models | {EVERY_MEASURE: tuple(names)} | ({COVARIATES: ()} if has_covariates else {})


def predict(cohort: Cohort, asked: Prediction) -> Predicted:
    """Every model has the same subjects and splits."""
    markers, design = _markers(cohort, asked), cohort.design
    every = np.column_stack([x for own in markers.values() for x in own.values()])
    lacks = {"lacking every marker": ~np.isfinite(every).any(1)}
    levels = np.array([design.held_out.get(subject, "") for subject in cohort.subjects])
    if asked.hold_out:
        lacks[f"lacking {asked.hold_out}"] = levels == ""
    members = cohort.is_in(*asked.groups)
    left_out = {str(s): why for why, x in lacks.items() for s in cohort.subject_names[members & x]}
    kept = members & ~np.any([*lacks.values()], 0)
    is_case, held_out = (
        cohort.is_in(asked.groups[0])[kept],
        levels[kept] if asked.hold_out else None,
    )
    require_enough(is_case, held_out, asked.groups)
    splits = make_splits(is_case, held_out, design.statistics.permutations, design.statistics.seed)
    markers = {name: {label: x[kept] for label, x in own.items()} for name, own in markers.items()}
    covariates = [cohort.covariates(name)[kept] for name in design.covariates]

    @cache
    def performance(names: tuple[str, ...]) -> Performance:
        columns = [x for name in names for x in markers[name].values()]
        return cross_validate(np.column_stack([*columns, *covariates]), splits)

    models = _models(list(markers), bool(covariates))
    fitted = {name: performance(names) for name, names in models.items()}
    return Predicted(asked, cohort.subject_names[kept], is_case, left_out, markers, models, fitted)


def _too_good(found: Predicted, names: Sequence[str]) -> str:
    cases, areas = found.is_case, {}
    for label, x in (pair for name in names for pair in found.markers[name].items()):
        sides = x[cases & np.isfinite(x)], x[~cases & np.isfinite(x)]
        if min(map(len, sides)):
            areas[label] = 0.5 + abs(roc_area(*sides)[0] - 0.5)
    best = max(areas, key=areas.__getitem__, default=None)
    alone = f" {best} alone gives {areas[best]:.2f}." if best else ""
    return (
        "A nearly perfect area is more often the recording than the brain: check that both groups "
        f"had the same amplifier, filters, reference and site.{alone}"
    )


def _often_lacking(found: Predicted, measure: str) -> Iterator[str]:
    for label, x in found.markers[measure].items():
        shares = (np.isnan(x[side]).mean() for side in (found.is_case, ~found.is_case))
        if max(shares) > _OFTEN_LACKING:
            yield label


def cautions(
    cohort: Cohort, found: Predicted, models: Sequence[str], balance: Sequence[Aspect]
) -> list[str]:
    """Of any of these models. `balance` holds the ways in which recordings differ."""
    asked, names = (
        found.asked,
        [*dict.fromkeys(n for model in models for n in found.measures[model])],
    )
    conditions = [asked.condition] if asked.condition else cohort.conditions
    best = max(found.models[model].area for model in models)
    texts = [_too_good(found, names)] if best >= _NEARLY_PERFECT else []
    for aspect in balance:
        is_held_out = aspect.aspect.casefold() == (asked.hold_out or "").casefold()
        touches = any(could_differ_by(cohort, aspect, n, asked.groups, conditions) for n in names)
        texts += [aspect.says] if touches and not is_held_out else []
    for name in names:
        measure = measures.get(name)
        if any(marker.variable not in measure.unwarned for marker in measure.markers.values()):
            texts += measure.warnings(cohort.result(name))
    if lacking := [label for name in names for label in _often_lacking(found, name)]:
        texts.append(f"Over a fifth of a group lack {joined(lacking)}; the mean stands in.")
    return list(dict.fromkeys(texts))
