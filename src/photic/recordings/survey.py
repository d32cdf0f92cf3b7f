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
from photic.recordings.channels.inspection import UNITS, inspect_samples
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
class SurveyedFile:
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
    def path(self) -> Path:
        return self.row.file

    @property
    def acquisition(self) -> dict[str, Any]:
        own = {"rate": self.recording.rate, "reference": self.montage.reference}
        return {"file": self.row.file.name, **asdict(self.recording.acquisition), **own}


@dataclass
class Survey:
    files: list[SurveyedFile]
    epoch: Span
    rate: float
    unit: str
    # Those that concern no single file.
    subject_guesses: list[Guess]

    @property
    def guesses(self) -> list[tuple[str, Guess]]:
        """Every guess, with the name of its file if it has one."""
        by_file = [(file.path.name, guess) for file in self.files for guess in file.guesses]
        return [("", guess) for guess in self.subject_guesses] + by_file

    @property
    def notes(self) -> list[str]:
        """The warnings, as sentences."""
        return [f"{file}: {g.text}" if file else g.text for file, g in self.guesses if g.warning]

    @property
    def takes(self) -> list[SurveyedFile]:
        return self.files

    @property
    def own_guesses(self) -> list[Guess]:
        return self.subject_guesses

    @property
    def samples(self) -> int:
        return round((self.epoch.stop - self.epoch.start) * self.rate)

    @property
    def sensors(self) -> set[str]:
        return {name for file in self.files for name in file.montage.sensors}

    @property
    def trials(self) -> list[Trial]:
        return [trial for file in self.files for trial in file.trials]

    def usable_trials(self) -> Counter[str]:
        return Counter(t.condition for t in self.trials if not t.dropped)


def _survey_file(row: SheetRow, plan: SubjectPlan, recording: Recording) -> SurveyedFile:
    stored, recording = recording.kind != "continuous", as_continuous(recording, row, plan)
    faults, own = Faults(), list[Guess]()
    sampled = recording
    with faults.gathering():
        montage = choose_channels(recording, plan, formats.channels_file(row))
        sampled = recording.at_rate(montage.rate)
    with faults.gathering():
        wanted = [label for condition in plan.conditions.values() for label in condition.event]
        timeline = read_timeline(recording, plan.events, formats.events_file(row), wanted)
        sampled = sampled.split_at(timeline.pauses)
        trials = find_trials(sampled, timeline, row, plan, own)
    faults.raise_any()
    fingerprint, seen = inspect_samples(sampled, montage, plan.channels.scale)
    own += holes(sampled, montage) if stored else []
    if trials[0].condition == EVERYTHING and len({e.labels for e in recording.stored}) > 1:
        text = "its trials have different labels, but no `conditions` part them."
        own.append(Guess(text, "conditions", warning=True))
    guesses = [*recording.guesses, *montage.guesses, *timeline.guesses, *own, *seen]
    return SurveyedFile(row, sampled, montage, timeline, trials, fingerprint, guesses)


def _seconds_used(file: SurveyedFile) -> float:
    start, stop = (round(at * file.recording.rate) for at in row_span(file.recording, file.row))
    return (stop - start) / file.recording.rate


def _shared_span(files: list[SurveyedFile], guesses: list[Guess]) -> Span:
    spans = {
        (round(start, 7), round(start + trial.piece.samples / file.recording.rate, 7))
        if file.recording.kind != "continuous"
        else (0.0, _seconds_used(file))
        for file in files
        for trial in file.trials
        for start in [trial.piece.start - trial.onset]
    }
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    if stop <= start:
        raise InputError(f"{listing(t.path for t in files)}: their trials share no time span.")
    if len(spans) > 1:
        text = f"trials differ in length, and are cut to their shared {start:g} to {stop:g} s."
        guesses.append(Guess(text, "epoch", warning=True))
    return Span(start=start, stop=stop)


def _impossible_steps(plan: SubjectPlan, survey: Survey) -> list[str]:
    faults, steps, epoch = [], plan.preprocess, survey.epoch
    rates = {f"{file.recording.rate:.6g} Hz": file.path for file in survey.files}
    if len(rates) > 1 and not steps.resample:
        faults.append(mixed_rates(rates))
    if len(kinds := {file.montage.kind: file.path for file in survey.files}) > 1:
        faults.append(mixed_kinds(kinds))
    for file in survey.files:
        if (
            max(steps.band.high or 0, steps.band.low or 0, steps.notch or 0)
            >= file.recording.rate / 2
        ):
            half = file.recording.rate / 2
            faults.append(f"{file.path}: a filter reaches {half:g} Hz, half its rate. Lower it.")
        placed = np.isfinite(file.montage.directions[:, 0]).sum() * (file.montage.kind == "eeg")
        if steps.interpolate and placed <= FEWEST_TO_INTERPOLATE_FROM:
            faults.append(
                f"{file.path}: interpolation needs {FEWEST_TO_INTERPOLATE_FROM + 1} "
                f"referential EEG electrodes with known positions, and this has {placed}. "
                "Turn `interpolate` off."
            )
        if steps.equalise_trials and file.recording.kind == "averages":
            faults.append(
                f"{file.path}: holds averages, whose trials cannot be taken apart. "
                "Remove `equalise_trials`."
            )
    spans = {f"segments.{n}": s for n, s in plan.segments.items() if s.anchor == "onset"}
    slack = 0.51 / survey.rate
    for place, span in ({"preprocess.baseline": steps.baseline} | spans).items():
        if span and (span.start < epoch.start - slack or span.stop > epoch.stop + slack):
            faults.append(f"{place} lies outside the epoch of {epoch.start:g} to {epoch.stop:g} s.")
    lengths = [s.stop - s.start for s in (epoch, steps.baseline, *plan.segments.values()) if s]
    if min(lengths) * survey.rate < 2:
        faults.append("the epoch, baseline and segments must each be two samples or longer.")
    series = max(len(file.montage.picks) for file in survey.files)
    series *= (
        len(survey.files) if plan.signal == "evoked" else sum(len(t.trials) for t in survey.files)
    )
    if (gigabytes := 8e-9 * series * survey.samples) > MOST_GIGABYTES:
        faults.append(
            f"{survey.files[0].path}: the epochs of "
            f"{plan.subject} would need {gigabytes:.3g} GB, "
            f"past the limit of {MOST_GIGABYTES} GB. Shorten `epoch`, resample or choose channels."
        )
    return faults


def mixed_rates(paths: dict[str, Path]) -> str:
    found = listing(f"{file} at {rate}" for rate, file in paths.items())
    return f"Sampling rates differ: {found}. Set `preprocess: {{resample: ...}}`."


def mixed_kinds(paths: dict[str, Path]) -> str:
    found = listing(f"{file} has {kind}" for kind, file in paths.items())
    return f"Channel types differ: {found}. Set `channels: {{type: ...}}`."


def survey_subject(plan: SubjectPlan, opener: Opener | None = None) -> Survey:
    faults, files, guesses = Faults(), [], list[Guess]()
    opened = cache(lambda file: open_recording(file, plan))  # rows may be parts of one file
    for row in plan.rows:
        with faults.gathering():
            files.append(_survey_file(row, plan, opener(row) if opener else opened(row.file)))
    faults.raise_any()
    epoch = plan.epoch or _shared_span(files, guesses)
    unit = "V/m2" if plan.preprocess.laplacian else UNITS.get(files[0].montage.kind, "V")
    unit = unit if plan.channels.calibrated else "1"
    survey = Survey(
        files, epoch, plan.preprocess.resample or files[0].recording.rate, unit, guesses
    )
    Faults(_impossible_steps(plan, survey)).raise_any()
    for file in files:
        judge(file.recording, file.timeline, file.trials, epoch, plan)
    fewest = max(plan.min_trials, plan.preprocess.equalise_trials)
    option = "min_trials" if fewest == plan.min_trials else "preprocess.equalise_trials"
    for name, count in kept_counts(survey.trials).items():
        if count < fewest:
            text = f"{name} has fewer than {fewest} trials, and is left out."
            guesses.append(Guess(text, option, warning=True))
    return survey


Take, survey = SurveyedFile, survey_subject
