"""Whether groups differ in how they were recorded, and which verdicts that could explain.

A number differs if the gap is both large enough to matter and beyond chance.
"""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from photic.analysis import needs
from photic.analysis.cohort import Cohort
from photic.analysis.declared import Part
from photic.errors import listing
from photic.stats.estimates import SIGNIFICANCE_LEVEL, moments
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


class Aspect(NamedTuple):
    """One row of the balance table."""

    group: str
    aspect: str
    value: str
    control_value: str
    p: float
    differs: bool
    says: str
    remedy: str
    # Empty if it concerns all.
    condition: str = ""
    measure: str = ""


@dataclass(frozen=True)
class _Recorded:
    """How one subject was recorded."""

    trials: dict[str, float]  # by condition; in each average, if they are averaged
    levels: dict[str, float]  # by aspect
    sensors: dict[str, float]  # the share of trials in which each was recorded
    settings: dict[str, str]  # by aspect; empty if unknown


def _settings(acquisitions: list[dict[str, Any]], steps: dict[str, Any]) -> dict[str, str]:
    """Only what the study's own preprocessing does not make the same for everyone."""
    band = steps.get("band") or {}

    def filters(own: dict[str, Any]) -> str:
        low = max(own["highpass"] or 0, band.get("low") or 0)
        nyquist = min(own["rate"], steps.get("resample") or np.inf) / 2
        high = min(own["lowpass"] or np.inf, band.get("high") or np.inf, nyquist)
        more = [f"CTF grade {own['ctf_grade']}"] * bool(own["ctf_grade"])
        more += ["Maxwell filter"] * bool(own["maxwell"])
        return ", ".join([f"{low:.3g} to {high:.3g} Hz", *more])

    redone = steps.get("reference") or steps.get("laplacian")
    stated = ((own["reference"] or "ref").casefold() for own in acquisitions)
    references = {"not stated" if name == "ref" else name for name in stated}
    return {
        REFERENCE: "the study's own" if redone else " and ".join(sorted(references)),
        FILTERS: " and ".join(sorted(set(map(filters, acquisitions)))),
    }


def _recorded(prepared: xr.Dataset) -> _Recorded:
    log, steps = json.loads(prepared.attrs["log"]), json.loads(prepared.attrs["parameters"])
    conditions, averaged = prepared["condition"].values, prepared["averaged"].values
    counts = {name: averaged[conditions == name] for name in set(conditions.tolist())}
    noise = {MUSCLE: "muscle_power", MAINS: "mains_noise"}
    logs = {aspect: log.get("noise", {}).get(key) for aspect, key in noise.items()}
    levels = {aspect: 10**value for aspect, value in logs.items() if value is not None}
    lacking: Counter[str] = Counter()
    for _, name, _, trials in log["channels"]:
        lacking[name] += trials / max(len(conditions), 1)
    return _Recorded(
        {name: own.mean() if own.max() > 1 else own.size for name, own in counts.items()},
        levels | {LENGTH: prepared.sizes["time"] / prepared.attrs["sampling_rate"]},
        {name: max(1 - lacking[name], 0) for name in prepared["sensor"].values.tolist()},
        _settings(log.get("acquisition", []), steps["preprocess"]),
    )


def _apart(a: np.ndarray, b: np.ndarray, least: float) -> tuple[float, bool]:
    """The p of the difference, and whether it is at least `least` and beyond chance.

    Samples that are too small or too even for a test need only not overlap.
    """
    estimate = group_difference(a, b)[0]
    gap, p = abs(float(estimate.value)), float(estimate.p)
    separate = a.min() > b.max() or a.max() < b.min()
    sure = p < SIGNIFICANCE_LEVEL or (separate and (np.isnan(p) or gap > 3 * least))
    return p, bool(gap >= least and sure)


def _by_ratio(
    names: tuple[str, str], aspect: str, a: Sequence[float], b: Sequence[float], **where: str
) -> Iterator[Aspect]:
    if not (len(a) and len(b)):
        return
    least, remedy = _RATIOS[aspect]
    p, differs = _apart(np.log(a), np.log(b), np.log(least))
    own, other = (np.exp(np.log(x).mean()) for x in (a, b))
    if aspect in (MUSCLE, MAINS):
        text = f"{names[0]} has {own / other:.3g} times the {aspect} of {names[1]}"
    else:
        unit = " s" * (aspect == LENGTH)
        text = f"{names[0]} has {own:.3g}{unit} and {names[1]} {other:.3g}{unit}"
    place = "".join(f" in {name}" for name in where.values())
    if "measure" in where:
        place, remedy = f"{place}, once PPRs are left out", "Give it a `span` before the PPRs."
    says = f"Groups differ in {aspect}{place}: {text}."
    yield Aspect(names[0], aspect, f"{own:.3g}", f"{other:.3g}", p, differs, says, remedy, **where)


def _by_sensors(names: tuple[str, str], a: list[_Recorded], b: list[_Recorded]) -> Aspect:
    every = list(dict.fromkeys(sensor for own in (*a, *b) for sensor in own.sensors))
    own, other = (
        np.array([[1 - r.sensors.get(sensor, 0) for sensor in every] for r in side], float)
        for side in (a, b)
    )
    p, differs = _apart(own.sum(1), other.sum(1), _MISSING_SHARE * len(every))
    uneven = [
        s for s, gap in zip(every, own.mean(0) - other.mean(0), strict=True) if abs(gap) >= _MOST
    ]
    counts = [f"{side.sum(1).mean():.3g}" for side in (own, other)]
    which = f" ({listing(uneven, 5)})" * bool(uneven)
    says = (
        f"Groups differ in the sensors that are missing or interpolated{which}: {counts[0]} in "
        f"{names[0]} and {counts[1]} in {names[1]}."
    )
    remedy = "Keep to those that all have, with `channels`."
    return Aspect(names[0], SENSORS, counts[0], counts[1], p, differs or bool(uneven), says, remedy)


def _by_setting(names: tuple[str, str], aspect: str, a: list[str], b: list[str]) -> Aspect:
    p, differs = np.nan, False
    for setting in set(a + b):
        own, other = (np.equal(side, setting).astype(float) for side in (a, b))
        own_p, apart = _apart(own, other, _MOST / 2)
        p = np.fmin(p, own_p)
        differs |= apart or abs(moments(own).mean - moments(other).mean) > _MOST
    texts = [
        "; ".join(f"{name} ({count})" for name, count in Counter(side).most_common())
        for side in (a, b)
    ]
    remedy = f"Set `preprocess.{'reference' if aspect == REFERENCE else 'band'}`."
    says = f"Groups differ in {aspect}: {texts[0]} in {names[0]}, and {texts[1]} in {names[1]}."
    return Aspect(names[0], aspect, texts[0], texts[1], p, bool(differs), says, remedy)


def _after_pprs(cohort: Cohort, names: tuple[str, str]) -> Iterator[Aspect]:
    """The trials that each measure of whole epochs kept, where a PPR cost it some."""
    for measure in cohort.design.measures:
        result = cohort.result(measure)
        lost = result.get("ppr_left_out")
        if lost is None or "segment" in lost.dims or not lost.any():
            continue
        kept = (result["trials"] - lost).compute()
        for name in (name for name in cohort.conditions if lost.sel(condition=name).any()):
            a, b = (kept.sel(condition=name, subject=cohort.members(g)).values for g in names)
            yield from _by_ratio(
                names, TRIALS, [*a[a > 0]], [*b[b > 0]], condition=name, measure=measure
            )


def balance(cohort: Cohort) -> list[Aspect]:
    """Each group against the controls. Subjects without a trial take no part."""
    recorded: dict[str, list[_Recorded]] = {group: [] for group in cohort.groups}
    for subject, group in cohort.design.groups.items() if len(recorded) > 1 else ():
        with cohort.signal(subject) as prepared:
            recorded[group] += [_recorded(prepared)] if prepared.sizes["trial"] else []
    rows: list[Aspect] = []
    for group in cohort.groups[1:]:
        names, sides = (group, cohort.controls), (recorded[group], recorded[cohort.controls])
        if not all(sides):
            continue
        for name in cohort.conditions:
            a, b = ([r.trials[name] for r in side if name in r.trials] for side in sides)
            rows += _by_ratio(names, TRIALS, a, b, condition=name)
        rows += _after_pprs(cohort, names)
        for aspect in (LENGTH, MUSCLE, MAINS):
            a, b = ([r.levels[aspect] for r in side if aspect in r.levels] for side in sides)
            rows += _by_ratio(names, aspect, a, b)
        rows.append(_by_sensors(names, *sides))
        for aspect in (REFERENCE, FILTERS):
            own, other = ([r.settings[aspect] for r in side] for side in sides)
            rows += [_by_setting(names, aspect, own, other)] if any(own) and any(other) else []
    return [row if row.differs else row._replace(says="", remedy="") for row in rows]


def _could_explain(cohort: Cohort, row: Aspect, part: Part) -> bool:
    design = cohort.design
    value = needs.placed(design, part.value)
    wanted = part.conditions or filter(None, [value.condition])
    conditions = [needs.condition_for(design, name) for name in wanted] or cohort.conditions
    if row.condition not in ("", *conditions) or row.measure not in ("", value.measure):
        return False
    return row.aspect != LENGTH or _depends_on_length(cohort, value.measure)


def _depends_on_length(cohort: Cohort, measure: str) -> bool:
    """Segments and spans have one length for everyone, but a high-pass filter carries the end of
    an epoch a second or so into it."""
    result = cohort.result(measure)
    preparation = json.loads(result.attrs["preparation"])
    in_segments = preparation.get("segments") and "segment" in result.dims
    high_pass = (preparation["preprocess"].get("band") or {}).get("low")
    return bool(high_pass or not (in_segments or cohort.design.measures[measure].get("span")))


def caution(cohort: Cohort, parts: Sequence[Part], rows: Sequence[Aspect]) -> str:
    """The differences between groups that could explain a verdict on these parts."""
    if len({role for part in parts for role in part.groups}) < 2:
        return ""
    first: dict[tuple[str, str], Aspect] = {}  # one condition stands for the others
    for row in (row for row in rows if row.differs):
        own = [part for part in parts if row.group in map(cohort.role, part.groups)]
        if any(_could_explain(cohort, row, part) for part in own):
            first.setdefault((row.group, row.aspect), row)
    remedies = dict.fromkeys(row.remedy for row in first.values())
    return " ".join([*(row.says for row in first.values()), *remedies])
