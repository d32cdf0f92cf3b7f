from photic.analysis.regions import OUTSTANDING
from photic.hypotheses.published import testability

__all__ = ["OUTSTANDING", "testability"]
