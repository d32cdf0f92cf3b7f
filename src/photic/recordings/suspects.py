"""What speaks against each recording, and where to look at it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from photic.errors import counted, grouped, joined, listing
from photic.options import Span
from photic.recordings import log
from photic.recordings.formats.recording import in_file
from photic.recordings.survey import Survey, SurveyedFile
from photic.recordings.trials.choice import Trial
from photic.recordings.trials.counts import kept
from photic.recordings.trials.outliers import FAR_OUT

_MANY_REJECTED = 0.1  # of the trials
_MOST_SPANS = 6  # to propose; more than these have a cause in common
_OFTEN = 0.25  # of the trials, from which a channel rather than a stretch is at fault


class Concern(NamedTuple):
    weight: float  # from 3 a result is lost, from 2 changed, and from 1 a channel is faulty
    says: str
    trial: Trial  # that shows it best
    channel: str = ""
    bad_channels: tuple[str, ...] = ()  # these two would settle it
    bad_trials: tuple[Trial, ...] = ()


def _worst(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.excess)


def _scarcity(trials: list[Trial], left: set[str]) -> Iterator[Concern]:
    """`left` are the conditions that keep a trial in any of the subject's recordings."""
    if lost := [trial for trial in trials if trial.condition not in left]:
        names = listing(dict.fromkeys(trial.condition for trial in lost), 4)
        what = "No trial is left" if len(lost) == len(trials) else f"No trial of {names} is left"
        why = Counter(log.plain_reason(trial.dropped or "") for trial in lost).most_common()
        says = f"{what}: {joined(f'{count} ({reason})' for reason, count in why)}."
        yield Concern(3 + len(lost) / len(trials), says, _worst(lost), _worst(lost).culprit)


def _rejections(trials: list[Trial], sensors: int) -> Iterator[Concern]:
    rejected = [trial for trial in trials if trial.dropped and trial.excess]
    if (share := len(rejected) / len(trials)) < _MANY_REJECTED:
        return
    says, worst = f"{len(rejected)} of its {len(trials)} trials were rejected", _worst(rejected)
    ((channel, count),) = Counter(trial.culprit for trial in rejected).most_common(1)
    says += f", with {channel} the largest in {count}." if channel else "."
    is_one_channel = channel and sensors > 2 and share >= _OFTEN and count > 0.8 * len(rejected)
    yield Concern(2 * share, says, worst, worst.culprit, (channel,) if is_one_channel else ())


def _faulty_channels(trials: list[Trial], file: SurveyedFile) -> Iterator[Concern]:
    for why, names in grouped((why, name) for name, why in file.noisy.items()).items():
        says = f"{joined(names)} {'are' if names[1:] else 'is'} {why}, and taken for bad."
        yield Concern(1 + len(names) / 10, says, trials[len(trials) // 2], names[0])
    faults = (
        (name, why.removesuffix(log.INTERPOLATED), t)
        for t in kept(trials)
        for name, why in t.channels.items()
    )
    for (name, why), own in grouped(((name, why), t) for name, why, t in faults).items():
        if why in ("flat", "clipped") and name != file.montage.reference:
            share, says = (
                len(own) / len(trials),
                f"{name} is {why} in {counted(len(own), 'trial')}.",
            )
            cure = ((name,), ()) if share >= _OFTEN else ((), tuple(own))
            yield Concern(1 + share, says, own[0], name, *cure)


def _outliers(trials: list[Trial]) -> Iterator[Concern]:
    if far_out := [trial for trial in kept(trials) if trial.size_ratio > FAR_OUT]:
        worst = max(far_out, key=lambda trial: trial.size_ratio)
        says = (
            f"Kept, though far larger than usual: {counted(len(far_out), 'trial')}, up to "
            f"{worst.size_ratio:.1f} times at {worst.culprit}."
        )
        weight = 1 - FAR_OUT / worst.size_ratio
        yield Concern(weight, says, worst, worst.culprit, bad_trials=tuple(far_out))


def _ica_losses(trials: list[Trial], effect: log.IcaEffect | None) -> Iterator[Concern]:
    if effect and (changes := effect.changes(large=True)):
        worst = max(kept(trials), key=lambda trial: np.ptp(trial.ica_powers[:, 0]))
        yield Concern(2.5, f"ICA changed {changes}.", worst)


def concerns_of(
    survey: Survey, effects: Mapping[int, log.IcaEffect]
) -> Iterator[tuple[int, list[Concern]]]:
    """Each suspect recording's first row, with its concerns, the gravest first."""
    left = {trial.condition for trial in kept(survey.trials)}
    for row, file in survey.recordings.items():
        if not (trials := survey.trials_of(file)):
            continue
        concerns = [
            *_scarcity(trials, left),
            *_rejections(trials, len(file.montage.sensors)),
            *_faulty_channels(trials, file),
            *_outliers(trials),
            *_ica_losses(trials, effects.get(row)),
        ]
        if concerns:
            yield row, sorted(concerns, key=lambda concern: -concern.weight)


def _span(file: SurveyedFile, trial: Trial, epoch: Span) -> tuple[float, float]:
    start, stop = (trial.onset + at for at in (epoch.start, epoch.stop))
    return max(in_file(file.recording, start, trial.onset), 0), in_file(
        file.recording, stop, trial.onset
    )


def _joined_spans(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    apart: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if apart and start <= apart[-1][1]:
            start = apart.pop()[0]
        apart.append((start, stop))
    return apart


def as_suspect(survey: Survey, row: int, concerns: list[Concern]) -> log.Suspect:
    file, gravest = survey.files[row], concerns[0]
    spans = _joined_spans([_span(file, t, survey.epoch) for c in concerns for t in c.bad_trials])
    return log.Suspect(
        file.path.name,
        row,
        round(math.fsum(c.weight / 10**k for k, c in enumerate(concerns)), 3),
        " ".join(concern.says for concern in concerns[:5]) + " And more." * (len(concerns) > 5),
        gravest.channel,
        *_span(file, gravest.trial, survey.epoch),
        list(dict.fromkeys(name for concern in concerns for name in concern.bad_channels)),
        spans if len(spans) <= _MOST_SPANS else [],
    )
