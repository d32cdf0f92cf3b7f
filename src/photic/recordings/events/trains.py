"""Photic trains, with their frequency and length, from labels and from single flashes."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from photic.errors import listing
from photic.frequencies import MAINS, same_frequency
from photic.options.preparation import Events
from photic.recordings.events.flashes import Series, find_series
from photic.recordings.events.wording import Meaning, meaning
from photic.recordings.formats.recording import Event, Guess
from photic.recordings.log import USUAL_TRAIN_SECONDS

# Machines write a label up to this long before or after the first flash, and people this early.
LABEL_SECONDS, _TYPED_SECONDS = 0.5, 3.0
_HUM = (*MAINS, *(2 * line for line in MAINS))  # room lights flicker at twice the mains
_LONGEST_AT_MAINS = 30.0  # seconds
# Counting flashes misses the set frequency by less than this share; 12.2 and 12.4 Hz lie further.
_SCATTER = 0.012
_NEAR_A_TENTH = 0.021  # in Hz. A screen's frequencies, such as 60/7, lie further from one.
# What rounding a frequency to tenths or to hundredths can change, in Hz and with a little to spare.
_ROUNDED_TO_TENTHS, _ROUNDED_TO_HUNDREDTHS = 0.051, 0.011
_SCREEN_RATE_ERROR = 0.003  # as a share: a screen of "60 Hz" may run at 59.94
_COUNTING_ERROR = 0.01  # as a share of the frequency, for a long train
_FLASH_TIME_ERROR = 0.025  # seconds, more than a frame. So a short train's rate is known less well.


@dataclass(frozen=True)
class Train:
    onset: float
    hertz: float
    seconds: float | None  # to the end of the last flash's cycle; None if nothing marks the end
    onset_seen: bool = True  # false if the recording may have started during the train
    source: Literal["flashes", "label", "both"] = "flashes"
    fault: str | None = None  # why none of its trials can be used
    flashed_hz: float | None = None  # as counted from its flashes, whatever a label says

    @property
    def end(self) -> float:
        return self.onset + (self.seconds or 0)


def true_frequency(train: Train, nominal: float, rate: float) -> float | None:
    """At which to read the response to a train that stands for `nominal`; None if nothing tells."""
    if train.flashed_hz is None:
        return None if train.hertz == nominal else train.hertz
    # Flashes are timed to a sample, so a drift of less than two is no evidence of another rate.
    drift = abs(train.flashed_hz / nominal - 1) * (train.seconds or 0) * rate
    return nominal if drift < 2 else train.flashed_hz


def _train(times: np.ndarray, series: Series) -> Train:
    onset, period = float(times[series.first]), series.period
    seconds = float(times[series.last]) - onset + period
    return Train(onset, round(1 / period, 2), seconds, onset >= period, flashed_hz=1 / period)


def from_flashes(times: Sequence[float], rate: float) -> list[Train]:
    ordered = np.unique(times)
    # One flash may be there twice, as an annotation and as a trigger.
    ordered = ordered[np.diff(ordered, prepend=-np.inf) > min(1.5 / rate, 0.005)]
    return [_train(ordered, series) for series in find_series(ordered, rate)]


def _beyond_chance(times: np.ndarray, heights: np.ndarray, rate: float) -> bool:
    """Noise, or EEG that leaks in, makes short runs that are uneven in both time and height."""
    seconds, steps = times[-1] - times[0], np.diff(times)
    height_spread = np.ptp(np.quantile(heights, [0.1, 0.9])) / np.median(heights)
    # The evener the pulses are, the shorter the run that chance cannot make.
    same_height = height_spread < 0.1 and seconds > 0.3
    same_step = np.ptp(steps) < 2.1 / rate and seconds > 0.9  # but for rounding to samples
    roughly_even = height_spread < 0.3 or steps.std() < 0.25 * steps.mean()
    long = seconds > 3 and len(times) > 20
    return bool(same_height or same_step or (long and roughly_even))


def _without_hum(trains: dict[Train, float], rate: float, seconds: float) -> list[Train]:
    """`trains` have their heights. A lamp too may flash at 50 Hz, but brightly and not for long."""
    # Sampling folds the mains' frequency down if the channel is slow.
    lines = [abs(line - rate * round(line / rate)) for line in _HUM]
    mains = [train for train in trains if any(abs(train.hertz - line) < 0.8 for line in lines)]
    others = [height for train, height in trains.items() if train not in mains]
    endless = sum(train.end - train.onset for train in mains) > 0.75 * seconds
    long = [train for train in mains if endless or train.end - train.onset > _LONGEST_AT_MAINS]
    dim = [train for train in mains if trains[train] < 0.3 * min(others, default=0)]
    return [train for train in trains if train not in long + dim]


def from_pulses(times: np.ndarray, heights: np.ndarray, rate: float, seconds: float) -> list[Train]:
    """The trains of a photic channel that lasts so long, without those that noise or hum makes."""
    all_series, stray = find_series(times, rate), np.ones(len(times), bool)
    trains = {}
    for series in all_series:
        pulses = slice(series.first, series.last + 1)
        stray[pulses] = not _beyond_chance(times[pulses], heights[pulses], rate)
    for series in all_series:
        train, height = _train(times, series), np.median(heights[series.first : series.last + 1])
        rivals = heights >= 0.5 * height
        clear = 2 * (rivals & stray).sum() <= rivals.sum()
        if clear and train.hertz < 0.48 * rate:  # no lamp shows in every other sample
            trains[train] = float(height)
    return _without_hum(trains, rate, seconds)


def _alternates(meanings: list[Meaning]) -> bool:
    """Whether two wordings take turns at each frequency, as a start and an end would."""
    firsts, seconds = meanings[::2], meanings[1::2]
    wordings = [{m.wording for m in half} for half in (firsts, seconds)]
    paired = [m.hertz for m in firsts] == [m.hertz for m in seconds]
    return paired and len(wordings[0]) == len(wordings[1]) == 1 and wordings[0] != wordings[1]


def from_labels(
    events: Sequence[Event], options: Events, guesses: list[Guess]
) -> tuple[list[Train], list[Event]]:
    """The trains, and the labels with a frequency that were taken for no start or end of one."""
    trains, unread, starts = list[Train](), [], list[Meaning]()
    words = tuple(options.train), tuple(options.train_end)
    for event in events:
        label, last = meaning(event.labels, *words), trains[-1] if trains else None
        during = last and event.onset < last.onset + (last.seconds or USUAL_TRAIN_SECONDS) + 1
        aside = label.remark and during and label.wording != starts[-1].wording
        if label.ends and last and all(same_frequency(hz, last.hertz) for hz in label.hertz):
            if last.seconds is None and event.onset > last.onset:
                trains[-1] = replace(last, seconds=event.onset - last.onset)
            elif label.hertz and not during:
                unread.append(event)
        elif label.starts and not aside:
            lasts = event.duration if event.duration > LABEL_SECONDS else None
            train = Train(event.onset, label.hertz[0], lasts, source="label")
            if last and last.hertz == train.hertz and event.onset - last.onset < LABEL_SECONDS:
                trains[-1] = replace(last, seconds=last.seconds or lasts)  # marked twice
            else:
                trains.append(train)
                starts.append(label)
        elif label.hertz and not label.remark:
            unread.append(event)
    if _alternates(starts) and not any(train.seconds for train in trains):
        text = f"labels like '{starts[1].wording.strip()}' are taken for starts, but may be ends."
        guesses.append(Guess(text, "events.train_end", warning=True))
    return trains, unread


def _flashes_of(label: Train, trains: list[Train]) -> int | None:
    """Which of the trains of flashes a label belongs to."""
    ranks = []
    for k, train in enumerate(trains):
        lead, alike = train.onset - label.onset, same_frequency(train.hertz, label.hertz)
        at_start = abs(lead) <= LABEL_SECONDS
        inside = train.onset < label.onset < train.end - LABEL_SECONDS
        if at_start or inside or (alike and 0 < lead <= _TYPED_SECONDS):
            ranks.append((not alike, not at_start, abs(lead), k))
    return min(ranks)[-1] if ranks else None


def _runs_through(train: Train, labelled: list[Train]) -> bool:
    """Whether pulses pay no heed to the labels, as when another device leaks into the channel."""
    inside = [label for label in labelled if train.onset + _TYPED_SECONDS < label.onset < train.end]
    others = [label for label in inside if not same_frequency(train.hertz, label.hertz)]
    return len(others) == len(labelled) > 1


def combined(
    flashed: list[Train], labelled: list[Train], times: np.ndarray, guesses: list[Guess]
) -> list[Train]:
    """Flashes time a train best, and its label gives the nominal frequency."""
    if len(flashed) == 1 and _runs_through(flashed[0], labelled):
        flashed = []
        text = "pulses that run on through labelled trains of other frequencies are taken for hum."
        guesses.append(Guess(text, "events.photic_channel", warning=True))
    trains, alone, disputed = list(flashed), [], []
    for label in labelled:
        if (k := _flashes_of(label, flashed)) is None:
            # Too few flashes for a train of their own still show that the lamp fired.
            lag = times - label.onset
            fired = ((lag > -LABEL_SECONDS) & (lag < LABEL_SECONDS + 2 / label.hertz)).sum() > 1
            fault = "its train has a label but no flashes" if flashed and not fired else None
            alone.append(replace(label, fault=fault))
        elif same_frequency(flashed[k].hertz, label.hertz):
            seen = flashed[k].onset_seen or label.onset < flashed[k].onset + LABEL_SECONDS
            trains[k] = replace(flashed[k], hertz=label.hertz, onset_seen=seen, source="both")
        else:
            disputed.append(f"{label.hertz:g} Hz flashed at {flashed[k].hertz:.3g} Hz")
    if disputed:
        text = f"flashes overrule their labels: {listing(dict.fromkeys(disputed))}."
        guesses.append(Guess(text, "conditions", warning=True))
    return sorted(trains + alone, key=lambda train: train.onset)


def at_frequency(trains: list[Train], wanted: float, guesses: list[Guess]) -> list[Train]:
    """The trains of a condition. Trains that were meant to differ are never pooled."""
    near = [train for train in trains if same_frequency(train.hertz, wanted)]
    if not near:
        return []
    best = min((train.hertz for train in near), key=lambda hertz: abs(hertz - wanted))
    labels = {train.hertz for train in near if train.source != "flashes"}
    label = min(labels, key=lambda hertz: abs(hertz - wanted), default=None)
    if label and abs(label - wanted) > max(_ROUNDED_TO_TENTHS, _SCREEN_RATE_ERROR * wanted):
        # One may be the other, rounded: to a half in the study, or to a whole in the label.
        rounded = len(labels) == 1 and (wanted == round(2 * label) / 2 or label == round(wanted))
        if rounded:
            text = f"trains labelled {label:g} Hz are taken for {wanted:g} Hz."
            guesses.append(Guess(text, "conditions", warning=True))
        else:
            label = None

    def belongs(train: Train) -> bool:
        if train.source != "flashes":
            return train.hertz == label
        share = max(_COUNTING_ERROR, _FLASH_TIME_ERROR / (train.seconds or 1))
        off = min(abs(train.hertz - best), abs(train.hertz - wanted))
        return off <= share * best + _ROUNDED_TO_HUNDREDTHS

    return [train for train in near if belongs(train)]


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
