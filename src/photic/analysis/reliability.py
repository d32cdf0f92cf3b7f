"""Each marker's reliability: between halves of a subject's trials, and between its sessions."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd
import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import markers_of
from photic.analysis.values import by_subject, values_of
from photic.errors import NotPossibleError
from photic.measures.collect import collect
from photic.stats.reliability import doubled, intraclass_correlation

FEWEST_SUBJECTS = 5
HALVES, SESSIONS = "split-half", "between sessions"
_BATCH_BYTES = 50_000_000
# A subject's trials, divided in one of the two ways: (kind, subject, which half or session).
Repeats = dict[tuple[str, str, str], list[xr.Dataset]]


def _divided(cohort: Cohort, measure: str, subject: str) -> Repeats:
    outputs, repeats = cohort.outputs(measure, subject), Repeats()
    sessions = sorted({name for trials in outputs for name in trials["session"].values.tolist()})
    for trials in outputs:
        masks = {(HALVES, str(k)): trials["number"].values % 2 == k for k in (0, 1)}
        if len(sessions) > 1:
            masks |= {(SESSIONS, name): trials["session"].values == name for name in sessions}
        for (kind, k), mask in masks.items():
            if mask.any():
                repeats.setdefault((kind, subject, k), []).append(trials.isel(trial=mask))
    return dict(sorted(repeats.items()))


def _batches(cohort: Cohort, measure: str) -> Iterator[Repeats]:
    batch: Repeats = {}
    size = 0
    for subject in cohort.subjects:
        repeats = _divided(cohort, measure, subject)
        batch |= repeats
        size += sum(trials.nbytes for outputs in repeats.values() for trials in outputs)
        if batch and (size > _BATCH_BYTES or subject == cohort.subjects[-1]):
            yield batch
            batch, size = {}, 0


def _as_cohort(cohort: Cohort, name: str, repeats: Repeats) -> Cohort:
    """A cohort with each repeat as a subject, so that its markers are taken just as theirs are."""
    measure, trials = measures.get(name), {str(k): t for k, t in enumerate(repeats.values())}
    wanted = {marker.variable for marker in markers_of(name).values()}
    measure = replace(measure, variables={v: measure.variables[v] for v in wanted})
    groups = dict.fromkeys(trials, cohort.controls)
    result = collect(measure, groups, cohort.conditions, trials.__getitem__, errors=False).compute()
    design = cohort.design.model_copy(update={"groups": groups})
    return Cohort(design, lambda _: result, cohort.job_outputs, cohort.signal)


def _repeated_values(cohort: Cohort, measure: str) -> Iterator[tuple[str, str, str, str, float]]:
    """The marker, condition, kind, subject and value of every repeat."""
    for repeats in _batches(cohort, measure):
        divided = _as_cohort(cohort, measure, repeats)
        for label, marker in markers_of(measure).items():
            for condition in cohort.conditions:
                with suppress(NotPossibleError):
                    marker = marker.changed(condition=condition)
                    labels = values_of(cohort, marker, cohort.groups).labels
                    values = by_subject(divided, marker.changed(select=labels, windows=None)).values
                    for (kind, subject, _), value in zip(repeats, values, strict=True):
                        yield label, condition, kind, subject, value


def reliability(cohort: Cohort, order: list[str]) -> pd.DataFrame:
    """`order` is that of the markers."""
    values: dict[tuple[str, str, str], dict[str, list[float]]] = defaultdict(dict)
    for measure in cohort.design.measures:
        # Most studies of averages or of single trains end here, with no job output read.
        if (cohort.result(measure)["trials"].values > 1).sum(0).max() >= FEWEST_SUBJECTS:
            for label, condition, kind, subject, value in _repeated_values(cohort, measure):
                values[label, condition, kind].setdefault(subject, []).append(value)
    rows = []
    for label, condition, kind in sorted(values, key=lambda key: order.index(key[0])):
        repeats = zip_longest(*values[label, condition, kind].values(), fillvalue=np.nan)
        result = intraclass_correlation(np.transpose(list(repeats)))
        if result.n >= FEWEST_SUBJECTS and np.isfinite(result.icc):
            row = {"marker": label, "condition": condition, "kind": kind, **result._asdict()}
            rows.append(row | {"icc_all_trials": doubled(result.icc) if kind == HALVES else np.nan})
    if not rows:
        raise NotPossibleError(
            f"it needs {FEWEST_SUBJECTS} subjects with several trials or sessions of a condition"
        )
    return pd.DataFrame(rows)
