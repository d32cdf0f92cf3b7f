"""The few sentences that open a study's page, and its card in the index."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.errors import counted, joined
from photic.figures.style import analysed
from photic.hypotheses import given_spectrum
from photic.measures.words import capitalised
from photic.report.markers import with_interval
from photic.stats.estimates import SIGNIFICANCE_LEVEL

_MOST_NAMED = 6


def cohort_line(cohort: Cohort) -> str:
    results = [cohort.result(name) for name in cohort.design.measures]
    groups = [f"{len(cohort.members(group))} {group}" for group in cohort.groups]
    sensors = max(result.sizes.get("sensor", 0) for result in results)
    who, usable = counted(len(cohort.subjects), "subject"), len(analysed(cohort))
    if len(groups) > 1:
        who += f" ({joined(groups, _MOST_NAMED)})"
    if usable < len(cohort.subjects):
        who += f", {usable} with usable trials"
    names = joined(cohort.by_frequency, _MOST_NAMED)
    conditions = f"{counted(len(cohort.conditions), 'condition')} ({names})"
    signals = counted(sensors, "sensor") if sensors else "sensor pairs"
    if not sensors and not any("pair" in result.dims for result in results):
        return f"{who}; {conditions}."
    return f"{who}; {conditions}; {signals} at {results[0].attrs['sampling_rate']:g} Hz."


def cautions(
    cohort: Cohort, claims: Sequence[dict[str, Any]], balance: pd.DataFrame, notes: pd.DataFrame
) -> Iterator[tuple[str, str]]:
    """Each with the place behind the front page that says more."""
    if cohort.design.extension and not any("extension" in c for c in cohort.design.cautions):
        yield "The verdicts are an extension of the published claims, not a replication.", ""
    for stated in cohort.design.cautions:
        yield stated, ""
    differing = balance[balance["differs"] == "True"]
    for of_conditions, rows in differing.groupby(differing["against"] != ""):
        sides = "conditions" if of_conditions else "groups"
        says = f"The {sides}' recordings differ in {joined(rows['aspect'].unique(), 8)}."
        if touched := [
            claim["claim"]
            for claim in claims
            if any(text in claim["caution"] for text in rows["says"])
        ]:
            says += f" That could explain the verdict on {joined(touched)}."
        yield says, "data.html#balance"
    if len(notes):
        subjects = counted(notes["subject"].nunique(), "subject")
        yield (
            f"Reading gave {counted(len(notes), 'warning')}, in {subjects}.",
            "quality.html#table-notes",
        )


def calibration_caution(rates: pd.DataFrame) -> str:
    """From the study's own `calibration.tsv`: the tests that do not hold their level on it."""
    above = rates[rates["low"].astype(float) > SIGNIFICANCE_LEVEL]
    families = [f"{row.family} ({row.positive} of {row.cohorts})" for row in above.itertuples()]
    says = "With these subjects' labels shuffled, some tests were positive more than 5% of the time"
    return f"{says}, so their p may be too small: {'; '.join(families)}." if families else ""


def marker_findings(cohort: Cohort, markers: pd.DataFrame) -> Iterator[str]:
    """From the rows of the markers' main comparison."""
    if markers.empty:
        return
    comparison = markers["comparison"].iloc[0]
    differing = markers[markers["p_holm"].astype(float) < SIGNIFICANCE_LEVEL]
    total = counted(len(markers), "marker")
    says = f"After correction, a difference shows in {len(differing)} of {total} ({comparison})"
    if len(differing):
        best = differing.loc[differing["p"].astype(float).idxmin()]
        effect = with_interval(best, "effect")
        says += f". The clearest is {best['marker']}, with an effect size of {effect}"
    yield f"{says}."
    if len(differing) and best.get("p_rank"):
        yield f"That assumes normal controls; by its rank alone, p = {float(best['p_rank']):.2g}."
    answers = set(markers["adds_to_spectrum"]) - {""}
    if given_spectrum.ADDS in answers:
        adding = markers.loc[markers["adds_to_spectrum"] == given_spectrum.ADDS, "marker"].tolist()
        yield f"Shown to add to the plain spectrum: {joined(adding, _MOST_NAMED)}."
    elif given_spectrum.NOT_SHOWN in answers:
        yield "No marker is shown to add to the plain spectrum."
    elif answers and "spectrum" in cohort.design.measures:
        yield "Whether any adds to the plain spectrum could not be tested."


def _visit_finding(ranges: pd.DataFrame, is_first: bool) -> str:
    positive = ranges[ranges["lowest_hz"] != ""]
    tested = f"{counted(len(ranges), 'subject')} who had flashes"
    if positive.empty:
        return f"no PPR is marked during a train, in {tested}."
    ends = positive["lowest_hz"].astype(float).min(), positive["highest_hz"].astype(float).max()
    hertz = " to ".join(f"{end:g}" for end in dict.fromkeys(ends))
    share = f" in {len(positive)} of {tested}," if len(ranges) > 1 else ""
    ppr = "photoparoxysmal response (PPR)" if is_first else "PPR"
    return f"a {ppr} is marked{share} at {hertz} Hz."


def ppr_finding(ranges: pd.DataFrame) -> str:
    """From the table of photosensitivity."""
    visits = ranges[ranges["trains"] != "0"].groupby("condition", sort=False)
    says = [
        capitalised(f"{f'for {name}, ' if name else ''}{_visit_finding(rows, not number)}")
        for number, (name, rows) in enumerate(visits)
    ]
    if waiting := ranges[["to_review", "pprs_outside_trains"]].astype(int).to_numpy().sum():
        says.append(f"Not counted, and waiting for review: {counted(waiting, 'finding')}.")
    return " ".join(says)
