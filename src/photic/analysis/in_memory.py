"""A cohort measured on the spot, by the same code as the workflow's but without its files."""

from collections.abc import Callable, Mapping
from functools import cache

import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.measures.base import MeasureOptions
from photic.measures.collect import collect
from photic.measures.run import take_measure
from photic.study.analysis import Design


def measured_cohort(
    design: Design, options: Mapping[str, MeasureOptions], prepared: Callable[[str], xr.Dataset]
) -> Cohort:
    """`prepared` gives a subject's signal. Each measure is taken when it is first asked for."""

    @cache
    def parts(measure: str, subject: str) -> list[xr.Dataset]:
        return [take_measure(measures.get(measure), prepared(subject), options[measure])]

    def collected(measure: str) -> xr.Dataset:
        conditions = list(design.flicker_hz)
        return collect(
            measures.get(measure), design.groups, conditions, lambda s, _: parts(measure, s)
        )

    return Cohort(design, collected, parts, prepared)
