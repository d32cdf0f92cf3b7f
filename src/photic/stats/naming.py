"""What the test between two groups is called. Their sizes alone decide that."""

from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD

# By the size of the smaller sample: one, two, more.
_PLAIN = {1: "Crawford-Howell", 2: "Student's t", 3: "Welch's t"}
_ADJUSTED = {1: "prediction interval", 2: "least squares", 3: "least squares with HC3 errors"}


def name_of_test(smaller: int, adjusted: bool = False) -> str:
    size = min(max(int(smaller), 1), FEWEST_FOR_OWN_SPREAD)
    return f"{_ADJUSTED[size]}, with covariates" if adjusted else _PLAIN[size]
