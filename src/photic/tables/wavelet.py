"""Tables of the wavelet entropies."""

import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.analysis.quantity import variation
from photic.tables.captioned import Table, Tables, titled


def over_sensors(cohort: Cohort) -> xr.DataArray:
    return cohort.result("wavelet")["entropy"].mean("sensor").compute()


def regional(cohort: Cohort) -> xr.DataArray:
    return cohort.by_region(cohort.result("wavelet")["entropy"])


def regional_means(cohort: Cohort) -> xr.DataArray:
    return regional(cohort).sel(window=cohort.shared_windows()).mean("window")


def regional_variation(cohort: Cohort) -> xr.DataArray:
    """Along `windows`: on those that all subjects share, and on each subject's own."""
    values = regional(cohort).transpose("window", ...)
    chosen = {
        "shared": values.sel(window=cohort.shared_windows()),
        "own": values.isel(window=cohort.after_first(values["window"].values)),
    }
    ratios = [
        values.isel(window=0, drop=True).copy(data=variation(v.values)) for v in chosen.values()
    ]
    return xr.concat(ratios, "windows").assign_coords(windows=list(chosen))


@titled("Time course, regions and variation")
def descriptions(cohort: Cohort) -> Tables:
    yield Table(
        "time_course",
        "Entropy in each window, averaged over sensors: mean and spread across subjects.",
        compare.describe_groups(cohort, over_sensors(cohort)),
    )
    yield Table(
        "regions",
        "Entropy by region, averaged over the windows after the first that all subjects have.",
        compare.describe_groups(cohort, regional_means(cohort)),
    )
    yield Table(
        "variation",
        "The paper's coefficient of variation: standard error over mean across the windows after "
        "the first. It shrinks with their number, so compare groups on the shared windows.",
        compare.describe_groups(cohort, regional_variation(cohort)),
    )


@titled("Patients against controls")
def group_tests(cohort: Cohort) -> Tables:
    means = regional_means(cohort)
    yield Table(
        "cases",
        "Each case against the controls, by region. The effect is z, in control standard "
        f"deviations. {CORRECTIONS} regions.",
        compare.against_controls(
            cohort, means, ["condition", "kind"], each_case=True, measure="wavelet"
        ),
    )
    yield Table(
        "groups_by_window",
        "Shannon entropy over all sensors: each group against "
        f"the controls. {CORRECTIONS} windows.",
        compare.against_controls(
            cohort, over_sensors(cohort).sel(kind=["SE"]), ["condition"], measure="wavelet"
        ),
    )


@titled("Contrast of the five entropies")
def entropy_contrast(cohort: Cohort) -> Tables:
    values = over_sensors(cohort).sel(window=cohort.shared_windows()).mean("window")
    table = compare.against_controls(cohort, values, ["condition"])
    table["contrast"] = -table["difference"] / table["control_mean"]
    by_group = table["contrast"].abs().groupby([table["group"], table["condition"]])
    table["rank"] = by_group.rank()
    yield Table(
        "contrast",
        "How far each entropy parts a group from the controls. The contrast is the fall as a share "
        f"of the controls' mean, and rank 5 is the largest. {CORRECTIONS} the five entropies.",
        table,
    )


@titled("Conditions within subjects")
def condition_tests(cohort: Cohort) -> Tables:
    values = regional(cohort).sel(kind="RE3", drop=True)
    yield Table(
        "condition_anova",
        "Repeated-measures ANOVA of RE3 across conditions, with the Greenhouse-Geisser correction. "
        "p_holm and p_fdr correct over regions and windows.",
        compare.condition_anova(cohort, values),
    )
    yield Table(
        "condition_contrasts",
        "Paired contrasts of RE3 between conditions. "
        f"{CORRECTIONS} contrasts, regions and windows.",
        compare.condition_contrasts(cohort, values),
    )
