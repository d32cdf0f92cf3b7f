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
        "Channels left out or filled in, and in how many trials.",
    ),
    "notes": (["note"], "Warnings."),
}
_FILLED, _SCARCE = "; interpolated", "too few trials"
# By name in the log.
_ACQUISITION = {
    "rate": "rate_hz",
    "reference": "reference",
    "highpass": "highpass_hz",
    "lowpass": "lowpass_hz",
    "ctf_grade": "ctf_grade",
    "maxwell": "maxwell",
}


@cache
def logs(cohort: Cohort) -> dict[str, dict[str, Any]]:
    found = {}
    for subject in cohort.subjects:
        with cohort.signal(subject) as prepared:
            found[subject] = json.loads(prepared.attrs["log"])
    return found


def logged(cohort: Cohort, name: str, columns: list[str]) -> pd.DataFrame:
    rows = [[subject, *row] for subject, log in logs(cohort).items() for row in log.get(name, [])]
    return pd.DataFrame(rows, columns=["subject", *columns])


def preparation(cohort: Cohort) -> Tables:
    """Preparation."""
    for name, (columns, caption) in _LOGS.items():
        yield Table(name, caption, logged(cohort, name, columns))


def guesses(cohort: Cohort) -> Tables:
    """Guesses."""
    whom: dict[tuple[str, str], dict[str, None]] = {}
    for subject, log in logs(cohort).items():
        for _, text, option, warning in log.get("guesses", []):
            if not warning:  # those are the notes
                whom.setdefault((text, option or ""), {})[subject] = None
    rows = [
        [*key, len(names), "all" if len(names) == len(cohort.subjects) else ", ".join(names)]
        for key, names in whom.items()
    ]
    frame = pd.DataFrame(rows, columns=["guess", "option", "n", "subjects"])
    yield Table(
        "guesses", "What reading took for granted, and the option that overrides it.", frame
    )


def acquisition(cohort: Cohort) -> Tables:
    """Acquisition."""
    rows = [
        {"subject": subject, "group": cohort.design.groups[subject], **file}
        for subject, log in logs(cohort).items()
        for file in log.get("acquisition", [])
    ]
    frame = pd.DataFrame(rows, columns=["subject", "group", "file", *_ACQUISITION])
    caption = "How each file was recorded, where it says. Groups should not differ in these."
    yield Table("acquisition", caption, frame.rename(columns=_ACQUISITION))


def losses(cohort: Cohort) -> Tables:
    """Interpolated channels and scarce conditions."""
    channels = logged(cohort, "channels", _LOGS["channels"][0])
    filled = channels[channels["why"].map(lambda why: why.endswith(_FILLED)).astype(bool)]
    filled = filled.assign(why=[why.removesuffix(_FILLED) for why in filled["why"]])
    yield Table("interpolated", "Channels filled in by splines, and in how many trials.", filled)
    trials = logged(cohort, "trials", _LOGS["trials"][0])
    scarce = trials[trials["outcome"].map(lambda why: why.startswith(_SCARCE)).astype(bool)]
    caption = "Conditions left out of a subject for too few trials, and how many they had."
    yield Table("too_few_trials", caption, scarce)


MAKERS = [preparation, guesses, acquisition, losses]
