"""Sample entropy and the two variance entropies, at one scale or at many."""

import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort

ENTROPIES = ["sample_entropy", "variance_entropy", "trial_variance_entropy"]


def subject_entropies(cohort: Cohort, measure: str) -> xr.DataArray:
    return cohort.result(measure)[ENTROPIES].mean("sensor").to_dataarray("entropy").compute()


def families(values: xr.DataArray) -> list[str]:
    """The dimensions that a correction does not run over."""
    return [dim for dim in ("entropy", "direction") if dim in values.dims]


def trial_tests(cohort: Cohort, measure: str, subject: str) -> pd.DataFrame:
    """Variance entropy over trials is their sample entropy, weighted by inverse variance."""
    trials = cohort.trials(measure, subject).mean("sensor")
    trials["trial_variance_entropy"] = trials["sample_entropy"]
    values = trials[ENTROPIES].to_dataarray("entropy")
    inverse = 1 / trials["variance"].where(trials["variance"] > 0)
    weights = xr.where(values["entropy"] == "trial_variance_entropy", inverse, 1.0)
    table = compare.trial_contrasts(
        cohort, values, weights.broadcast_like(values), families(values)
    )
    table.insert(0, "subject", subject)
    return table
