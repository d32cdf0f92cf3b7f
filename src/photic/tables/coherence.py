"""Tables of autoregressive coherence."""

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.errors import NotPossibleError
from photic.kernels.reasons import Reason
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.tables.captioned import Table, Tables, titled

_BY_BAND = ["peaks", "paper_peaks", "band_coherence"]


def _by_band(cohort: Cohort, variables: list[str]) -> xr.DataArray:
    return cohort.result("coherence")[variables].to_dataarray("variable").compute()


def _with_order(cohort: Cohort, table: pd.DataFrame) -> pd.DataFrame:
    """Noise alone gives about 0.35 peaks for each order, so no count is shown without it."""
    order = compare.describe_groups(cohort, cohort.result("coherence")["order"])
    keys = ["group", "condition", "segment", "pair"]
    return table.merge(order[[*keys, "mean"]].rename(columns={"mean": "order"}), "left", keys)


@titled("Photoparoxysmal responses")
def ppr_rates(cohort: Cohort) -> Tables:
    rows = []
    for subject, group in cohort.design.groups.items():
        with cohort.signal(subject) as signal:
            trials = zip(signal["condition"].values, signal["ppr_onset"].values, strict=True)
        rows += [(group, condition, subject, np.isfinite(onset)) for condition, onset in trials]
    frame = pd.DataFrame(rows, columns=["group", "condition", "subject", "ppr"])
    if not frame["ppr"].any():
        raise NotPossibleError("no trial has a PPR annotation")
    subjects = frame.groupby(["group", "condition", "subject"], sort=False)["ppr"].any()
    table = subjects.groupby(["group", "condition"], sort=False).agg(n="size", with_ppr="sum")
    yield Table(
        "ppr",
        "Subjects with an annotated photoparoxysmal response in a kept trial (the paper's "
        "Table 1).",
        table.assign(percent=100 * table["with_ppr"] / table["n"]).reset_index(),
    )


@titled("Peaks by group")
def descriptions(cohort: Cohort) -> Tables:
    values = _by_band(cohort, [*_BY_BAND, "peak_height", "main_peak"])
    yield Table(
        "peaks",
        "Coherence peaks above the surrogate limit and above the paper's, their height, the main "
        "peak (Hz) and the mean coherence, by segment and band, with the mean model order.",
        _with_order(cohort, compare.describe_groups(cohort, values)),
    )


@titled("Model checks")
def fits(cohort: Cohort) -> Tables:
    rows, names = [], ["order", "whiteness_p", "anderson_share", "peaks_reason"]
    for subject in cohort.subjects:
        for output in cohort.job_outputs("coherence", subject):
            if output.data_vars:
                fit = output[names].assign(nuttall_strand=output["nuttall_strand"] == 1)
                rows.append(fit.isel(band=0, drop=True).to_dataframe().assign(subject=subject))
    models = pd.concat(rows).reset_index()
    models = models[~models["peaks_reason"].isin([Reason.NO_DATA, Reason.PPR])]
    checks = {
        "undefined": models["peaks_reason"] != Reason.DEFINED,
        "unstable": models["nuttall_strand"] | (models["peaks_reason"] == Reason.UNSTABLE_MODEL),
        "not_white": models["whiteness_p"] < SIGNIFICANCE_LEVEL,
        "fails_anderson": models["anderson_share"] > SIGNIFICANCE_LEVEL,
    }
    by_pair = models.assign(**checks).groupby(["subject", "pair"], sort=False)
    table = by_pair["order"].agg(fits="size", median_order="median").join(by_pair[[*checks]].sum())
    yield Table(
        "fits",
        "Model checks for each subject. `unstable` counts the least-squares fits that gave way to "
        "the Nuttall-Strand estimate. The portmanteau test decides `not_white`; Anderson's count "
        "rejects about half of truly white series, and is given because the paper used it.",
        table.reset_index(),
    )


@titled("Groups against controls")
def group_tests(cohort: Cohort) -> Tables:
    table = compare.against_controls(
        cohort, _by_band(cohort, _BY_BAND), ["variable", "band"], measure="coherence"
    )
    yield Table(
        "groups",
        f"Each group against the controls. {CORRECTIONS} conditions, segments and pairs, as does "
        "the permutation p_max.",
        _with_order(cohort, table),
    )


def _at_flickers(cohort: Cohort) -> xr.DataArray:
    """Coherence and log power at each flicker frequency, in every condition."""
    result = cohort.result("coherence")
    hertz = sorted({hz for hz in cohort.design.flicker_hz.values() if hz})
    if not hertz:
        raise NotPossibleError("no condition has a `flicker_hz`")
    at = result[["coherence", "autospectrum"]].sel(frequency=hertz, method="nearest").compute()
    power = xr.ufuncs.log10(at["autospectrum"])
    powers = {f"log10_power_{s}": power.sel(side=s, drop=True) for s in power["side"].values}
    values = xr.Dataset({"coherence": at["coherence"], **powers}).to_dataarray("variable")
    return values.assign_coords(frequency=hertz).rename(frequency="fundamental")


@titled("Flicker against rest")
def against_rest(cohort: Cohort) -> Tables:
    yield Table(
        "flicker_against_rest",
        "Coherence, and the log power of the pair's first and second sensor, at the flicker's "
        "frequency: flicker less rest, within subjects. "
        f"{CORRECTIONS} flickers, segments and pairs.",
        compare.flicker_against_rest(cohort, _at_flickers(cohort)),
    )
