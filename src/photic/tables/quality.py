"""What preparation kept and left out."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from photic.analysis.cohort import Cohort
from photic.errors import listing
from photic.recordings import log
from photic.tables.captioned import Table, Tables, titled

# Each part of the log that is a table as it stands, with its rows' type and its caption.
_LOG_TABLES: dict[str, tuple[Any, str]] = {
    "trials": (log.TrialCount, "Trials kept, and why the others were dropped."),
    "segments": (log.LostSegment, "Segments that kept trials lack."),
    "channels": (log.LostChannel, "Channels left out or filled in, and in how many trials."),
    "notes": (log.Note, "Warnings."),
    "suspects": (log.Suspect, "Recordings worth a look, with the time of their worst trial."),
    "components": (log.LoggedComponent, "Each independent component, and what it was taken for."),
    "ica": (log.IcaEffect, "How ICA changed occipital alpha (log10), and the driven response."),
}
_ACQUISITION = ["file", "rate", "reference", "highpass", "lowpass", "ctf_grade", "maxwell"]
_IN_HERTZ = {name: f"{name}_hz" for name in ("rate", "highpass", "lowpass")}


def _warnings(cohort: Cohort, table: str) -> Iterator[str]:
    outcomes = {s: {row.outcome for row in own.trials} for s, own in cohort.logs.items()}
    lost = [subject for subject, own in outcomes.items() if own and log.KEPT not in own]
    if table == "trials" and lost:
        reasons = {log.plain_reason(outcome) for subject in lost for outcome in outcomes[subject]}
        why = listing(sorted(reasons), 3)
        yield f"No trial is left of {listing(lost, 10)} ({why}), so no measure of trials has them."
    changes = {
        s: text for s, own in cohort.logs.items() for e in own.ica if (text := e.changes(True))
    }
    if table == "ica" and changes:
        which = listing((f"{text} in {subject}" for subject, text in changes.items()), 4)
        yield f"ICA changed {which}. Look at those components on the quality page."


def _frame(cohort: Cohort, part: str, kind: Any) -> pd.DataFrame:
    rows = [[subject, *row] for subject, own in cohort.logs.items() for row in getattr(own, part)]
    frame = pd.DataFrame(rows, columns=["subject", *kind._fields])
    return frame.drop(columns=["row", "bad_channels", "bad_spans"], errors="ignore")


@titled("Preparation")
def preparation(cohort: Cohort) -> Tables:
    for name, (kind, caption) in _LOG_TABLES.items():
        yield Table(name, caption, _frame(cohort, name, kind), [*_warnings(cohort, name)])


@titled("Trials that stand out")
def outliers(cohort: Cohort) -> Tables:
    frame = _frame(cohort, "outliers", log.Outlier)
    kept, warnings = frame.loc[frame["outcome"] == log.KEPT, "subject"], []
    if len(kept):
        where = f"of {listing(kept.unique(), 4)}, listed in quality/outliers.tsv"
        warnings.append(log.outlier_warning(len(kept), where))
    caption = (
        "Trials in which some sensor's span or standard deviation is `ratio` times its median "
        "over the subject's trials. `onset` is in seconds in the file. Marked PPRs do not count."
    )
    yield Table("outliers", caption, frame, warnings)


@titled("Guesses")
def guesses(cohort: Cohort) -> Tables:
    subjects: dict[tuple[str, str], list[str]] = {}
    for subject, own in cohort.logs.items():
        # Warnings are in the table of notes.
        for key in dict.fromkeys((g.text, g.option or "") for g in own.guesses if not g.warning):
            subjects.setdefault(key, []).append(subject)
    rows = [
        [*key, len(names), "all" if len(names) == len(cohort.subjects) else ", ".join(names)]
        for key, names in subjects.items()
    ]
    caption = "What reading took for granted, and the option that overrides it."
    yield Table(
        "guesses", caption, pd.DataFrame(rows, columns=["guess", "option", "n", "subjects"])
    )


@titled("Acquisition")
def acquisition(cohort: Cohort) -> Tables:
    rows = [
        {"subject": subject, "group": cohort.design.groups[subject], **vars(file)}
        for subject, own in cohort.logs.items()
        for file in own.acquisition
    ]
    frame = pd.DataFrame(rows, columns=["subject", "group", *_ACQUISITION])
    caption = "How each file was recorded, where it says. Groups should not differ in these."
    yield Table("acquisition", caption, frame.rename(columns=_IN_HERTZ))


@titled("Interpolated channels and scarce conditions")
def losses(cohort: Cohort) -> Tables:
    interpolated, scarce = [], []
    for subject, own in cohort.logs.items():
        interpolated += [
            [subject, c.file, c.channel, c.fault, c.trials] for c in own.channels if c.interpolated
        ]
        scarce += [[subject, *count] for count in own.trials if count.too_few]
    frame = pd.DataFrame(interpolated, columns=["subject", *log.LostChannel._fields])
    yield Table("interpolated", "Channels filled in by splines, and in how many trials.", frame)
    frame = pd.DataFrame(scarce, columns=["subject", *log.TrialCount._fields])
    caption = "Conditions left out of a subject for too few trials, and how many they had."
    yield Table("too_few_trials", caption, frame)
