"""Tables of the power spectrum."""

import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.measures.spectrum import band_edges
from photic.tables.captioned import Table, Tables, titled

_VALUES = "Log10 band power, the alpha peak (Hz) and the aperiodic exponent"


def spectral_values(cohort: Cohort) -> xr.DataArray:
    """(variable, subject, condition, segment, sensor): each band, the peak and the exponent."""
    result = cohort.result("spectrum")
    bands = result["band_power"].drop_vars(["low", "high"]).to_dataset("band")
    values = bands.assign(result[["alpha_peak", "exponent"]].data_vars)
    return values.drop_vars("window_length").to_dataarray("variable").compute()


@titled("The spectrum by group")
def description(cohort: Cohort) -> Tables:
    bands = band_edges(cohort.result("spectrum")) or "none"
    yield Table(
        "values",
        f"{_VALUES} of each subject's mean spectrum, averaged over sensors. Within the pass band, "
        f"the bands are: {bands}. Subjects in whom no alpha peak stands out do not count in its n.",
        compare.describe_groups(cohort, spectral_values(cohort).mean("sensor")),
    )


@titled("The spectrum by region")
def by_region(cohort: Cohort) -> Tables:
    shares = cohort.result("spectrum")["relative_power"].reset_coords(["low", "high"], drop=True)
    shares = shares.assign_coords(band=[f"relative_{name}" for name in shares["band"].values])
    shares = shares.rename(band="variable").drop_vars("window_length").compute()
    regional = cohort.by_region(xr.concat([spectral_values(cohort), shares], "variable"))
    what = f"{_VALUES}, and each band's share of the power from 0.5 to 70 Hz, by region"
    yield Table("regions", f"{what}.", compare.describe_groups(cohort, regional))
    yield Table(
        "groups_by_region",
        f"{what}: each group against the controls. {CORRECTIONS} regions, conditions and segments.",
        compare.against_controls(cohort, regional, ["variable"]),
    )


@titled("Groups against controls")
def group_tests(cohort: Cohort) -> Tables:
    yield Table(
        "groups",
        f"{_VALUES}, averaged over sensors: each group against the controls. {CORRECTIONS} "
        "these values, conditions and segments.",
        compare.against_controls(cohort, spectral_values(cohort).mean("sensor")),
    )


@titled("Conditions compared")
def condition_tests(cohort: Cohort) -> Tables:
    yield Table(
        "condition_contrasts",
        f"{_VALUES}, averaged over sensors: paired tests between conditions. Band power includes "
        f"any flicker harmonics in the band. {CORRECTIONS} these values, contrasts and segments.",
        compare.condition_contrasts(cohort, spectral_values(cohort).mean("sensor")),
    )
