"""A cohort measured on the spot, by the same code as the workflow's but without its files."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.measures.base import Measure, MeasureOptions
from photic.measures.collect import collect
from photic.measures.run import take_measure
from photic.study.design import Design

_SHAPE = ("sensor", "time", "segment_length")


def _together(
    measure: Measure[Any], options: MeasureOptions, signals: Mapping[str, xr.Dataset]
) -> Iterator[tuple[str, xr.Dataset]]:
    """Subjects whose signals have one shape are measured as if they were trials of one."""
    alike = defaultdict(list)
    for subject, signal in signals.items():
        alike[tuple(tuple(signal[dim].values) for dim in _SHAPE)].append(subject)
    for subjects in alike.values():
        alike_signals = [signals[subject] for subject in subjects]
        joined = xr.concat(
            alike_signals, "trial", data_vars="minimal", coords="minimal", compat="override"
        )
        result, first = take_measure(measure, joined, options), 0
        for subject, signal in zip(subjects, alike_signals, strict=True):
            last = first + signal.sizes["trial"]
            yield subject, result.isel(trial=slice(first, last))
            first = last


def measured_cohort(
    design: Design,
    options: Mapping[str, MeasureOptions],
    prepared: Callable[[str], xr.Dataset],
    small: bool = False,
) -> Cohort:
    """`prepared` gives a subject's signal. Each measure is taken when it is first asked for.

    The subjects of a `small` cohort are measured at once, since labelling a few trials costs more
    than measuring them. Their example traces and counts of PPRs are then not their own.
    """

    @cache
    def at_once(measure: str) -> dict[str, xr.Dataset]:
        signals = {subject: prepared(subject) for subject in design.groups}
        return dict(_together(measures.get(measure), options[measure], signals))

    @cache
    def job_outputs(measure: str, subject: str) -> list[xr.Dataset]:
        if small and not measures.get(measure).joint:
            return [at_once(measure)[subject]]
        return [take_measure(measures.get(measure), prepared(subject), options[measure])]

    def collected(measure: str) -> xr.Dataset:
        conditions = list(design.flicker_hz)
        return collect(
            measures.get(measure), design.groups, conditions, partial(job_outputs, measure)
        )

    return Cohort(design, collected, job_outputs, prepared)
