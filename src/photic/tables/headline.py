"""The tables that every measure gets, from its headline values."""

import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import by_subject, markers_of
from photic.tables.captioned import Table, Tables, titled

_COLUMNS = ["subject", "group", "condition", "trials", "marker", "value", "ppr_left_out"]


def headline_values(cohort: Cohort, *names: str) -> xr.DataArray:
    """(marker, condition, subject)."""
    markers = {label: q for name in names for label, q in markers_of(name).items()}
    values = [
        [by_subject(cohort, q, name).values for name in cohort.conditions] for q in markers.values()
    ]
    labels = {"marker": list(markers), "condition": cohort.conditions, "subject": cohort.subjects}
    return xr.DataArray(values, labels)


@titled("Headline values by subject")
def by_subjects(cohort: Cohort, measure: str) -> Tables:
    frame = headline_values(cohort, measure).to_dataframe("value").reset_index()
    result = cohort.result(measure)
    lost = result["ppr_left_out"].sum(result["ppr_left_out"].dims[2:])  # over any segments
    counts = xr.Dataset({"trials": result["trials"], "ppr_left_out": lost}).to_dataframe()
    yield Table(
        "subjects",
        "The measure's headline values for each subject and condition. `ppr_left_out` counts "
        "the trials, or their segments, that the measure did not see because of a PPR.",
        counts.reset_index().merge(frame)[_COLUMNS],
        list(measures.get(measure).warnings(result)),
    )
