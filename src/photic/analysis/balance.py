"""Whether groups, or conditions, differ in how they were recorded.

A number differs if the gap is both large enough to matter and beyond chance.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from photic.analysis.cohort import Cohort
from photic.errors import listing
from photic.recordings.recorded import How, Recorded, recorded
from photic.stats.classification import separation
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL, one_sample_t
from photic.stats.groups import group_difference
from photic.study.columns import SheetCells, as_ordered

# The ratio of the means from which a difference could matter, and what to do about it.
_RATIOS = {
    How.TRIALS: (1.25, "Set `preprocess.equalise_trials`."),
    How.LENGTH: (
        1.02,
        "Measure the same `span` in all; with a high-pass, store epochs of one length.",
    ),
    How.MUSCLE: (1.5, "It may be muscle, or a true difference; check the spectra."),
    How.SLOW: (2.0, "It may be two high-pass filters, or drift; raise `preprocess.band.low`."),
    How.MAINS: (2.0, "Set `preprocess.notch`."),
}
# Likewise the difference, of counts that may be zero.
_COUNTS = {
    How.COMPONENTS: (0.5, "Compare the components on the quality page."),
    How.FILLED: (0.5, "Keep to the channels that all have, with `channels`."),
}
_SETTINGS = {
    How.REFERENCE: "Set `preprocess.reference`.",
    How.FILTERS: "Set `preprocess.band`.",
    How.SESSION: "A change between sessions would pass for one between conditions.",
}
_MISSING_SHARE = 0.05  # of all sensors
_MOST = 0.5  # of a side's subjects
_OBVIOUS = 3  # times the least gap that matters
_COINCIDES = 0.85  # the ROC area with which a column of the sheet tells the sides apart


class Aspect(NamedTuple):
    """One row of the balance table."""

    group: str
    aspect: str
    # Both are empty if it concerns all.
    condition: str
    measure: str
    value: str
    control_value: str
    p: float
    differs: bool
    says: str
    remedy: str
    # Set if it compares two conditions in the group, and not the group with the controls.
    against: str


class _Sides(NamedTuple):
    group: str
    names: tuple[str, str]
    paired: bool = False
    condition: str = ""
    measure: str = ""

    def row(
        self, aspect: str, values: Sequence[str], test: tuple[float, bool], why: tuple[str, str]
    ) -> Aspect:
        """`why` holds how they differ, and the remedy."""
        (a, b), (p, differs), (detail, remedy) = values, test, why
        condition, against = self.names if self.paired else (self.condition, "")
        where = f" in {self.condition}" if self.condition else ""
        where += f" in {self.measure}, once PPRs are left out" if self.measure else ""
        says = f"{'Conditions' if self.paired else 'Groups'} differ in {aspect}{where}: {detail}."
        texts = (says, remedy) if differs else ("", "")
        return Aspect(
            self.group, aspect, condition, self.measure, a, b, p, differs, *texts, against
        )

    def apart(self, a: np.ndarray, b: np.ndarray, least: float) -> tuple[float, bool]:
        """The p of the difference, and whether it is at least `least` and beyond chance.

        A test cannot judge one patient against controls who all had 80 trials. So samples that do
        not overlap are apart too, if there is no test or the gap is obvious.
        """
        estimate = one_sample_t(a - b) if self.paired else group_difference(a, b)
        gap, p = abs(float(estimate.value)), float(estimate.p)
        gaps = a - b if self.paired else np.array([a.min() - b.max(), a.max() - b.min()])
        separate = gaps.min() > 0 or gaps.max() < 0
        plainly_apart = separate and (np.isnan(p) or gap > _OBVIOUS * least)
        return p, bool(gap >= least and (p < SIGNIFICANCE_LEVEL or plainly_apart))


def _by_level(sides: _Sides, aspect: How, a: list[float], b: list[float]) -> Iterator[Aspect]:
    if not (a and b):
        return
    (first, second), (least, remedy) = sides.names, (_RATIOS | _COUNTS)[aspect]
    scaled: Any = np.array if aspect in _COUNTS else np.log
    mean, other = (np.mean(x) if aspect in _COUNTS else np.exp(np.log(x).mean()) for x in (a, b))
    values, unit = (f"{mean:.3g}", f"{other:.3g}"), " s" if aspect == How.LENGTH else ""
    detail = f"{first} has {values[0]}{unit} and {second} {values[1]}{unit}"
    if aspect in (How.MUSCLE, How.SLOW, How.MAINS):
        detail = f"{first} has {mean / other:.3g} times the {aspect} of {second}"
    why = detail, "Give it a `span` before the PPRs." if sides.measure else remedy
    yield sides.row(aspect, values, sides.apart(scaled(a), scaled(b), scaled(least)), why)


def _by_sensors(sides: _Sides, a: list[Recorded], b: list[Recorded]) -> Aspect:
    sensors = list(dict.fromkeys(sensor for subject in (*a, *b) for sensor in subject.sensors))
    lost, other = (
        np.array([[1 - subject.sensors.get(s, 0) for s in sensors] for subject in side], float)
        for side in (a, b)
    )
    p, differs = sides.apart(lost.sum(1), other.sum(1), _MISSING_SHARE * len(sensors))
    uneven = np.array(sensors)[abs(lost.mean(0) - other.mean(0)) >= _MOST].tolist()
    values = f"{lost.sum(1).mean():.3g}", f"{other.sum(1).mean():.3g}"
    first, second = sides.names
    detail = f"{values[0]} missing or interpolated in {first}, and {values[1]} in {second}"
    detail += f" ({listing(uneven, 5)})" if uneven else ""
    remedy = "Keep to those that all have, with `channels`."
    return sides.row(How.SENSORS, values, (p, differs or bool(uneven)), (detail, remedy))


def _counts(sides: _Sides, a: list[str], b: list[str]) -> tuple[list[str], str]:
    """Each side's commonest values with their counts, and both in a clause."""
    values = [listing((f"{x} ({n})" for x, n in Counter(side).most_common()), 4) for side in (a, b)]
    return values, f"{values[0]} in {sides.names[0]}; {values[1]} in {sides.names[1]}"


def _by_setting(sides: _Sides, aspect: How, a: list[str], b: list[str]) -> Aspect:
    p, differs = np.nan, False
    for setting in set(a + b):
        has, other_has = (np.equal(side, setting).astype(float) for side in (a, b))
        setting_p, apart = sides.apart(has, other_has, _MOST / 2)
        p = np.fmin(p, setting_p)
        differs |= apart or bool(abs(has.mean() - other_has.mean()) > _MOST)
    values, detail = _counts(sides, a, b)
    return sides.row(aspect, values, (p, differs), (detail, _SETTINGS[aspect]))


def _compared(sides: _Sides, a: list[Recorded], b: list[Recorded], *ways: How) -> Iterator[Aspect]:
    for how in ways if a and b else ():
        if how == How.SENSORS:
            if any(subject.sensors for subject in a):
                yield _by_sensors(sides, a, b)
        elif how in _RATIOS | _COUNTS:
            levels = ([s.levels[how] for s in side if how in s.levels] for side in (a, b))
            yield from _by_level(sides, how, *levels)
        else:
            first, second = ([s.settings.get(how, "") for s in side] for side in (a, b))
            if any(first + second):
                yield _by_setting(sides, how, first, second)


def _by_columns(cohort: Cohort, sides: _Sides, *cells: list[Mapping[str, str]]) -> Iterator[Aspect]:
    """Each column of the sheet that has values on both sides, and that no test holds equal."""
    known = {"group", *(() if sides.paired else map(str.casefold, cohort.design.covariates))}
    for column in next(iter(cells[0]), {}):
        a, b = ([row[column] for row in side if row.get(column)] for side in cells)
        if column.casefold() not in known and min(len(a), len(b)) >= FEWEST_FOR_OWN_SPREAD:
            is_first = np.arange(len(a + b)) < len(a)
            coincides = separation(a + b, np.array(as_ordered(a + b)), is_first) >= _COINCIDES
            values, detail = _counts(sides, a, b)
            remedy = f"Unless {column} is part of what defines them, it could explain a difference."
            yield sides.row(column, values, (np.nan, coincides), (detail, remedy))


def _after_pprs(cohort: Cohort, sides: _Sides) -> Iterator[Aspect]:
    """The trials that each measure of whole epochs kept, where a PPR cost it some."""
    for measure in cohort.design.measures:
        result = cohort.result(measure)
        lost = result.get("ppr_left_out")
        if lost is None or "segment" in lost.dims:
            continue
        for condition in cohort.conditions:
            if lost.sel(condition=condition).any():
                kept = (result["trials"] - lost).sel(condition=condition).values
                a, b = (kept[cohort.is_in(group) & (kept > 0)].tolist() for group in sides.names)
                own = sides._replace(condition=condition, measure=measure)
                yield from _by_level(own, How.TRIALS, a, b)


def balance(cohort: Cohort, cells: SheetCells) -> Iterator[Aspect]:
    """Each group against the controls, and each pair of conditions in each group.

    Subjects without a trial take no part. Of the many pairs, only the main one has rows that show
    no difference.
    """
    each: dict[str, dict[str, Recorded]] = {}
    for subject in cohort.subjects if len(cohort.groups) * len(cohort.conditions) > 1 else ():
        with cohort.signal(subject) as prepared:
            each[subject] = recorded(prepared)

    def having(group: str, *conditions: str) -> list[str]:
        return [s for s in cohort.members(group) if each[s].keys() >= {*conditions}]

    of_files = [How.SENSORS, How.REFERENCE, How.FILTERS, *_COUNTS]
    for group in cohort.groups[1:]:
        sides = _Sides(group, (group, cohort.controls))
        for name in (*cohort.conditions, ""):
            a, b = ([each[s][name] for s in having(side, name)] for side in sides.names)
            ways = (
                [How.TRIALS] if name else [How.LENGTH, How.MUSCLE, How.SLOW, How.MAINS, *of_files]
            )
            yield from _compared(sides._replace(condition=name), a, b, *ways)
        yield from _after_pprs(cohort, sides)
        # A subject's row is that of one of its conditions.
        rows = ([cells[s].get(max(each[s]), {}) for s in having(side, "")] for side in sides.names)
        yield from _by_columns(cohort, sides, *rows)
    ways = [How.TRIALS, *of_files, *[How.SESSION] * cohort.design.has_sessions]
    for pair, group in product(combinations(cohort.conditions, 2), cohort.groups):
        sides, subjects = _Sides(group, pair, paired=True), having(group, *pair)
        a, b = ([each[s][name] for s in subjects] for name in pair)
        rows = ([cells[s][name] for s in subjects] for name in pair)
        found = [*_compared(sides, a, b, *ways), *_by_columns(cohort, sides, *rows)]
        is_main = {*pair} == {cohort.main_condition, cohort.reference_condition}
        yield from (row for row in found if row.differs or is_main)
