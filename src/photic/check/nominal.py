"""The frequencies that a lamp was set to, from those measured in its trains."""

import statistics
from collections.abc import Sequence

from photic.recordings.events.trains import Train

# Counting flashes misses the set frequency by less than this share; 12.2 and 12.4 Hz lie further.
_SCATTER = 0.012
_NEAR_A_TENTH = 0.021  # in Hz. A screen's frequencies, such as 60/7, lie further from one.


def _roundest(cluster: list[float], labelled: set[float]) -> float:
    """A labelled frequency, a whole or a half if one fits, or else a tenth or a hundredth."""
    middle = statistics.median(cluster)
    by_distance = sorted(labelled, key=lambda hertz: abs(hertz - middle))
    for hertz in (*by_distance[:1], round(middle), round(middle * 2) / 2):
        if abs(hertz - middle) <= _SCATTER / 2 * middle:
            return float(hertz)
    tenth = round(middle, 1)
    return float(tenth if abs(tenth - middle) < _NEAR_A_TENTH else round(middle, 2))


def nominal_frequencies(trains: Sequence[Train]) -> list[float]:
    """For each train, its label's frequency, or the roundest that it and its neighbours fit."""
    labelled = {train.hertz for train in trains if train.source != "flashes"}
    clusters: list[list[float]] = []
    for value in sorted(train.hertz for train in trains if train.source == "flashes"):
        if clusters and value - clusters[-1][0] <= _SCATTER * value:
            clusters[-1].append(value)
        else:
            clusters.append([value])
    nominal: dict[float, float] = {}
    for cluster in clusters:
        nominal |= dict.fromkeys(cluster, _roundest(cluster, labelled))
    return [nominal[t.hertz] if t.source == "flashes" else t.hertz for t in trains]
