"""What preparation kept and left out."""

import json
from functools import cache
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.tables.table import Table, Tables

# Name in the log, then the table's columns and caption.
_LOGS = {
    "trials": (["condition", "outcome", "trials"], "Trials kept, and why the others were dropped."),
    "segments": (["condition", "segment", "why", "trials"], "Segments that kept trials lack."),
    "channels": (
        ["file", "channel", "why", "trials"],
        "Channels left out, and from how many trials.",
    ),
    "notes": (["note"], "Warnings."),
}


@cache
def _logs(cohort: Cohort) -> dict[str, dict[str, Any]]:
    logs = {}
    for subject in cohort.subjects:
        with cohort.signal(subject) as prepared:
            logs[subject] = json.loads(prepared.attrs["log"])
    return logs


def logged(cohort: Cohort, name: str, columns: list[str]) -> pd.DataFrame:
    rows = [[subject, *row] for subject, log in _logs(cohort).items() for row in log[name]]
    return pd.DataFrame(rows, columns=["subject", *columns])


def preparation(cohort: Cohort) -> Tables:
    """Preparation."""
    for name, (columns, caption) in _LOGS.items():
        yield Table(name, caption, logged(cohort, name, columns))


MAKERS = [preparation]
