"""Verdicts on the published claims, which `claims.yaml` declares.

A claim is supported if all its parts hold, and contradicted if any fails, after correcting for
the paper's number of claims.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.evidence import Part, weigh
from photic.analysis.quantity import Quantity
from photic.stats.correction import holm
from photic.stats.estimates import LEVEL

DECLARATIONS = Path(__file__).with_name("claims.yaml")
SUPPORTED, CONTRADICTED, INCONCLUSIVE, UNTESTABLE = (
    "supported",
    "contradicted",
    "inconclusive",
    "not testable",
)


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


def _part_rows(cohort: Cohort, claim: Claim) -> Iterator[dict[str, Any]]:
    for part in claim.parts:
        row: dict[str, Any] = {"claim": claim.name, "part": part.says}
        try:
            for role in claim.needs:
                cohort.role(role)
            yield row | weigh(cohort, part) | {"why": ""}
        except NotPossibleError as lack:
            yield row | {"why": str(lack)}


_EVIDENCE = ["estimate", "low", "high", "expected", "test", "n"]


def _verdict(parts: pd.DataFrame, holds: float, fails: float) -> dict[str, Any]:
    tested, lacking = parts[parts["why"] == ""], parts[parts["why"] != ""]
    if tested.empty:
        return {"verdict": UNTESTABLE, "why": lacking["why"].iloc[0]}
    holding, failing = ((tested[name] < LEVEL).sum() for name in ("p_holds", "p_fails"))
    why = f"parts before correction: {holding} of {len(parts)} holding, {failing} failing"
    if fails < LEVEL:
        verdict, p, deciding = CONTRADICTED, fails, tested.loc[tested["p_fails"].idxmin()]
    else:
        verdict = SUPPORTED if holds < LEVEL and lacking.empty else INCONCLUSIVE
        with_interval = tested.dropna(subset="low")
        shown = tested if with_interval.empty else with_interval
        p, deciding = holds, shown.loc[shown["p_holds"].idxmax()]
        why = "every part holds" if verdict == SUPPORTED else why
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
