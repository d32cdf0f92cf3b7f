"""The tables that every measure gets, from its headline values."""

import xarray as xr

from photic.analysis.cohort import Cohort
from photic.analysis.items import Maker
from photic.analysis.quantity import by_subject, markers_of
from photic.tables.table import Table, Tables


def headline_values(cohort: Cohort, measure: str) -> xr.DataArray:
    """(marker, condition, subject)."""
    markers = markers_of(measure)
    values = [
        [by_subject(cohort, q, name).values for name in cohort.conditions] for q in markers.values()
    ]
    labels = {"marker": list(markers), "condition": cohort.conditions, "subject": cohort.subjects}
    return xr.DataArray(values, labels)


def makers(measure: str) -> list[Maker]:
    def by_subjects(cohort: Cohort) -> Tables:
        """Headline values by subject."""
        frame = headline_values(cohort, measure).to_dataframe("value").reset_index()
        trials = cohort.result(measure)["trials"].to_dataframe()[["group", "trials"]].reset_index()
        frame = trials.merge(frame).loc[
            :, ["subject", "group", "condition", "trials", "marker", "value"]
        ]
        yield Table(
            "subjects", "The measure's headline values for each subject and condition.", frame
        )

    return [by_subjects]
