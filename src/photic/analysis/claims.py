"""Verdicts on the published claims, which `claims.yaml` declares.

Each part of a claim says that some value lies in a range. It holds if the 95% interval lies
inside that range, and fails if the interval lies outside. A claim is supported if all its parts
hold, and contradicted if any fails, after correcting for the paper's number of claims.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import yaml

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.quantity import Quantity, by_subject, by_trial, condition_for
from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.correction import holm
from photic.stats.estimates import LEVEL, Estimate
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share
from photic.study.options import Options

DECLARATIONS = Path(__file__).with_name("claims.yaml")
SUPPORTED, CONTRADICTED, INCONCLUSIVE, UNTESTABLE = VERDICTS = (
    "supported",
    "contradicted",
    "inconclusive",
    "not testable",
)
_FEWEST_FOR_OWN_SPREAD = 3


class Part(Options):
    says: str
    test: Literal["groups", "level", "conditions", "anova", "share"]
    value: Quantity
    # Roles. Without `group`, every subject counts.
    group: str | None = None
    against: str = "controls"
    conditions: list[str] = []
    # `same` is within the study's margin of this name. Ranges of a log value are ratios.
    expect: Literal["higher", "lower", "same"] | tuple[float | None, float | None] = "higher"
    margin: str | None = None
    # A fold change counts in either direction.
    either_way: bool = False
    # The part holds if it does for any one label of this dimension, corrected for their number.
    any_of: str | None = None
    # For `share`: the range that a subject's value must lie in.
    inside: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class Claim:
    name: str
    paper: str
    statement: str
    published: str
    needs: list[str]
    parts: list[Part]

    @property
    def is_difference(self) -> bool:
        """Whether it is false in a cohort whose groups and conditions are exchangeable."""
        tests = [(p.test, p.expect) for p in self.parts]
        return any(
            t in ("groups", "conditions") and e != "same" for t, e in tests
        ) or "share" in dict(tests)


def _expanded(fields: dict[str, Any], shared: dict[str, Any]) -> Iterator[Part]:
    """One part for each combination under `each`, whose keys are fields or dimensions."""
    each = fields.pop("each", {})
    for labels in product(*each.values()):
        chosen = dict(zip(each, labels, strict=True))
        value = Quantity(**shared).changed(**fields.get("value", {}))
        for key, label in chosen.items():
            if key not in Part.model_fields:
                own = key in Quantity.model_fields
                value = value.changed(**{key: label} if own else {"select": {key: label}})
        says = fields["says"].format(**chosen).replace("_", "/")
        own_fields = {key: label for key, label in chosen.items() if key in Part.model_fields}
        yield Part.model_validate(fields | own_fields | {"value": value, "says": says})


@cache
def declared_claims() -> list[Claim]:
    claims = []
    for paper, declared in yaml.safe_load(DECLARATIONS.read_text("utf-8")).items():
        for name, claim in declared.items():
            parts = [
                p for fields in claim["parts"] for p in _expanded(dict(fields), claim["value"])
            ]
            claims.append(
                Claim(name, paper, claim["statement"], claim["published"], claim["needs"], parts)
            )
    return claims


def _range(cohort: Cohort, part: Part) -> tuple[float, float]:
    """What the part expects, on the scale that is tested."""
    if part.expect in ("higher", "lower"):
        return (0, math.inf) if part.expect == "higher" else (-math.inf, 0)
    scale = math.log10 if part.value.log else math.atanh if part.value.agreement_with else float
    if isinstance(part.expect, str):
        margin = scale(getattr(cohort.design.statistics.margins, str(part.margin)))
        return -margin, margin
    low, high = part.expect
    return -math.inf if low is None else scale(low), math.inf if high is None else scale(high)


def _shown(part: Part, value: Any) -> float:
    if part.value.agreement_with:
        return math.tanh(value)
    return float(10.0 ** min(value, 300) if part.value.log and value != math.inf else value)


@dataclass(frozen=True)
class _Evidence:
    estimate: Estimate | Share
    test: str
    n: str
    # Two-sided and against zero, from a test that replaces Student's for that bound.
    permutation: float | None = None


def _sample(
    cohort: Cohort, part: Part, role: str | None, condition: str | None = None
) -> np.ndarray:
    members = cohort.members(cohort.role(role)) if role else cohort.subjects
    x = by_subject(cohort, part.value, condition, keep=part.any_of).sel(subject=members).values
    if not np.isfinite(x).any():
        raise NotPossibleError("no subject has a value for it")
    return x


def _count(x: np.ndarray) -> int:
    return int(np.isfinite(x).reshape(len(x), -1).any(1).sum())


def _between_trials(cohort: Cohort, part: Part, names: list[str]) -> _Evidence:
    a, b = (by_trial(cohort, part.value, cohort.subjects[0], name) for name in names)
    settings = cohort.design.statistics
    p = permutation_p(a[:, None], b[:, None], settings.permutations, settings.seed)[0].item()
    test = "TOST on trials" if part.expect == "same" else "permutation of trials"
    return _Evidence(estimates.welch(a, b), test, f"{_count(a)} + {_count(b)} trials", p)


def _evidence(cohort: Cohort, part: Part) -> _Evidence:
    if part.test == "conditions":
        names = [condition_for(cohort, role) for role in part.conditions]
        if len(cohort.subjects) == 1:
            return _between_trials(cohort, part, names)
        change = np.subtract(*(_sample(cohort, part, part.group, name) for name in names))
        return _Evidence(estimates.level(change), "paired t", str(_count(change)))
    x = _sample(cohort, part, part.group)
    if part.test == "share":
        inside = (x >= part.inside[0]) & (x <= part.inside[1])
        # A subject without the value, such as one without any peak, does not show the effect.
        return _Evidence(Share(int(inside.sum()), len(x)), "binomial", str(len(x)))
    if part.test == "groups":
        other = _sample(cohort, part, part.against)
        few = part.against != "controls" and _count(x) + _count(other) <= _FEWEST_FOR_OWN_SPREAD + 1
        borrowed = [_sample(cohort, part, "controls")] if few else []
        test = "Crawford-Howell" if _count(x) == 1 and not few else "Student's t"
        estimate, n = estimates.difference(x, other, *borrowed), f"{_count(x)} + {_count(other)}"
    else:
        few = part.group != "controls" and _count(x) < _FEWEST_FOR_OWN_SPREAD
        borrowed = [_sample(cohort, part, "controls")] if few else []
        test, estimate, n = "one-sample t", estimates.level(x, *borrowed), str(_count(x))
    return _Evidence(estimate, test + ", with the controls' spread" * few, n)


def _anova_row(cohort: Cohort, part: Part) -> dict[str, Any]:
    names = [condition_for(cohort, role) for role in part.conditions]
    result = repeated_measures(
        np.column_stack([_sample(cohort, part, part.group, n) for n in names])
    )
    if not np.isfinite(result.p):
        raise NotPossibleError("too few subjects have every condition")
    test = "repeated-measures ANOVA, Greenhouse-Geisser"
    return {
        "estimate": result.f,
        "test": test,
        "n": str(result.n),
        "p_holds": result.p,
        "p_fails": 1.0,
    }


def _part_row(cohort: Cohort, part: Part) -> dict[str, Any]:
    if part.test == "anova":
        return _anova_row(cohort, part)
    evidence, (low, high) = _evidence(cohort, part), _range(cohort, part)
    estimate = evidence.estimate
    if part.either_way and estimate.value < 0:
        low, high = -high, -low
    # Each p is doubled, so that it agrees with the two-sided interval.
    above_low, below_high, below_low, above_high = (
        2 * np.atleast_1d(test(bound))
        for test, bound in [
            (estimate.p_above, low),
            (estimate.p_below, high),
            (estimate.p_below, low),
            (estimate.p_above, high),
        ]
    )
    holds, fails = np.maximum(above_low, below_high), np.minimum(below_low, above_high)
    if not np.isfinite(holds).any():
        raise NotPossibleError("too few subjects or trials, or no variation among them")
    if evidence.permutation is not None and part.expect in ("higher", "lower"):
        right_way = low < estimate.value < high
        holds, fails = np.array([[evidence.permutation], [1.0]])[:: 1 if right_way else -1]
    best = np.nanargmin(holds)
    value, lower, upper = (
        _shown(part, np.atleast_1d(v)[best]) for v in (estimate.value, *estimate.interval())
    )
    return {
        **{"estimate": value, "low": lower, "high": upper},
        "expected": f"{_shown(part, low):.3g} to {_shown(part, high):.3g}".replace("inf", "∞"),
        "test": evidence.test
        + f", best of {np.isfinite(holds).sum()} {part.any_of}s" * bool(part.any_of),
        "n": evidence.n,
        "p_holds": min(1.0, holds[best] * np.isfinite(holds).sum()),
        "p_fails": min(1.0, np.nanmax(fails)),
    }


def _part_rows(cohort: Cohort, claim: Claim) -> Iterator[dict[str, Any]]:
    for part in claim.parts:
        row: dict[str, Any] = {"claim": claim.name, "part": part.says}
        try:
            for role in claim.needs:
                cohort.role(role)
            yield row | _part_row(cohort, part) | {"why": ""}
        except NotPossibleError as lack:
            yield row | {"why": str(lack)}


_EVIDENCE = ["estimate", "low", "high", "expected", "test", "n"]


def _verdict(parts: pd.DataFrame, holds: float, fails: float) -> dict[str, Any]:
    tested, lacking = parts[parts["why"] == ""], parts[parts["why"] != ""]
    if tested.empty:
        return {"verdict": UNTESTABLE, "why": lacking["why"].iloc[0]}
    held = f"{(tested['p_holds'] < LEVEL).sum()} of {len(parts)} parts hold before correction"
    if fails < LEVEL:
        verdict, p, deciding = CONTRADICTED, fails, tested.loc[tested["p_fails"].idxmin()]
        why = f"{(tested['p_fails'] < LEVEL).sum()} of {len(parts)} parts fail"
    else:
        verdict = SUPPORTED if holds < LEVEL and lacking.empty else INCONCLUSIVE
        with_interval = tested.dropna(subset="low")
        shown = tested if with_interval.empty else with_interval
        p, deciding = holds, shown.loc[shown["p_holds"].idxmax()]
        why = "every part holds" if verdict == SUPPORTED else held
    if not lacking.empty:
        why += f"; {len(lacking)} cannot be tested, since {lacking['why'].iloc[0]}"
    evidence = deciding[_EVIDENCE].to_dict()
    return {
        "verdict": verdict,
        "why": why,
        "deciding_part": deciding["part"],
        **evidence,
        "p_corrected": p,
    }


def judge(cohort: Cohort) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each claim, and one for each part of a claim."""
    claims = declared_claims()
    rows = [row for claim in claims for row in _part_rows(cohort, claim)]
    parts = pd.DataFrame(rows, columns=["claim", "part", *_EVIDENCE, "p_holds", "p_fails", "why"])
    parts = parts.astype({"p_holds": float, "p_fails": float})
    grouped = parts.groupby("claim", sort=False)
    # All parts must hold, which needs no correction; any one may fail, which does.
    holds = grouped["p_holds"].max()
    fails = (grouped["p_fails"].min() * grouped["p_fails"].count()).clip(upper=1)
    papers = [claim.paper for claim in claims]
    holds, fails = (p.groupby(papers).transform(holm) for p in (holds, fails))
    verdicts = [
        {"claim": c.name, "paper": c.paper, "statement": c.statement, "published": c.published}
        | _verdict(grouped.get_group(c.name), holds[c.name], fails[c.name])
        for c in claims
    ]
    columns = ["claim", "paper", "statement", "published", *_EVIDENCE, "p_corrected"]
    return pd.DataFrame(verdicts, columns=[*columns, "verdict", "why", "deciding_part"]), parts
