"""Tables of phase clustering and driven power."""

import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.analysis.quantity import in_region
from photic.tables.captioned import Table, Tables, titled

_WHERE = "Values are means over the occipital sensors, or over all if none is known to be."


def occipital(cohort: Cohort, variable: str) -> xr.DataArray:
    values = cohort.result("phase_clustering")[variable]
    return in_region(cohort, values, "occipital if any").mean("sensor").compute()


def _indices(cohort: Cohort) -> xr.DataArray:
    values = {"pci": occipital(cohort, "pci").sel(harmonic=1, drop=True)}
    values |= {name: occipital(cohort, name) for name in ("rpci", "driven_power")}
    return xr.Dataset(values).to_dataarray("variable")


@titled("Indices by group")
def description(cohort: Cohort) -> Tables:
    yield Table(
        "indices",
        f"PCI of the fundamental, relative PCI and driven power (dB) at each flicker. {_WHERE}",
        compare.describe_groups(cohort, compare.at_own_flicker(cohort, _indices(cohort))),
    )


@titled("Groups against controls")
def group_tests(cohort: Cohort) -> Tables:
    values = compare.at_own_flicker(cohort, _indices(cohort))
    yield Table(
        "groups",
        f"Each group against the controls. {_WHERE} {CORRECTIONS} conditions and segments.",
        compare.against_controls(cohort, values, ["variable"]),
    )


@titled("Flicker against rest")
def against_rest(cohort: Cohort) -> Tables:
    yield Table(
        "flicker_against_rest",
        "Flicker less rest at the flicker's own frequency, within subjects. PCI is higher in "
        f"shorter segments. {_WHERE} {CORRECTIONS} flickers and segments.",
        compare.flicker_against_rest(cohort, _indices(cohort)),
    )
