"""Verdicts on the published claims, which `claims.yaml` declares.

A claim is supported if all its parts hold, and contradicted if any fails, after correcting for
the paper's number of claims.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, product

import numpy as np
import pandas as pd

from photic.analysis import advice, needs
from photic.analysis.balance import Aspect, caution
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.declared import Claim, Part, declared_claims
from photic.analysis.derived import band_cut
from photic.analysis.evidence import is_defined
from photic.analysis.parts import Row, weigh
from photic.stats.correction import holm
from photic.stats.estimates import SIGNIFICANCE_LEVEL

SUPPORTED, CONTRADICTED, INCONCLUSIVE, UNTESTABLE = (
    "supported",
    "contradicted",
    "inconclusive",
    "not testable",
)
# So few subjects say little together, so each one's trials are shown as well.
MOST_SHOWN_SINGLY = 3

_EVIDENCE = ["estimate", "low", "high", "expected", "test", "n"]
_DETAIL = ["unit", "scale", "null", "need_low", "need_high", "published_low", "published_high"]
_DETAIL += ["must_overlap", "margin", "control_sd", "margin_in_sd"]
_DETAIL += ["detectable", "detectable_in_sd"]
_NEEDED = ["subjects_needed", "needed_for"]
_PART_COLUMNS = ["claim", "part", *_EVIDENCE, "p_holds", "p_fails", "why"]
_PART_COLUMNS += [*_DETAIL, *_NEEDED, "band_cut", "subject"]
_CLAIM_COLUMNS = ["claim", "paper", "statement", "published", *_EVIDENCE, "p_corrected", "verdict"]
_CLAIM_COLUMNS += ["why", "deciding_part", "caution", "verdict_uncorrected", "verdict_paper_limit"]
_CLAIM_COLUMNS += ["advice", "scope", "band_cut", "margin_warning", *_DETAIL, *_NEEDED]
_CLAIM_COLUMNS += ["measure", "reading"]


def _part_row(cohort: Cohort, claim: Claim, part: Part) -> Row:
    row: Row = {"claim": claim.name, "part": part.says}
    try:
        needs.check_part(cohort.design, claim, part)
        if band := part.value.select.get("band"):
            measure = needs.placed(cohort.design, part.value).measure
            row["band_cut"] = band_cut(cohort, measure, band)
        if part.where_defined and not is_defined(cohort, part):
            return row | {"why": "most subjects of a group have no such value", "passed_over": True}
        return row | weigh(cohort, part) | {"why": ""}
    except NotPossibleError as lack:
        return row | {"why": str(lack)}


@dataclass(frozen=True)
class _Weighed:
    """A claim and a row for each of its parts."""

    claim: Claim
    rows: list[Row]

    @classmethod
    def of(cls, cohort: Cohort, claim: Claim) -> "_Weighed":
        return cls(claim, [_part_row(cohort, claim, part) for part in claim.parts])

    @property
    def tested(self) -> list[Row]:
        return [row for row in self.rows if not row["why"]]

    @property
    def lacks(self) -> list[str]:
        return [row["why"] for row in self.rows if row["why"] and "passed_over" not in row]

    @property
    def p_holds(self) -> float:
        """All parts must hold, which needs no correction."""
        return float(max((row["p_holds"] for row in self.tested), default=np.nan))

    @property
    def p_fails(self) -> float:
        """Any one part may fail, which needs Bonferroni's."""
        least = min((row["p_fails"] for row in self.tested), default=np.nan)
        return float(np.minimum(least * len(self.tested), 1))

    def verdict(self, p_holds: float, p_fails: float) -> str:
        if not self.tested:
            return UNTESTABLE
        if p_fails < SIGNIFICANCE_LEVEL:
            return CONTRADICTED
        return SUPPORTED if p_holds < SIGNIFICANCE_LEVEL and not self.lacks else INCONCLUSIVE


def _corrected(family: Sequence[_Weighed]) -> list[tuple[float, float]]:
    """A claim that lacks a part can never be supported, so it costs the others nothing."""
    holds = np.nan_to_num(holm([np.nan if w.lacks else w.p_holds for w in family]), nan=1)
    fails = holm([w.p_fails for w in family])
    return list(zip(holds, fails, strict=True))


def _under_paper_limit(cohort: Cohort, family: Sequence[_Weighed]) -> dict[str, str]:
    """The verdicts on counts of coherence peaks, were they counted above the paper's limit."""
    recounted = {}
    for claim in (w.claim for w in family if w.tested):
        if all(part.value.variable == "peaks" for part in claim.parts):
            values = [part.value.changed(variable="paper_peaks") for part in claim.parts]
            parts = [
                p.model_copy(update={"value": v}) for p, v in zip(claim.parts, values, strict=True)
            ]
            recounted[claim.name] = _Weighed.of(cohort, replace(claim, parts=parts))
    family = [recounted.get(w.claim.name, w) for w in family]
    pairs = zip(family, _corrected(family), strict=True)
    return {w.claim.name: w.verdict(*p) for w, p in pairs if w.claim.name in recounted}


def _assumed_rest(cohort: Cohort, claim: Claim) -> str | None:
    return needs.taken_as_rest(cohort.design) if claim.parts[0].value.at_rest else None


def _why(cohort: Cohort, weighed: _Weighed, verdict: str, cut: str) -> str:
    tested, lacks = weighed.tested, weighed.lacks
    holding, failing = (
        sum(row[name] < SIGNIFICANCE_LEVEL for row in tested) for name in ("p_holds", "p_fails")
    )
    counts = f"{holding} of {len(tested) + len(lacks)} holding, {failing} failing"
    notes = ["every part holds" if verdict == SUPPORTED else f"parts before correction: {counts}"]
    if lacks:
        notes.append(f"{len(lacks)} cannot be tested, since {lacks[0]}")
    for row in (row for row in weighed.rows if "passed_over" in row):
        notes.append(f"{row['part'].split(':')[0]} is passed over, since {row['why']}")
    if name := _assumed_rest(cohort, weighed.claim):
        notes.append(f"the only condition, '{name}', is taken to be rest")
    return "; ".join(filter(None, [*notes, cut]))


def _claim_row(cohort: Cohort, weighed: _Weighed, p_holds: float, p_fails: float) -> Row:
    claim, tested = weighed.claim, weighed.tested
    verdict = weighed.verdict(p_holds, p_fails)
    uncorrected = weighed.verdict(weighed.p_holds, weighed.p_fails)
    row: Row = {
        name: getattr(claim, name) for name in ("paper", "statement", "published", "reading")
    }
    row |= {"claim": claim.name, "verdict": verdict, "verdict_uncorrected": uncorrected}
    if not tested:
        return row | {"why": weighed.lacks[0]}
    if verdict == CONTRADICTED:
        deciding = min(tested, key=lambda part: part["p_fails"])
    else:
        deciding = max(tested, key=lambda part: ("low" in part, part["p_holds"]))
    needing = advice.hardest(tested)
    cut = "; ".join(dict.fromkeys(own["band_cut"] for own in tested if own.get("band_cut")))
    if verdict == INCONCLUSIVE:
        firm = None if uncorrected == INCONCLUSIVE else uncorrected
        row["advice"] = advice.advice(deciding, needing, firm, next(iter(weighed.lacks), ""))
    extends = cohort.design.extension or _assumed_rest(cohort, claim)
    return row | {
        **{name: deciding.get(name) for name in (*_EVIDENCE, *_DETAIL)},
        **{name: needing.get(name) for name in _NEEDED},
        "p_corrected": p_fails if verdict == CONTRADICTED else p_holds,
        "why": _why(cohort, weighed, verdict, cut),
        "deciding_part": deciding["part"],
        "scope": "extension" if extends else "replication",
        "band_cut": cut,
        "margin_warning": advice.margin_warning(tested),
        "measure": needs.placed(cohort.design, claim.parts[0].value).measure,
    }


def _each_subject(cohort: Cohort, weighed: _Weighed) -> Iterator[Row]:
    if not 1 < len(cohort.subjects) <= MOST_SHOWN_SINGLY:
        return
    claim = weighed.claim
    for subject, part in product(cohort.subjects, claim.parts):
        with suppress(NotPossibleError):
            needs.check_part(cohort.design, claim, part)
            own = not part.group or subject in cohort.members(cohort.role(part.group))
            if part.test == "conditions" and own:
                row = {"claim": claim.name, "part": part.says, "subject": subject, "why": ""}
                yield row | weigh(cohort, part, subject)


def _singly(rows: list[Row]) -> str:
    """What the subjects' own trials say, for `why`."""
    notes = []
    for subject, own in groupby(rows, lambda row: row["subject"]):
        holds, fails = (
            np.transpose([(row["p_holds"], row["p_fails"]) for row in own]) < SIGNIFICANCE_LEVEL
        )
        notes.append(f"in the trials of {subject}, {holds.sum()} hold and {fails.sum()} fail")
    return "".join(f"; {note}" for note in notes)


def _families(cohort: Cohort) -> Iterator[list[_Weighed]]:
    for _, claims in groupby(declared_claims(), lambda claim: claim.paper):
        yield [_Weighed.of(cohort, claim) for claim in claims]


def verdicts_only(cohort: Cohort) -> dict[str, str]:
    return {
        weighed.claim.name: weighed.verdict(*p)
        for family in _families(cohort)
        for weighed, p in zip(family, _corrected(family), strict=True)
    }


def judge(cohort: Cohort, balance: Sequence[Aspect] = ()) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each claim, and one for each part of a claim. `balance` gives the cautions."""
    claims, parts = [], []
    for family in _families(cohort):
        recounted = _under_paper_limit(cohort, family)
        for weighed, p in zip(family, _corrected(family), strict=True):
            row, singly = _claim_row(cohort, weighed, *p), list(_each_subject(cohort, weighed))
            row["why"] += _singly(singly)
            row["verdict_paper_limit"] = recounted.get(weighed.claim.name)
            pairs = zip(weighed.claim.parts, weighed.rows, strict=True)
            row["caution"] = caution(
                cohort, [part for part, own in pairs if not own["why"]], balance
            )
            claims.append(row)
            parts += weighed.rows + singly
    whole = {"subjects_needed": "Int64"}
    return (
        pd.DataFrame(claims, columns=_CLAIM_COLUMNS).astype(whole),
        pd.DataFrame(parts, columns=_PART_COLUMNS).astype(whole),
    )
