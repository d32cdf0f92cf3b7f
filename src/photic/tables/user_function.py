"""Tables of a study's own measure."""

import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.tables.captioned import Table, Tables, titled


def over_sensors(cohort: Cohort, measure: str) -> xr.DataArray:
    return cohort.result(measure)[measure].mean("sensor").compute()


@titled("Values by region")
def description(cohort: Cohort, measure: str) -> Tables:
    regional = cohort.by_region(cohort.result(measure)[measure])
    caption = "Mean and spread across subjects, by region."
    yield Table("regions", caption, compare.describe_groups(cohort, regional))


@titled("Groups against controls")
def group_tests(cohort: Cohort, measure: str) -> Tables:
    caption = f"Each group against the controls, over all sensors. {CORRECTIONS} conditions."
    yield Table("groups", caption, compare.against_controls(cohort, over_sensors(cohort, measure)))


@titled("Conditions within subjects")
def condition_tests(cohort: Cohort, measure: str) -> Tables:
    table = compare.condition_contrasts(cohort, over_sensors(cohort, measure))
    caption = f"Paired contrasts, over all sensors. {CORRECTIONS} contrasts."
    yield Table("condition_contrasts", caption, table)
