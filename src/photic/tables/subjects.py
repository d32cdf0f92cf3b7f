"""The one table that goes to R, JASP or SPSS: a row for each subject and condition."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import markers_of, unit_of
from photic.hypotheses import plain_words
from photic.hypotheses.outcome import Outcome
from photic.hypotheses.values import in_condition
from photic.hypotheses.verdict import Judgement
from photic.study.text import as_number
from photic.tables.headline import headline_values

SheetCells = Mapping[str, Mapping[str, Mapping[str, str]]]  # by subject, condition and column
DIGITS = 10  # enough for another program to repeat a test


class Column(NamedTuple):
    name: str
    description: str
    units: str
    values: Sequence[object] | np.ndarray  # by subject, then by condition


def _plain_name(label: str) -> str:
    """As statistics programs take it: `Relaxation λ1 (1/s)` is `relaxation_lambda1`."""
    bare = re.sub(r" \(.*\)$|,.*", "", label).replace("λ", "lambda")
    return re.sub(r"\W+", "_", bare.casefold()).strip("_")


def _of_sheet(cohort: Cohort, cells: SheetCells) -> Iterator[Column]:
    rows = pd.DataFrame([cells[s][c] for s in cohort.subjects for c in cohort.conditions])
    groups = np.repeat(list(cohort.design.groups.values()), len(cohort.conditions))
    for name, texts in rows.items():
        if str(name).casefold() == "group" and (texts == groups).all():  # from participants.tsv
            continue
        numbers = texts.map(as_number)
        # A code such as 007 stays as it was typed.
        is_numeric = (numbers.notna() | (texts == "")).all() and not texts.str.match(r"0\d").any()
        yield Column(str(name), "From the sheet.", "", (numbers if is_numeric else texts).tolist())


def _of_markers(cohort: Cohort) -> Iterator[Column]:
    for measure in cohort.design.measures:
        values = headline_values(cohort, measure)
        for label, quantity in markers_of(measure).items():
            description = f"The marker “{label}”, from {measure}.{quantity.variable}."
            x = values.sel(marker=label).transpose("subject", "condition").values.ravel()
            yield Column(_plain_name(label), description, unit_of(cohort, quantity), x)


def _tested_values(cohort: Cohort, outcome: Outcome) -> np.ndarray:
    """(subject, condition), and NaN in the conditions that the hypothesis leaves out."""
    subclaim, value = outcome.subclaim, outcome.subclaim.value
    named = [value.condition] if value.condition else value.select.get("condition")
    used = subclaim.conditions or named or cohort.conditions
    by_flicker = "fundamental" in cohort.result(value.measure)[value.variable].dims
    if by_flicker and not (subclaim.conditions or value.names("fundamental")):
        used = [name for name in used if cohort.design.flicker_hz[name]] or used
    table = np.full((len(cohort.subjects), len(cohort.conditions)), np.nan)
    for name in used:
        x = in_condition(cohort, subclaim, value, name)
        table[:, cohort.conditions.index(name)] = (
            outcome.search.mean_in_best(x) if outcome.search else x
        )
    return table


def _of_hypotheses(cohort: Cohort, judgements: Sequence[Judgement]) -> Iterator[Column]:
    for judgement in judgements:
        if not judgement.outcomes:
            continue
        name, outcome = judgement.hypothesis.name, judgement.deciding
        stated = cohort.design.hypotheses[name]
        description = f"What the hypothesis {name} tests: {plain_words.value(stated)}"
        if outcome.search and outcome.search.clusters:
            description += ", in its best cluster, which was selected on these data"
        if not stated.conditions and len(cohort.conditions) > 1:
            description += ". Its test takes each subject's mean over the rows that have a value"
        units = unit_of(cohort, outcome.subclaim.value)
        yield Column(name, f"{description}.", units, _tested_values(cohort, outcome).ravel())


def subject_table(
    cohort: Cohort, cells: SheetCells, judgements: Sequence[Judgement]
) -> tuple[pd.DataFrame, dict[str, dict[str, str]]]:
    """The table, and the description of each column in the form that BIDS gives it."""
    count = len(cohort.conditions)
    trials = cohort.result(next(iter(cohort.design.measures)))["trials"].values.ravel()
    columns = [
        Column("subject", "As in the sheet.", "", np.repeat(cohort.subjects, count)),
        Column(
            "group",
            "The subject's group.",
            "",
            np.repeat(list(cohort.design.groups.values()), count),
        ),
        Column("condition", "The condition.", "", cohort.conditions * len(cohort.subjects)),
        Column("trials", "Trials that were kept, or sessions if they were averaged.", "", trials),
        *_of_sheet(cohort, cells),
        *_of_hypotheses(cohort, judgements),
        *_of_markers(cohort),
    ]
    table, described = {}, {}
    taken = {"data"}  # which the writer adds
    for name, description, units, values in columns:
        while name.casefold() in taken:  # SPSS does not tell names apart by their case
            name += "_2"
        taken.add(name.casefold())
        table[name] = values
        described[name] = {"Description": description} | ({"Units": units} if units else {})
    described["data"] = {"Description": "Whether the signals were simulated or recorded."}
    return pd.DataFrame(table), described
