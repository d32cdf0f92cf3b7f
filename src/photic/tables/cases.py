"""Each case's markers against the controls', for the cases' pages."""

import numpy as np
import pandas as pd

from photic.analysis.cohort import Cohort
from photic.analysis.compare import estimate_columns
from photic.analysis.quantity import markers_of, transform_of
from photic.errors import grouped
from photic.stats.correction import holm
from photic.stats.estimates import moments
from photic.stats.groups import group_difference
from photic.stats.one_case import rank_p
from photic.tables.headline import headline_values

_COLUMNS = [
    *("case", "marker", "condition", "value", "n_controls", "control_mean", "difference", "low"),
    *("high", "effect", "effect_low", "effect_high", "t", "df", "p", "p_holm", "p_rank", "test"),
]


def cases_with_pages(cohort: Cohort, photosensitivity: pd.DataFrame) -> list[str]:
    """The cases, and anyone else who had flash trains or a PPR."""
    return list(dict.fromkeys([*cohort.cases, *photosensitivity["subject"]]))


def case_markers(cohort: Cohort, cases: list[str]) -> pd.DataFrame:
    """A control is compared with the other controls. Holm's correction runs over a case's rows."""
    markers = {label: q for name in cohort.design.measures for label, q in markers_of(name).items()}
    values = headline_values(cohort, *cohort.design.measures)
    values = values.stack(row=["marker", "condition"]).transpose("subject", "row")
    x, subjects = values.values, np.array(cohort.subjects)
    labels = {name: values[name].values for name in ("marker", "condition")}
    scales = {label: transform_of(cohort, quantity) for label, quantity in markers.items()}
    # Markers of one scale are tested together, since there may be a thousand cases.
    columns_on = grouped((scales[label], k) for k, label in enumerate(labels["marker"]))
    is_control, covariates = cohort.is_in(cohort.controls), cohort.covariates(cohort.subjects)
    tables = [pd.DataFrame(columns=_COLUMNS)]
    for case in cases:
        is_case = subjects == case
        others = is_control & ~is_case
        if not others.any():
            continue
        tests = []
        for transform, at in columns_on.items():
            sides = x[is_case][:, at], x[others][:, at], covariates[is_case], covariates[others]
            estimate, test = group_difference(*sides, transform)
            tested = estimate_columns(estimate, single_case=True) | {"test": test}
            tests.append(pd.DataFrame(tested, at))
        table, (count, mean, _) = pd.concat(tests).sort_index(), moments(x[others])
        table = table.assign(case=case, **labels, value=x[is_case][0], n_controls=count)
        table = table.assign(control_mean=mean, p_holm=holm(table["p"]))
        table = table.assign(p_rank=rank_p(x[is_case][0], x[others]))
        tables.append(table.loc[table["value"].notna() & (count > 0), _COLUMNS])
    return pd.concat(tables[1:] or tables, ignore_index=True)
