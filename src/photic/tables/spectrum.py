"""Tables of the power spectrum."""

import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.tables.table import Table, Tables

_WHAT = "Log10 band power, the alpha peak (Hz) and the aperiodic exponent"


def spectral_values(cohort: Cohort) -> xr.DataArray:
    """(variable, subject, condition, segment, sensor): each band, the peak and the exponent."""
    result = cohort.result("spectrum")
    bands = result["band_power"].drop_vars(["low", "high"]).to_dataset("band")
    values = bands.assign(result[["alpha_peak", "exponent"]].data_vars)
    return values.drop_vars("window_length").to_dataarray("variable").compute()


def _cut_bands(cohort: Cohort) -> str:
    result = cohort.result("spectrum")
    edges = zip(*(result[name].values for name in ("band", "low", "high")), strict=True)
    bands = [f"{name} {low:g}–{high:g} Hz" for name, low, high in edges if high > low]
    return f"Within the pass band, the bands are: {', '.join(bands) or 'none'}."


def description(cohort: Cohort) -> Tables:
    """The spectrum by group."""
    yield Table(
        "values",
        f"{_WHAT} of each subject's mean spectrum, averaged over sensors. {_cut_bands(cohort)} "
        "Subjects in whom no alpha peak stands out do not count in its n.",
        compare.describe_groups(cohort, spectral_values(cohort).mean("sensor")),
    )


def group_tests(cohort: Cohort) -> Tables:
    """Groups against controls."""
    yield Table(
        "groups",
        f"{_WHAT}, averaged over sensors: each group against the controls. {CORRECTIONS} these "
        "values, conditions and segments.",
        compare.against_controls(cohort, spectral_values(cohort).mean("sensor")),
    )


def condition_tests(cohort: Cohort) -> Tables:
    """Conditions compared."""
    yield Table(
        "condition_contrasts",
        f"{_WHAT}, averaged over sensors: paired tests between conditions. Band power includes any "
        f"flicker harmonics in the band. {CORRECTIONS} these values, contrasts and segments.",
        compare.condition_contrasts(cohort, spectral_values(cohort).mean("sensor")),
    )


MAKERS = [description, group_tests, condition_tests]
