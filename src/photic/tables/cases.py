"""Each case's markers against the controls', for the cases' pages."""

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.compare import estimate_columns
from photic.stats.correction import holm
from photic.stats.estimates import moments
from photic.stats.groups import group_difference
from photic.tables.headline import headline_values

_COLUMNS = [
    *("case", "marker", "condition", "value", "n_controls", "control_mean", "difference", "low"),
    *("high", "effect", "effect_low", "effect_high", "t", "df", "p", "p_holm"),
]


def cases_with_pages(cohort: Cohort, photosensitivity: pd.DataFrame) -> list[str]:
    """The cases, anyone else with a PPR, and in a study of one group anyone who had flashes."""
    with_ppr = (photosensitivity[["trains_with_ppr", "pprs_outside_trains"]] != "0").any(axis=1)
    others = photosensitivity if len(cohort.groups) == 1 else photosensitivity[with_ppr]
    return list(dict.fromkeys([*cohort.cases, *others["subject"]]))


def case_markers(cohort: Cohort, cases: list[str]) -> pd.DataFrame:
    """A control is compared with the other controls. Holm's correction runs over a case's rows."""
    values = headline_values(cohort, *cohort.design.measures)
    values = values.stack(row=["marker", "condition"]).transpose("subject", "row")
    x, subjects = values.values, np.array(cohort.subjects)
    labels = {name: values[name].values for name in ("marker", "condition")}
    is_control, covariates = cohort.is_in(cohort.controls), cohort.covariates(cohort.subjects)
    tables = [pd.DataFrame(columns=_COLUMNS)]
    for case in cases:
        is_case = subjects == case
        others = is_control & ~is_case
        if not others.any():
            continue
        count, mean, _ = moments(x[others])
        estimate, _ = group_difference(
            x[is_case], x[others], covariates[is_case], covariates[others]
        )
        columns = {"case": case, **labels, "value": x[is_case][0], "n_controls": count}
        columns |= {"control_mean": mean, **estimate_columns(estimate, single_case=True)}
        table = pd.DataFrame(columns).assign(p_holm=holm(estimate.p))
        tables.append(table[table["value"].notna() & (count > 0)])
    return pd.concat(tables[1:] or tables, ignore_index=True)
