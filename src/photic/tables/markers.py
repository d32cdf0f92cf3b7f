"""The table that compares markers."""

from photic.analysis.cohort import Cohort
from photic.analysis.markers import FEWEST_FOR_ROC, compare_markers
from photic.tables.table import Table, Tables


def comparison(cohort: Cohort) -> Tables:
    """Markers compared."""
    yield Table(
        "markers",
        "Each measure's headline value on the same comparisons, driven power first. Intervals are "
        "95%, and p_holm corrects over markers. With "
        f"{FEWEST_FOR_ROC} or more on each side: the ROC "
        "area (under 0.5 if the marker is lower), and the balanced accuracy on subjects who were "
        "left out when its direction and threshold were chosen.",
        compare_markers(cohort),
    )


MAKERS = [comparison]
