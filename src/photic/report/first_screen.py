"""The few sentences that open a study's page, and its card in the index."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.errors import counted
from photic.figures.style import analysed, by_frequency
from photic.report.markers import with_interval
from photic.stats.estimates import SIGNIFICANCE_LEVEL

_MOST_NAMED = 6


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def cohort_line(cohort: Cohort) -> str:
    results = [cohort.result(name) for name in cohort.design.measures]
    groups = [f"{len(cohort.members(group))} {group}" for group in cohort.groups]
    sensors = max(result.sizes.get("sensor", 0) for result in results)
    who = counted(len(cohort.subjects), "subject") + f" ({listed(groups)})" * (len(groups) > 1)
    usable = len(analysed(cohort))
    who += f", {usable} with usable trials" if usable < len(cohort.subjects) else ""
    conditions = f"{counted(len(cohort.conditions), 'condition')} ({listed(by_frequency(cohort))})"
    signals = counted(sensors, "sensor") if sensors else "sensor pairs"
    return f"{who}; {conditions}; {signals} at {results[0].attrs['sampling_rate']:g} Hz."


def cautions(
    cohort: Cohort, claims: Sequence[dict[str, Any]], balance: pd.DataFrame, notes: pd.DataFrame
) -> Iterator[tuple[str, str]]:
    """Each with the part of the page that says more."""
    if cohort.design.extension and not any("extension" in c for c in cohort.design.cautions):
        yield "The verdicts are an extension of the published claims, not a replication.", ""
    for stated in cohort.design.cautions:
        yield stated, ""
    if aspects := list(dict.fromkeys(balance.loc[balance["differs"] == "True", "aspect"])):
        touched = [claim["claim"] for claim in claims if claim["caution"]]
        effect = f" That could explain the verdict on {listed(touched, 20)}." if touched else ""
        yield f"The groups also differ in {listed(aspects, 8)}.{effect}", "balance"
    if len(notes):
        subjects = counted(notes["subject"].nunique(), "subject")
        yield (
            f"Reading gave {counted(len(notes), 'warning')}, in {subjects}.",
            "quality-table-notes",
        )


def marker_findings(own: pd.DataFrame) -> Iterator[str]:
    """From the rows of the markers' main comparison."""
    if own.empty:
        return
    comparison = own["comparison"].iloc[0]
    differing = own[own["p_holm"].astype(float) < SIGNIFICANCE_LEVEL]
    says = (
        f"{len(differing)} of {counted(len(own), 'marker')} differ after correction ({comparison})"
    )
    if len(differing):
        best = differing.loc[differing["p"].astype(float).idxmin()]
        effect = with_interval(best, "effect")
        says += f". The clearest is {best['marker']}, with an effect size of {effect}"
    yield f"{says}."
    if "adds_to_spectrum" in own and (answers := set(own["adds_to_spectrum"]) - {""}):
        if "yes" in answers:
            adding = own.loc[own["adds_to_spectrum"] == "yes", "marker"].tolist()
            yield f"Shown to add to the plain spectrum: {listed(adding)}."
        elif "not shown" in answers:
            yield "No marker is shown to add to the plain spectrum."
        elif all(answer.startswith("too few") for answer in answers):
            yield "There are too few subjects to tell whether any adds to the plain spectrum."


def ppr_finding(ranges: pd.DataFrame) -> str:
    """From the table of photosensitivity."""
    if ranges.empty:
        return ""
    positive = ranges[ranges["lowest_hz"] != ""]
    tested = f"{counted(len(ranges), 'subject')} who had flashes"
    if positive.empty:
        return f"No PPR is marked during a train, in {tested}."
    ends = positive["lowest_hz"].astype(float).min(), positive["highest_hz"].astype(float).max()
    hertz = " to ".join(f"{end:g}" for end in dict.fromkeys(ends))
    whom = f" in {len(positive)} of {tested}," * (len(ranges) > 1)
    return f"A photoparoxysmal response (PPR) is marked{whom} at {hertz} Hz."
