"""Each subject's flash trains with their PPRs, and the range of frequencies that gave one."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.recordings.log import KEPT, USUAL_TRAIN_SECONDS, FileTimeline, PreparationLog, read_log

LATE_MARK = 1.0  # seconds after a train's end within which a PPR still counts as that train's
_SAME_FREQUENCY = 0.02  # as a share of it
_ROUNDING = 0.002  # seconds; the log rounds its times
Flicker = Mapping[str, float | None]  # Hz by condition
COLUMNS = [
    *("subject", "group", "trains", "trains_with_ppr", "lowest_hz", "highest_hz", "ppr_hz"),
    *("tested_from_hz", "tested_to_hz", "pprs_outside_trains"),
]


@dataclass
class Train:
    """Times are seconds in its file."""

    file: str
    onset: float
    stop: float
    hertz: float
    pprs: list[tuple[float, float]] = field(default_factory=list)
    # The prepared trials that overlap it: the index of each, and the time of its event.
    trials: list[tuple[int, float]] = field(default_factory=list)


@dataclass
class Stimulation:
    trains: list[Train] = field(default_factory=list)
    # The file and time of each PPR that no train accounts for.
    outside: list[tuple[str, float]] = field(default_factory=list)

    @property
    def ppr_hertz(self) -> list[float]:
        return sorted({train.hertz for train in self.trains if train.pprs})


def _marked_trains(timeline: FileTimeline, flicker_hz: Flicker) -> Iterator[Train]:
    """Each at the frequency of the condition that took its trial, or else at its own."""
    next_onsets = [*(train.onset for train in timeline.trains[1:]), np.inf]
    for (onset, seconds, hertz), following in zip(timeline.trains, next_onsets, strict=False):
        stop = onset + seconds if seconds else min(onset + USUAL_TRAIN_SECONDS, following)
        during = [t for t in timeline.trials if onset <= (t.start + t.stop) / 2 <= stop]
        nominal = [flicker_hz.get(trial.condition) or np.inf for trial in during]
        close = [known for known in nominal if abs(known - hertz) <= _SAME_FREQUENCY * hertz]
        yield Train(timeline.file, onset, stop, close[0] if close else round(hertz, 1))


def _trials_as_trains(
    timeline: FileTimeline, flicker_hz: Flicker, epoch_start: float
) -> list[Train]:
    """For a recording whose flicker is known only from its conditions."""
    trains: list[Train] = []
    for start, stop, condition, _ in sorted(timeline.trials):
        if not (hertz := flicker_hz.get(condition)):
            continue
        adjoins = trains and start - _ROUNDING <= trains[-1].stop <= start + _ROUNDING
        if adjoins and trains[-1].hertz == hertz:
            trains[-1].stop = stop  # cut end to end, by `epoch.every`
        else:
            trains.append(Train(timeline.file, start - epoch_start, stop, hertz))
    return trains


def _is_clinical(log: PreparationLog) -> bool:
    """Whether the recordings show trains or PPRs, rather than only trials of some flicker."""
    return any(timeline.trains or timeline.pprs for timeline in log.timeline)


def _stimulation(
    log: PreparationLog, flicker_hz: Flicker, epoch_start: float, single_trials: bool = False
) -> Stimulation:
    # By the name and length of the file, and the onset. A file may be in several rows of the sheet.
    known: dict[tuple[str, float, float], Train] = {}
    ppr_stops: dict[tuple[str, float, float], float] = {}
    indices = count()
    for timeline in log.timeline:
        file, (first, last) = (timeline.file, timeline.seconds), timeline.span
        trains = list(_marked_trains(timeline, flicker_hz))
        if not trains and (timeline.kind == "continuous" or timeline.pprs):
            trains = _trials_as_trains(timeline, flicker_hz, epoch_start)
        trains = [train for train in trains if train.stop > first and train.onset < last]
        trains = [known.setdefault((*file, train.onset), train) for train in trains]
        kept = [trial for trial in timeline.trials if trial.outcome == KEPT and single_trials]
        for trial, index in zip(kept, indices, strict=False):
            for train in trains:
                if trial.start < train.stop and train.onset < trial.stop:
                    train.trials.append((index, trial.start - epoch_start))
        ppr_stops |= {(*file, at): stop for at, stop in timeline.pprs if first <= at < last}
    outside = []
    for (name, seconds, start), stop in ppr_stops.items():
        begun = [t for key, t in known.items() if key[:2] == (name, seconds) and t.onset <= start]
        latest = max(begun, key=lambda train: train.onset, default=None)
        if latest and start <= latest.stop + LATE_MARK:
            latest.pprs.append((start, stop))
        else:
            outside.append((name, start))
    return Stimulation(list(known.values()), outside)


def read_stimulation(prepared: xr.Dataset, flicker_hz: Flicker) -> Stimulation:
    """A subject's trains, each with its PPRs and the prepared trials that show it."""
    single_trials = json.loads(prepared.attrs["parameters"])["signal"] == "trials"
    return _stimulation(read_log(prepared), flicker_hz, float(prepared["time"][0]), single_trials)


def photosensitivity(cohort: Cohort) -> pd.DataFrame:
    """A row for each subject with trains or PPRs, if any recording is of photic stimulation."""
    if not any(map(_is_clinical, cohort.logs.values())):
        return pd.DataFrame(columns=COLUMNS)
    rows = []
    for subject, log in cohort.logs.items():
        epoch_start = 0.0  # the log lacks it, but it matters only where trials stand for trains
        if not all(timeline.trains for timeline in log.timeline):
            with cohort.signal(subject) as prepared:
                epoch_start = float(prepared["time"][0])
        stimulation = _stimulation(log, cohort.design.flicker_hz, epoch_start)
        tested, positive = [train.hertz for train in stimulation.trains], stimulation.ppr_hertz
        if tested or stimulation.outside:
            rows.append(
                {
                    "subject": subject,
                    "group": cohort.design.groups[subject],
                    "trains": len(tested),
                    "trains_with_ppr": sum(1 for train in stimulation.trains if train.pprs),
                    "lowest_hz": min(positive, default=np.nan),
                    "highest_hz": max(positive, default=np.nan),
                    "ppr_hz": ", ".join(f"{hertz:g}" for hertz in positive),
                    "tested_from_hz": min(tested, default=np.nan),
                    "tested_to_hz": max(tested, default=np.nan),
                    "pprs_outside_trains": len(stimulation.outside),
                }
            )
    return pd.DataFrame(rows, columns=COLUMNS)
