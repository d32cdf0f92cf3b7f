"""The frequencies that a site meant, from those of its trains."""

import statistics
from collections.abc import Sequence

from photic.recordings.events.trains import Train

# Counting flashes misses the set frequency by less than this share; 12.2 and 12.4 Hz lie further.
_SCATTER = 0.012


def _meant(cluster: list[float], labels: set[float]) -> float:
    middle = statistics.median(cluster)
    nearest = sorted(labels, key=lambda label: abs(label - middle))
    likely = (*nearest[:1], round(middle), round(middle * 2) / 2)
    # A screen's frequencies, such as 60/7, are no round tenths.
    tenth = round(middle, 1) if abs(round(middle, 1) - middle) < 0.021 else round(middle, 2)
    return float(next((hz for hz in likely if abs(hz - middle) <= _SCATTER / 2 * middle), tenth))


def nominal(trains: Sequence[Train]) -> list[float]:
    """For each train, its label's frequency, or the roundest that it and its neighbours fit."""
    labels = {train.hertz for train in trains if train.source != "flashes"}
    clusters: list[list[float]] = []
    for value in sorted(train.hertz for train in trains if train.source == "flashes"):
        if clusters and value - clusters[-1][0] <= _SCATTER * value:
            clusters[-1].append(value)
        else:
            clusters.append([value])
    meant: dict[float, float] = {}
    for cluster in clusters:
        meant |= dict.fromkeys(cluster, _meant(cluster, labels))
    return [meant[t.hertz] if t.source == "flashes" else t.hertz for t in trains]
