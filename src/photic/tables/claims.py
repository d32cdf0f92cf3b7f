"""The tables of verdicts, and of the balance between groups that qualifies them."""

import pandas as pd

from photic.analysis.balance import Aspect, balance
from photic.analysis.claims import judge
from photic.analysis.cohort import Cohort

_BALANCE_COLUMNS = ["group", "aspect", "condition", "measure", "value", "control_value"]
_BALANCE_COLUMNS += ["p", "differs", "says", "remedy"]


def claim_tables(cohort: Cohort) -> dict[str, pd.DataFrame]:
    aspects = balance(cohort)
    claims, parts = judge(cohort, aspects)
    table = pd.DataFrame(aspects, columns=list(Aspect._fields))[_BALANCE_COLUMNS]
    return {"claims": claims, "parts": parts, "balance": table}
