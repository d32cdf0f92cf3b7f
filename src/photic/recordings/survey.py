"""All that can be known of a subject's recordings without reading their trials."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import Faults, InputError, listing
from photic.options import Span
from photic.options.preparation import EVERYTHING, SheetRow, SubjectPlan
from photic.recordings import formats
from photic.recordings.channels.glance import UNITS, glance
from photic.recordings.channels.montage import Montage, choose_channels
from photic.recordings.events.timeline import Timeline, read_timeline
from photic.recordings.formats.readers import open_recording
from photic.recordings.formats.recording import Recording
from photic.recordings.guesses import Guess
from photic.recordings.trials.choice import Trial, as_continuous, find_trials, row_span
from photic.recordings.trials.cleaning import FEWEST_TO_INTERPOLATE_FROM, holes
from photic.recordings.trials.counts import kept_counts
from photic.recordings.trials.judging import judge

MOST_GIGABYTES = 2
Opener = Callable[[SheetRow], Recording]


@dataclass
class Take:
    """One recording, with its channels chosen and its trials found."""

    row: SheetRow
    recording: Recording  # at the rate of the montage
    montage: Montage
    timeline: Timeline
    trials: list[Trial]
    # Tells the same samples under another name. None for a constant signal.
    fingerprint: str | None
    # Those of every stage.
    guesses: list[Guess]

    @property
    def acquisition(self) -> dict[str, Any]:
        own = {"rate": self.recording.rate, "reference": self.montage.reference}
        return {"file": self.row.file.name, **asdict(self.recording.acquisition), **own}


@dataclass
class Survey:
    takes: list[Take]
    epoch: Span
    rate: float
    unit: str
    # Those that concern no single file.
    own_guesses: list[Guess]

    @property
    def guesses(self) -> list[tuple[str, Guess]]:
        """Every guess, with the name of its file if it has one."""
        by_file = [(take.row.file.name, guess) for take in self.takes for guess in take.guesses]
        return [("", guess) for guess in self.own_guesses] + by_file

    @property
    def notes(self) -> list[str]:
        """The warnings, as sentences."""
        return [f"{file}: {g.text}" if file else g.text for file, g in self.guesses if g.warning]

    @property
    def samples(self) -> int:
        return round((self.epoch.stop - self.epoch.start) * self.rate)

    @property
    def sensors(self) -> set[str]:
        return {name for take in self.takes for name in take.montage.sensors}

    @property
    def trials(self) -> list[Trial]:
        return [trial for take in self.takes for trial in take.trials]

    def usable_trials(self) -> Counter[str]:
        return Counter(t.condition for t in self.trials if not t.dropped)


def _take(row: SheetRow, plan: SubjectPlan, recording: Recording) -> Take:
    stored, recording = recording.kind != "continuous", as_continuous(recording, row, plan)
    faults, own = Faults(), list[Guess]()
    sampled = recording
    with faults.gathering():
        montage = choose_channels(recording, plan, formats.channels_file(row))
        sampled = recording.at(montage.rate)
    with faults.gathering():
        wanted = [label for condition in plan.conditions.values() for label in condition.event]
        timeline = read_timeline(recording, plan.events, formats.events_file(row), wanted)
        sampled = sampled.split_at(timeline.pauses)
        trials = find_trials(sampled, timeline, row, plan, own)
    faults.raise_any()
    fingerprint, seen = glance(sampled, montage, plan.channels.scale)
    own += holes(sampled, montage) if stored else []
    if trials[0].condition == EVERYTHING and len({e.labels for e in recording.stored}) > 1:
        text = "its trials have different labels, but no `conditions` part them."
        own.append(Guess(text, "conditions", warning=True))
    guesses = [*recording.guesses, *montage.guesses, *timeline.guesses, *own, *seen]
    return Take(row, sampled, montage, timeline, trials, fingerprint, guesses)


def _seconds_used(take: Take) -> float:
    start, stop = (round(at * take.recording.rate) for at in row_span(take.recording, take.row))
    return (stop - start) / take.recording.rate


def _shared_span(takes: list[Take], guesses: list[Guess]) -> Span:
    spans = {
        (round(start, 7), round(start + trial.piece.samples / take.recording.rate, 7))
        if take.recording.kind != "continuous"
        else (0.0, _seconds_used(take))
        for take in takes
        for trial in take.trials
        for start in [trial.piece.start - trial.onset]
    }
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    if stop <= start:
        raise InputError(f"{listing(t.row.file for t in takes)}: their trials share no time span.")
    if len(spans) > 1:
        text = f"trials differ in length, and are cut to their shared {start:g} to {stop:g} s."
        guesses.append(Guess(text, "epoch", warning=True))
    return Span(start=start, stop=stop)


def _impossible_steps(plan: SubjectPlan, found: Survey) -> list[str]:
    faults, steps, epoch = [], plan.preprocess, found.epoch
    rates = {f"{take.recording.rate:.6g} Hz": take.row.file for take in found.takes}
    if len(rates) > 1 and not steps.resample:
        faults.append(mixed_rates(rates))
    if len(kinds := {take.montage.kind: take.row.file for take in found.takes}) > 1:
        faults.append(mixed_kinds(kinds))
    for take in found.takes:
        if (
            max(steps.band.high or 0, steps.band.low or 0, steps.notch or 0)
            >= take.recording.rate / 2
        ):
            half = take.recording.rate / 2
            faults.append(
                f"{take.row.file}: a filter reaches {half:g} Hz, half its rate. Lower it."
            )
        placed = np.isfinite(take.montage.directions[:, 0]).sum() * (take.montage.kind == "eeg")
        if steps.interpolate and placed <= FEWEST_TO_INTERPOLATE_FROM:
            faults.append(
                f"{take.row.file}: interpolation needs {FEWEST_TO_INTERPOLATE_FROM + 1} "
                f"referential EEG electrodes with known positions, and this has {placed}. "
                "Turn `interpolate` off."
            )
        if steps.equalise_trials and take.recording.kind == "averages":
            faults.append(
                f"{take.row.file}: holds averages, whose trials cannot be taken apart. "
                "Remove `equalise_trials`."
            )
    spans = {f"segments.{n}": s for n, s in plan.segments.items() if s.anchor == "onset"}
    slack = 0.51 / found.rate
    for place, span in ({"preprocess.baseline": steps.baseline} | spans).items():
        if span and (span.start < epoch.start - slack or span.stop > epoch.stop + slack):
            faults.append(f"{place} lies outside the epoch of {epoch.start:g} to {epoch.stop:g} s.")
    lengths = [s.stop - s.start for s in (epoch, steps.baseline, *plan.segments.values()) if s]
    if min(lengths) * found.rate < 2:
        faults.append("the epoch, baseline and segments must each be two samples or longer.")
    series = max(len(take.montage.picks) for take in found.takes)
    series *= (
        len(found.takes) if plan.signal == "evoked" else sum(len(t.trials) for t in found.takes)
    )
    if (gigabytes := 8e-9 * series * found.samples) > MOST_GIGABYTES:
        faults.append(
            f"{found.takes[0].row.file}: the epochs of "
            f"{plan.subject} would need {gigabytes:.3g} GB, "
            f"past the limit of {MOST_GIGABYTES} GB. Shorten `epoch`, resample or choose channels."
        )
    return faults


def mixed_rates(files: dict[str, Path]) -> str:
    found = listing(f"{file} at {rate}" for rate, file in files.items())
    return f"Sampling rates differ: {found}. Set `preprocess: {{resample: ...}}`."


def mixed_kinds(files: dict[str, Path]) -> str:
    found = listing(f"{file} has {kind}" for kind, file in files.items())
    return f"Channel types differ: {found}. Set `channels: {{type: ...}}`."


def survey(plan: SubjectPlan, opener: Opener | None = None) -> Survey:
    faults, takes, guesses = Faults(), [], list[Guess]()
    opened = cache(lambda file: open_recording(file, plan))  # rows may be parts of one file
    for row in plan.rows:
        with faults.gathering():
            takes.append(_take(row, plan, opener(row) if opener else opened(row.file)))
    faults.raise_any()
    epoch = plan.epoch or _shared_span(takes, guesses)
    unit = "V/m2" if plan.preprocess.laplacian else UNITS.get(takes[0].montage.kind, "V")
    unit = unit if plan.channels.calibrated else "1"
    found = Survey(takes, epoch, plan.preprocess.resample or takes[0].recording.rate, unit, guesses)
    Faults(_impossible_steps(plan, found)).raise_any()
    for take in takes:
        judge(take.recording, take.timeline, take.trials, epoch, plan)
    fewest = max(plan.min_trials, plan.preprocess.equalise_trials)
    option = "min_trials" if fewest == plan.min_trials else "preprocess.equalise_trials"
    for name, count in kept_counts(found.trials).items():
        if count < fewest:
            text = f"{name} has fewer than {fewest} trials, and is left out."
            guesses.append(Guess(text, option, warning=True))
    return found
