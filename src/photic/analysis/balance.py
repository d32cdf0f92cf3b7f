"""Whether groups differ in how they were recorded, and which verdicts that could explain.

A number differs if the gap is both large enough to matter and beyond chance.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.errors import listing
from photic.measures.selection import preparation_of
from photic.options.preparation import Preprocess
from photic.recordings.log import FileAcquisition, read_log
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.stats.groups import group_difference

TRIALS, LENGTH, SENSORS = "trials", "epoch length", "sensors"
MUSCLE, MAINS, REFERENCE, FILTERS = "muscle-band power", "mains noise", "reference", "filters"
# The ratio of the groups' means from which a difference could matter, and what to do about it.
_RATIOS = {
    TRIALS: (1.25, "Set `preprocess.equalise_trials`."),
    LENGTH: (1.02, "Measure the same `span` in all; with a high-pass, store epochs of one length."),
    MUSCLE: (1.5, "It may be muscle, or a true difference; check the spectra."),
    MAINS: (2.0, "Set `preprocess.notch`."),
}
_MISSING_SHARE = 0.05  # of all sensors
_MOST = 0.5  # of a group's subjects
_OBVIOUS = 3  # times the least gap that matters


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


@dataclass(frozen=True)
class _Recorded:
    """How one subject was recorded."""

    trials: dict[str, float]  # by condition; in each average, if they are averaged
    levels: dict[str, float]  # by aspect
    sensors: dict[str, float]  # the share of trials in which each was recorded
    settings: dict[str, str]  # by aspect; empty if unknown


def _filters(file: FileAcquisition, steps: Preprocess) -> str:
    """The recording's own filters, narrowed by the study's."""
    low = max(file.highpass or 0, steps.band.low or 0)
    nyquist = min(file.rate, steps.resample or np.inf) / 2
    high = min(file.lowpass or np.inf, steps.band.high or np.inf, nyquist)
    filters = [f"{low:.3g} to {high:.3g} Hz"]
    if file.ctf_grade:
        filters.append(f"CTF grade {file.ctf_grade}")
    if file.maxwell:
        filters.append("Maxwell filter")
    return ", ".join(filters)


def _reference(files: list[FileAcquisition], steps: Preprocess) -> str:
    if steps.reference or steps.laplacian:
        return "the study's own"
    names = {(file.reference or "ref").casefold() for file in files}
    return " and ".join(sorted({"not stated" if name == "ref" else name for name in names}))


def _recorded(prepared: xr.Dataset) -> _Recorded:
    log, steps = read_log(prepared), preparation_of(prepared).preprocess
    conditions, averaged = prepared["condition"].values, prepared["averaged"].values
    counts = {name: averaged[conditions == name] for name in set(conditions.tolist())}
    noise = {MUSCLE: log.noise.muscle_power, MAINS: log.noise.mains_noise}
    levels = {aspect: 10**value for aspect, value in noise.items() if value is not None}
    lacking: dict[str, float] = defaultdict(float)
    for lost in log.channels:
        lacking[lost.channel] += lost.trials / len(conditions)
    filters = " and ".join(sorted({_filters(file, steps) for file in log.acquisition}))
    return _Recorded(
        trials={name: n.mean() if n.max() > 1 else n.size for name, n in counts.items()},
        levels=levels | {LENGTH: prepared.sizes["time"] / prepared.attrs["sampling_rate"]},
        sensors={name: max(1 - lacking[name], 0) for name in prepared["sensor"].values.tolist()},
        settings={REFERENCE: _reference(log.acquisition, steps), FILTERS: filters},
    )


def _apart(a: np.ndarray, b: np.ndarray, least: float) -> tuple[float, bool]:
    """The p of the difference, and whether it is at least `least` and beyond chance.

    A test cannot judge one patient against controls who all had 80 trials. So samples that do not
    overlap are apart too, if there is no test or the gap is obvious.
    """
    estimate, _ = group_difference(a, b)
    gap, p = abs(float(estimate.value)), float(estimate.p)
    separate = a.min() > b.max() or a.max() < b.min()
    plainly_apart = separate and (np.isnan(p) or gap > _OBVIOUS * least)
    return p, bool(gap >= least and (p < SIGNIFICANCE_LEVEL or plainly_apart))


def _by_ratio(
    groups: tuple[str, str],
    aspect: str,
    a: Sequence[float],
    b: Sequence[float],
    condition: str = "",
    measure: str = "",
) -> Iterator[Aspect]:
    if not (len(a) and len(b)):
        return
    (group, controls), (least, remedy) = groups, _RATIOS[aspect]
    p, differs = _apart(np.log(a), np.log(b), np.log(least))
    mean, control_mean = (np.exp(np.log(x).mean()) for x in (a, b))
    values = f"{mean:.3g}", f"{control_mean:.3g}"
    if aspect in (MUSCLE, MAINS):
        detail = f"{group} has {mean / control_mean:.3g} times the {aspect} of {controls}"
    else:
        unit = " s" if aspect == LENGTH else ""
        detail = f"{group} has {values[0]}{unit} and {controls} {values[1]}{unit}"
    where = f" in {condition}" if condition else ""
    if measure:
        where += f" in {measure}, once PPRs are left out"
        remedy = "Give it a `span` before the PPRs."
    says = f"Groups differ in {aspect}{where}: {detail}."
    yield Aspect(group, aspect, condition, measure, *values, p, differs, says, remedy)


def _by_sensors(groups: tuple[str, str], a: list[_Recorded], b: list[_Recorded]) -> Aspect:
    sensors = list(dict.fromkeys(sensor for subject in (*a, *b) for sensor in subject.sensors))
    lost, control_lost = (
        np.array([[1 - subject.sensors.get(s, 0) for s in sensors] for subject in side], float)
        for side in (a, b)
    )
    p, differs = _apart(lost.sum(1), control_lost.sum(1), _MISSING_SHARE * len(sensors))
    uneven = np.array(sensors)[abs(lost.mean(0) - control_lost.mean(0)) >= _MOST].tolist()
    values = f"{lost.sum(1).mean():.3g}", f"{control_lost.sum(1).mean():.3g}"
    which = f" ({listing(uneven, 5)})" if uneven else ""
    says = (
        f"Groups differ in the sensors that are missing or interpolated{which}: {values[0]} in "
        f"{groups[0]} and {values[1]} in {groups[1]}."
    )
    remedy = "Keep to those that all have, with `channels`."
    return Aspect(groups[0], SENSORS, "", "", *values, p, differs or bool(uneven), says, remedy)


def _by_setting(groups: tuple[str, str], aspect: str, a: list[str], b: list[str]) -> Aspect:
    p, differs = np.nan, False
    for setting in set(a + b):
        has, control_has = (np.equal(side, setting).astype(float) for side in (a, b))
        setting_p, apart = _apart(has, control_has, _MOST / 2)
        p = np.fmin(p, setting_p)
        differs |= apart or bool(abs(has.mean() - control_has.mean()) > _MOST)
    value, control_value = (
        "; ".join(f"{name} ({count})" for name, count in Counter(side).most_common())
        for side in (a, b)
    )
    remedy = f"Set `preprocess.{'reference' if aspect == REFERENCE else 'band'}`."
    says = f"Groups differ in {aspect}: {value} in {groups[0]}, and {control_value} in {groups[1]}."
    return Aspect(groups[0], aspect, "", "", value, control_value, p, differs, says, remedy)


def _after_pprs(cohort: Cohort, groups: tuple[str, str]) -> Iterator[Aspect]:
    """The trials that each measure of whole epochs kept, where a PPR cost it some."""
    for measure in cohort.design.measures:
        result = cohort.result(measure)
        lost = result.get("ppr_left_out")
        if lost is None or "segment" in lost.dims:
            continue
        for condition in cohort.conditions:
            if lost.sel(condition=condition).any():
                kept = (result["trials"] - lost).sel(condition=condition).values
                a, b = (kept[cohort.is_in(group) & (kept > 0)].tolist() for group in groups)
                yield from _by_ratio(groups, TRIALS, a, b, condition, measure)


def balance(cohort: Cohort) -> list[Aspect]:
    """Each group against the controls. Subjects without a trial take no part."""
    if len(cohort.groups) == 1:
        return []
    recorded: dict[str, list[_Recorded]] = {group: [] for group in cohort.groups}
    for subject, group in cohort.design.groups.items():
        with cohort.signal(subject) as prepared:
            if prepared.sizes["trial"]:
                recorded[group].append(_recorded(prepared))
    rows: list[Aspect] = []
    for group in cohort.groups[1:]:
        groups, sides = (group, cohort.controls), (recorded[group], recorded[cohort.controls])
        if not all(sides):
            continue
        for name in cohort.conditions:
            a, b = ([s.trials[name] for s in side if name in s.trials] for side in sides)
            rows += _by_ratio(groups, TRIALS, a, b, name)
        rows += _after_pprs(cohort, groups)
        for aspect in (LENGTH, MUSCLE, MAINS):
            a, b = ([s.levels[aspect] for s in side if aspect in s.levels] for side in sides)
            rows += _by_ratio(groups, aspect, a, b)
        rows.append(_by_sensors(groups, *sides))
        for aspect in (REFERENCE, FILTERS):
            settings, of_controls = ([s.settings[aspect] for s in side] for side in sides)
            if any(settings) and any(of_controls):
                rows.append(_by_setting(groups, aspect, settings, of_controls))
    return [row if row.differs else row._replace(says="", remedy="") for row in rows]
