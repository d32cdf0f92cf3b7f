"""The frequencies that a site meant, from those of its trains."""

import statistics
from collections import Counter
from collections.abc import Sequence

# Counting flashes misses the set frequency by less than this share; 12.2 and 12.4 Hz lie further.
_SCATTER = 0.012


def _roundest(cluster: list[float]) -> float:
    value, count = Counter(cluster).most_common(1)[0]
    if count > len(cluster) / 2 and value == round(value, 1):
        return value  # a label's
    middle = statistics.median(cluster)
    steps = (round(middle), round(middle * 2) / 2, round(middle, 1))
    return float(next((s for s in steps if abs(s - middle) <= _SCATTER / 2 * middle), middle))


def nominal(hertz: Sequence[float]) -> list[float]:
    """For each train, the roundest frequency that it and its near neighbours fit."""
    clusters: list[list[float]] = []
    for value in sorted(hertz):
        if clusters and value - clusters[-1][0] <= _SCATTER * value:
            clusters[-1].append(value)
        else:
            clusters.append([value])
    meant: dict[float, float] = {}
    for cluster in clusters:
        meant |= dict.fromkeys(cluster, _roundest(cluster))
    return [meant[value] for value in hertz]
