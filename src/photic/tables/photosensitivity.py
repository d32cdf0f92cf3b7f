"""Each subject's flash trains with their PPRs, and the range of frequencies that gave one."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis.cohort import Cohort

LATE_MARK = 1.0  # seconds after a train's end within which a PPR still counts as that train's
_UNMARKED_LENGTH = 10.0  # seconds that a train is taken to last, if nothing marks its end
_SAME_FREQUENCY = 0.02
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
    # Whether the recordings show trains or PPRs, rather than only trials of some flicker.
    is_clinical: bool = False

    @property
    def ppr_hertz(self) -> list[float]:
        return sorted({train.hertz for train in self.trains if train.pprs})


def _flash_trains(line: Mapping[str, Any], nominal: list[float]) -> Iterator[Train]:
    onsets = [onset for onset, _, _ in line["trains"]]
    for (onset, seconds, hertz), following in zip(
        line["trains"], [*onsets[1:], np.inf], strict=False
    ):
        stop = onset + seconds if seconds else min(onset + _UNMARKED_LENGTH, following)
        nearest = min(nominal, key=lambda known: abs(known - hertz), default=np.inf)
        close = abs(nearest - hertz) <= _SAME_FREQUENCY * hertz
        yield Train(line["file"], onset, stop, nearest if close else round(hertz, 1))


def _trials_as_trains(
    line: Mapping[str, Any], flicker_hz: Mapping[str, float | None], epoch_start: float
) -> list[Train]:
    """For a recording whose flicker is known only from its conditions."""
    trains: list[Train] = []
    for start, stop, condition, _ in sorted(line["trials"]):
        if not (hertz := flicker_hz.get(condition)):
            continue
        if (
            trains
            and trains[-1].hertz == hertz
            and start + 0.002 >= trains[-1].stop >= start - 0.002
        ):
            trains[-1].stop = stop  # cut end to end, by `epoch.every`
        else:
            trains.append(Train(line["file"], start - epoch_start, stop, hertz))
    return trains


def read_stimulation(prepared: xr.Dataset, flicker_hz: Mapping[str, float | None]) -> Stimulation:
    epoch_start, found = float(prepared["time"][0]), Stimulation()
    lines = json.loads(prepared.attrs["log"]).get("timeline", [])
    single = json.loads(prepared.attrs["parameters"])["signal"] == "trials"
    known: dict[tuple[str, float, float], Train] = {}  # a file may be in several rows of the sheet
    marks: dict[tuple[tuple[str, float], float], float] = {}
    index = 0
    for line in lines:
        file, (first, last) = (line["file"], line["seconds"]), line["span"]
        found.is_clinical |= bool(line["trains"] or line["pprs"])
        trains = list(_flash_trains(line, [hz for hz in flicker_hz.values() if hz]))
        if not trains and (line["kind"] == "continuous" or line["pprs"]):
            trains = _trials_as_trains(line, flicker_hz, epoch_start)
        trains = [
            known.setdefault((*file, train.onset), train)
            for train in trains
            if train.stop > first and train.onset < last
        ]
        for start, stop, _, outcome in line["trials"]:
            if outcome == "kept" and single:
                for train in (t for t in trains if start < t.stop and t.onset < stop):
                    train.trials.append((index, start - epoch_start))
                index += 1
        marks |= {(file, start): stop for start, stop in line["pprs"] if first <= start < last}
    for (file, start), stop in marks.items():
        begun = [t for key, t in known.items() if key[:2] == file and t.onset <= start]
        latest = max(begun, key=lambda train: train.onset, default=None)
        if latest and start <= latest.stop + LATE_MARK:
            latest.pprs.append((start, stop))
        else:
            found.outside.append((file[0], start))
    found.trains = list(known.values())
    return found


def photosensitivity(cohort: Cohort) -> pd.DataFrame:
    """A row for each subject with trains or PPRs, if any recording is of photic stimulation."""
    found = {}
    for subject in cohort.subjects:
        with cohort.signal(subject) as prepared:
            found[subject] = read_stimulation(prepared, cohort.design.flicker_hz)
    rows = []
    for subject, own in found.items():
        tested, positive = [train.hertz for train in own.trains], own.ppr_hertz
        if tested or own.outside:
            rows.append(
                {
                    "subject": subject,
                    "group": cohort.design.groups[subject],
                    "trains": len(tested),
                    "trains_with_ppr": sum(bool(train.pprs) for train in own.trains),
                    "lowest_hz": min(positive, default=np.nan),
                    "highest_hz": max(positive, default=np.nan),
                    "ppr_hz": ", ".join(f"{hertz:g}" for hertz in positive),
                    "tested_from_hz": min(tested, default=np.nan),
                    "tested_to_hz": max(tested, default=np.nan),
                    "pprs_outside_trains": len(own.outside),
                }
            )
    clinical = any(own.is_clinical for own in found.values())
    return pd.DataFrame(rows if clinical else [], columns=COLUMNS)
