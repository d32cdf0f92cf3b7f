"""The tables of a study's own hypotheses, and of the clusters that their searches found."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from photic.analysis.balance import Aspect
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import stored_unit
from photic.hypotheses import plain_words, wording
from photic.hypotheses.cautions import caution
from photic.hypotheses.given_spectrum import GivenSpectrum, conclusions, given_spectrum
from photic.hypotheses.verdict import Judgement
from photic.study.hypothesis_words import contrast
from photic.tables.captioned import ONE_CASE
from photic.tables.claims import Cells, subclaim_cells
from photic.units import display_of, written

_COLUMNS = [
    *("hypothesis", "statement", "test", "n", "estimate", "low", "high", "p", "p_corrected"),
    *("verdict", "caution", "exploratory", "selected", "why", "value", "contrast", "units", "t"),
    *("f", "df", "df_error", "p_rank", "expected", "null", "need_low", "need_high", "detectable"),
    *("given_spectrum", "estimate_given_spectrum", "p_given_spectrum", "sentence", "power"),
    *("verdict_uncorrected", "taken_from", "left_out", "method", "shown_units", "shown_factor"),
]
_EXTENTS = [f"{dim}_{end}" for dim in ("window", "frequency", "scale") for end in ("from", "to")]


def _cautions(cohort: Cohort, judgement: Judgement, aspects: Sequence[Aspect]) -> Iterator[str]:
    outcome = judgement.deciding
    yield caution(cohort, judgement, aspects)
    yield wording.margin_warning(judgement, "`margin`")
    if outcome.band_cut:
        yield f"The band of {outcome.band_cut} by the pass band."
    if np.isfinite(outcome.p_rank):
        yield f"{ONE_CASE} Here it is {outcome.p_rank:.2g}."
    if outcome.evidence.unit == "trial":
        yield "The units are one subject's trials, so this holds for that subject alone."


def _cells(cohort: Cohort, judgement: Judgement, aspects: Sequence[Aspect], others: bool) -> Cells:
    """`others` is whether the study tests other hypotheses too."""
    name, statement = judgement.hypothesis.name, judgement.hypothesis.statement
    stated = cohort.design.hypotheses[name]
    cells: Cells = {
        "hypothesis": name,
        "statement": statement,
        "verdict": str(judgement.verdict),
        "verdict_uncorrected": str(judgement.verdict_uncorrected),
        "exploratory": stated.exploratory,
        "value": stated.value,
        "contrast": contrast(stated),
    }
    if not judgement.outcomes:
        return cells | {"why": judgement.lacks[0], "caution": judgement.lacks[0]}
    outcome, search = judgement.deciding, judgement.deciding.evidence.search
    unit = "1" if stated.correlate else stored_unit(cohort, outcome.subclaim.question.value)
    shown, p = display_of(unit), min(judgement.corrected_p_holds, judgement.corrected_p_fails)
    sentence = plain_words.finding(cohort, stated, judgement, shown, p if others else np.nan)
    cells |= subclaim_cells(cohort, outcome) | {"t": outcome.t, "df": outcome.df}
    if anova := outcome.anova:
        cells |= {"estimate": np.nan, "f": anova.f}
        cells |= {"df": anova.df_effect, "df_error": anova.df_error}
    if search and not search.clusters:
        cells |= dict.fromkeys(("estimate", "low", "high", "expected"))
    return cells | {
        "p": outcome.p,
        "p_corrected": p,
        "caution": " ".join(filter(None, _cautions(cohort, judgement, aspects))),
        "selected": bool(search),
        "units": written(unit),
        "shown_units": shown.unit,
        "shown_factor": shown.factor,
        "method": plain_words.method(cohort, stated, outcome, shown),
        "detectable": plain_words.smallest_detectable(outcome),
        "sentence": f"Simulated data. {sentence}" if cohort.simulated else sentence,
        "power": plain_words.detectable(outcome, shown),
    }


def _given_spectrum(cohort: Cohort, judgement: Judgement) -> GivenSpectrum:
    if judgement.deciding.subclaim.expected.side == "same":
        return GivenSpectrum("not tested: the hypothesis is of no difference")
    return given_spectrum(cohort, judgement.deciding.evidence)


def differing_aspects(balance: pd.DataFrame) -> list[Aspect]:
    """From `balance.tsv`."""
    differing = balance.loc[balance["differs"] == "True", list(Aspect._fields)]
    differing = differing.assign(differs=True, p=pd.to_numeric(differing["p"]))
    return [Aspect(*row) for row in differing.itertuples(index=False)]


def hypothesis_table(
    cohort: Cohort, judgements: Sequence[Judgement], balance: pd.DataFrame
) -> pd.DataFrame:
    """`balance` is `balance.tsv`, from which the cautions come."""
    aspects = differing_aspects(balance)
    given = {k: _given_spectrum(cohort, j) for k, j in enumerate(judgements) if j.outcomes}
    rows = [_cells(cohort, judgement, aspects, len(given) > 1) for judgement in judgements]
    for (k, own), says in zip(given.items(), conclusions([*given.values()])[1], strict=True):
        numbers = {"estimate_given_spectrum": own.difference, "p_given_spectrum": own.p}
        rows[k] |= numbers | {"given_spectrum": says}
    return pd.DataFrame(rows, columns=_COLUMNS)


def cluster_table(cohort: Cohort, judgements: Sequence[Judgement]) -> pd.DataFrame:
    """Every cluster, the best first. Its p allows for its own search, but for no other."""
    rows = []
    for judgement in judgements:
        if not (judgement.outcomes and (search := judgement.deciding.evidence.search)):
            continue
        for cluster in search.clusters:
            labels = search.values.within(cluster.cells).labels
            row: Cells = {"hypothesis": judgement.hypothesis.name}
            row["sensors"] = ",".join(labels.get("sensor", []))
            for dim in search.t.sizes.keys() - {"sensor"}:
                row |= {f"{dim}_from": min(labels[str(dim)]), f"{dim}_to": max(labels[str(dim)])}
            rows.append(row | {"cells": cluster.cells.sum(), "mass": cluster.mass, "p": cluster.p})
    return pd.DataFrame(rows, columns=["hypothesis", "sensors", *_EXTENTS, "cells", "mass", "p"])
