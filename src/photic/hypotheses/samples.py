"""The values that went into a test, kept so that its table and its figure show just those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from photic.analysis.cohort import Cohort
from photic.options.quantity import Quantity
from photic.stats.estimates import moments, ratio


class Sample(NamedTuple):
    name: str  # of its group or condition
    units: Sequence[object]  # the subject, trial or sensor of each value
    values: np.ndarray
    # Says what the values are of, if the test has several quantities, or one for each subject.
    quantity: str = ""


def of_group(cohort: Cohort, group: str | None, x: np.ndarray) -> Sample:
    """`x` has a row for every subject."""
    if group is None:
        return Sample("all subjects", cohort.subjects, x)
    return Sample(group, cohort.members(group), x[cohort.is_in(group)])


def _what_differs(quantity: Quantity, other: Quantity) -> str:
    labels = [label for dim, label in quantity.select.items() if other.select.get(dim) != label]
    return ", ".join(map(str, labels)) or quantity.variable.replace("_", " ")


def standardised(
    samples: Sequence[Sample], quantities: Sequence[Quantity], spread: np.ndarray
) -> list[Sample]:
    """Each quantity of (unit, quantity) apart: from the last sample's mean, in `spread`."""
    centre = moments(samples[-1].values).mean
    names = [_what_differs(*quantities), _what_differs(*reversed(quantities))]
    return [
        sample._replace(values=ratio(sample.values[:, k] - centre[k], spread[k]), quantity=name)
        for k, name in enumerate(names)
        for sample in samples
    ]
