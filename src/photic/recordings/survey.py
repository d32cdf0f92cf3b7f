"""All that can be known of a subject's recordings without reading their trials."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import Faults, InputError, grouped, listing, suggestion
from photic.options import Span
from photic.options.preparation import EVERYTHING, Preprocess, SheetRow, SubjectPlan
from photic.recordings.artefacts import bad_channels, needs
from photic.recordings.artefacts.decomposed import Decomposition
from photic.recordings.artefacts.sample import Part, Seconds, clear_parts, draw_sample, seconds_in
from photic.recordings.channels.inspection import (
    UNITS,
    inspect_samples,
    is_flat_throughout,
    nan_warnings,
)
from photic.recordings.channels.montage import Montage, choose_channels
from photic.recordings.events.timeline import Timeline, read_timeline
from photic.recordings.formats.arrays import channel_named_by
from photic.recordings.formats.described import as_described
from photic.recordings.formats.files import channels_file, events_file
from photic.recordings.formats.readers import open_recording
from photic.recordings.formats.recording import Acquisition, Event, Guess, Recording, in_file
from photic.recordings.log import MARKED_BAD
from photic.recordings.trials.choice import Trial, as_continuous, find_trials, row_span
from photic.recordings.trials.cleaning import FEWEST_TO_INTERPOLATE_FROM, Cleaner, DroppedTrialError
from photic.recordings.trials.counts import kept, kept_counts
from photic.recordings.trials.exclusion import ROUNDING_SAMPLES, mark_exclusions
from photic.recordings.trials.filtering import filter_seconds
from photic.recordings.trials.overlap import overlap_warnings
from photic.sensors import Spellings

MOST_GIGABYTES = 2  # of samples that must be in memory together
_LOWEST_HZ = 0.01
Opener = Callable[[SheetRow], Recording]


@dataclass
class SurveyedFile:
    """One row of the sheet, with its channels chosen and its trials found."""

    row: SheetRow
    recording: Recording  # at the rate of the montage
    montage: Montage
    timeline: Timeline
    trials: list[Trial]
    fingerprint: str | None  # shows the same samples under another name; None if all are flat
    guesses: list[Guess]  # of every stage
    spans: list[Seconds]  # of all the subject's rows that name this file
    noisy: dict[str, str]  # why each electrode that the search found is bad
    decomposition: Decomposition | None = None

    @property
    def bad_channels(self) -> list[str]:
        """Besides those that the file or the study marks."""
        return [*self.row.decided.bad_channels, *self.noisy]

    def why_bad(self, channel: str, why: str) -> str:
        """An electrode that the search found is treated as marked bad, but not called so."""
        return why.replace(MARKED_BAD, self.noisy.get(channel, MARKED_BAD))

    @cached_property
    def clear_parts(self) -> list[Part]:
        """In which to look for artefacts: the rows' own spans, unless those are too short."""
        own = clear_parts(self.recording, self.timeline, self.spans)
        is_enough = seconds_in(own, self.recording.rate) >= needs.ICA_SECONDS
        return own if is_enough else clear_parts(self.recording, self.timeline, [(-np.inf, np.inf)])

    @property
    def path(self) -> Path:
        return self.row.file

    @property
    def acquisition(self) -> Acquisition:
        """As the file states it, but with the reference that its labels and samples show too."""
        return replace(self.recording.acquisition, reference=self.montage.reference)


@dataclass
class Survey:
    files: list[SurveyedFile]
    epoch: Span
    rate: float
    unit: str
    subject_guesses: list[Guess]  # those that concern no single file

    @property
    def first_sample(self) -> int:
        """Of the epoch, counted from the event."""
        return round(self.epoch.start * self.rate)

    @property
    def samples(self) -> int:
        return round((self.epoch.stop - self.epoch.start) * self.rate)

    @property
    def sensors(self) -> dict[str, np.ndarray]:
        """Each with its place on the flat map of the head, from the first file that has it."""
        montages = [file.montage for file in reversed(self.files)]
        return {n: xy for m in montages for n, xy in zip(m.sensors, m.flat_positions, strict=True)}

    @property
    def trials(self) -> list[Trial]:
        return [trial for file in self.files for trial in file.trials]

    @property
    def recordings(self) -> dict[int, SurveyedFile]:
        """Each file once, by the first row that names it."""
        paths = [file.path for file in self.files]
        return {paths.index(path): self.files[paths.index(path)] for path in paths}

    def trials_of(self, file: SurveyedFile) -> list[Trial]:
        """In all the rows that name it."""
        return [trial for row in self.files if row.path == file.path for trial in row.trials]

    def usable_trials(self) -> Counter[str]:
        return Counter(t.condition for t in self.trials if not t.dropped)


def _with_bad(plan: SubjectPlan, names: list[str], **changes: Any) -> SubjectPlan:
    changes["bad"] = [*plan.channels.bad, *names]
    return plan.model_copy(update={"channels": plan.channels.model_copy(update=changes)})


def _decided_spans(recording: Recording, row: SheetRow) -> Iterator[Event]:
    """On the recording's clock, so one that covers several stored trials has a part in each."""
    end = in_file(recording, recording.end, recording.pieces[-1].start)
    for start, stop in row.decided.bad_spans:
        if start >= end:
            raise InputError(
                f"{row.file}: `decisions` has a bad span from {start:g} s, but the file lasts "
                f"{end:g} s. Give it in seconds from the file's start."
            )
        for piece in recording.pieces:
            first = in_file(recording, piece.start, piece.start)
            onset, last = max(start - first, 0), min(stop - first, piece.samples / recording.rate)
            if last - onset > 0.5 / recording.rate:
                yield Event(piece.start + onset, ("BAD by decision",), last - onset)


def _survey_file(row: SheetRow, plan: SubjectPlan, opened: Recording) -> SurveyedFile:
    recording = sampled = as_continuous(as_described(opened.at_nominal_rate(), row), row, plan)
    faults, guesses = Faults(), list[Guess]()
    with faults.gathering():
        decided = row.decided.bad_channels
        montage = choose_channels(recording, _with_bad(plan, decided), channels_file(row))
        sampled = recording.at_rate(montage.rate)
        if unknown := [name for name in decided if name in montage.unknown]:
            hint = suggestion(unknown[0], montage.names)
            faults.append(
                f"{row.file}: `decisions` names no channel of it: {listing(unknown)}. {hint}"
            )
    with faults.gathering():
        wanted = [label for condition in plan.conditions.values() for label in condition.event]
        timeline = read_timeline(recording, plan.events, events_file(row), wanted)
        sampled = sampled.split_at(timeline.pauses)
        timeline = replace(timeline, bad=[*timeline.bad, *_decided_spans(sampled, row)])
        trials = find_trials(sampled, timeline, row, plan, guesses)
    faults.raise_any()
    if max(piece.samples for piece in sampled.pieces) < 2:
        raise InputError(f"{row.file}: holds a single sample, and so no signal. Leave it out.")
    fingerprint, of_samples = inspect_samples(sampled, montage, plan.channels)
    # A subject may lack the few sensors that a study asks for, and the study goes on.
    if not fingerprint and not plan.channels.include and is_flat_throughout(sampled, montage):
        raise InputError(f"{row.file}: has no usable sensor; each is flat or NaN. Leave it out.")
    if not opened.continuous:
        guesses += nan_warnings(sampled, montage)
    if len({e.labels for e in recording.stored}) > 1 and trials[0].condition == EVERYTHING:
        text = "its trials have different labels, but no `conditions` part them."
        guesses.append(Guess(text, "conditions", warning=True))
    if plan.needs_trains and not (timeline.trains or trials):
        text = "no flash train is found, so it has no photosensitivity range."
        guesses.append(Guess(text, "events.train", warning=True))
    guesses = [*recording.guesses, *montage.guesses, *timeline.guesses, *guesses, *of_samples]
    guesses += needs.ica_warnings(montage, plan.preprocess)
    spans = [row_span(sampled, other) for other in plan.rows if other.file == row.file]
    return SurveyedFile(row, sampled, montage, timeline, trials, fingerprint, guesses, spans, {})


def _noisy_electrodes(file: SurveyedFile, plan: SubjectPlan) -> dict[str, str]:
    """Among all of the cap, whichever sensors the study keeps."""
    everything = _with_bad(plan, file.bad_channels, include=[])
    cap = choose_channels(file.recording, everything, channels_file(file.row))
    if lack := next(needs.search_lacks(file.recording, cap), None):
        raise InputError(f"{file.path}: {lack}. Turn `find_bad_channels` off.")
    rows = [row for row in range(len(cap.names)) if row not in cap.bad_rows]
    picks, most = [cap.picks[row] for row in rows], bad_channels.MOST_SECONDS
    found = bad_channels.bad_rows(draw_sample(file.recording, picks, file.clear_parts, most))
    return {cap.names[rows[k]]: why for k, why in sorted(found.items())}


def _leave_out_noisy(rows: list[SurveyedFile], plan: SubjectPlan) -> None:
    """These rows name one file."""
    noisy = _noisy_electrodes(rows[0], plan)
    for file in rows if noisy else ():
        file.noisy, sidecar = noisy, channels_file(file.row)
        file.montage = choose_channels(file.recording, _with_bad(plan, file.bad_channels), sidecar)


def _available_span(file: SurveyedFile, trial: Trial) -> tuple[float, float]:
    """The seconds around its event that a trial has, where the study gives no `epoch`."""
    rate = file.recording.rate
    if file.recording.continuous:
        first, stop = (round(at * rate) for at in row_span(file.recording, file.row))
        return 0.0, (stop - first) / rate
    first = -trial.zero(rate)
    return first / rate, (first + trial.piece.samples) / rate


def _shared_span(files: list[SurveyedFile], guesses: list[Guess]) -> Span:
    spans = {_available_span(file, trial) for file in files for trial in file.trials}
    if not spans:  # no measure needs a trial
        return Span(start=0, stop=1)
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    if stop <= start:
        raise InputError(f"{listing(f.path for f in files)}: their trials share no time span.")
    if len(spans) > 1:
        text = f"trials differ in length, and are cut to their shared {start:g} to {stop:g} s."
        guesses.append(Guess(text, "epoch", warning=True))
    return Span(start=start, stop=stop)


def _impossible_steps(file: SurveyedFile, steps: Preprocess) -> Iterator[str]:
    nyquist, montage = file.recording.rate / 2, file.montage
    if max(steps.band.high or 0, steps.band.low or 0, steps.notch or 0) >= nyquist:
        yield f"a filter reaches {nyquist:g} Hz, half its rate. Lower it."
    seconds = sum(piece.samples for piece in file.recording.pieces) / file.recording.rate
    # Stored trials are padded to any usual filter's length, as in MNE.
    room = seconds if file.recording.continuous else max(seconds, filter_seconds(_LOWEST_HZ))
    for edge, hertz in dict(steps.band).items():
        if hertz and (length := filter_seconds(hertz)) > room:
            yield (
                f"a filter at {hertz:g} Hz is {length:.3g} s long, and the recording only "
                f"{seconds:.3g} s. Raise `preprocess.band.{edge}`, or leave it out."
            )
    placed = np.isfinite(montage.directions[:, 0]).sum() if montage.kind == "eeg" else 0
    if steps.interpolate and placed <= FEWEST_TO_INTERPOLATE_FROM:
        yield (
            f"interpolation needs {FEWEST_TO_INTERPOLATE_FROM + 1} referential EEG electrodes "
            f"with known positions, and this has {placed}. Turn `interpolate` off."
        )
    if steps.ica:
        seconds = seconds_in(file.clear_parts, file.recording.rate)
        lacks = needs.ica_lacks(file.recording, montage, seconds)
        yield from (f"{lack}. Remove `preprocess.ica`." for lack in lacks)
    if steps.equalise_trials and file.recording.kind == "averages":
        yield "holds averages, whose trials cannot be taken apart. Remove `equalise_trials`."


def _files_of_single_channels(files: list[SurveyedFile]) -> Iterator[str]:
    """`O1.txt` and `O2.txt` are one recording, and would pass for two trials of one sensor."""
    single = [file for file in files if file.recording.info["nchan"] == 1]
    for together in grouped(((f.row.session, f.row.condition), f.path) for f in single).values():
        if len(set(map(channel_named_by, together)) - {None}) > 1:
            yield (
                f"{listing(together, 4)}: these seem to hold one channel each of a recording. "
                "Join them into one table, with a column for each sensor. If they are separate "
                "recordings, give each its own `session` in the sheet."
            )


def _faults(plan: SubjectPlan, survey: Survey) -> Iterator[str]:
    """Why the subject cannot be prepared as the study asks."""
    steps, epoch, files = plan.preprocess, survey.epoch, survey.files
    rates = {f"{steps.resample or file.recording.rate:.6g} Hz": file.path for file in files}
    yield from mixtures(rates, {file.montage.kind: file.path for file in files})
    yield from _files_of_single_channels(files)
    for file in files:
        yield from (f"{file.path}: {fault}" for fault in _impossible_steps(file, steps))
    spans = {f"segments.{n}": s for n, s in plan.segments.items() if s.anchor == "onset"}
    slack = ROUNDING_SAMPLES / survey.rate
    for place, span in ({"preprocess.baseline": steps.baseline} | spans).items():
        if span and (span.start < epoch.start - slack or span.stop > epoch.stop + slack):
            yield f"{place} lies outside the epoch of {epoch.start:g} to {epoch.stop:g} s."
    lengths = [s.stop - s.start for s in (epoch, steps.baseline, *plan.segments.values()) if s]
    if min(lengths) * survey.rate < 2 - 1e-6:
        yield f"{files[0].path}: the epoch, baseline and segments each need two samples or more."
    channels = max(len(file.montage.picks) for file in files)
    if (gigabytes := 8e-9 * channels * survey.samples) > MOST_GIGABYTES:
        yield (
            f"{files[0].path}: one trial of {plan.subject} would need {gigabytes:.3g} GB, "
            f"past the limit of {MOST_GIGABYTES} GB. Shorten `epoch`, resample or choose channels."
        )


def mixtures(rates: dict[str, Path], kinds: dict[str, Path]) -> Iterator[str]:
    """Faults if there are several rates or types of channel. Each comes with a file that has it."""
    if len(rates) > 1:
        examples = listing(f"{path} at {rate}" for rate, path in rates.items())
        yield f"Sampling rates differ: {examples}. Set `preprocess: {{resample: ...}}`."
    if len(kinds) > 1:
        examples = listing(f"{path} has {kind}" for kind, path in kinds.items())
        yield f"Channel types differ: {examples}. Set `channels: {{type: ...}}`."


def fewest_trials(plan: SubjectPlan) -> int:
    """A condition with fewer is left out."""
    return max(plan.min_trials, plan.preprocess.equalise_trials)


def sensors_with_data(plan: SubjectPlan, survey: Survey) -> Iterator[set[str]]:
    """For each trial that can be kept, the sensors that are neither flat, clipped nor NaN.
    It reads a trial only when asked for it, and neither filters nor rejects by size."""
    steps, counts = plan.preprocess, kept_counts(survey.trials)
    light = Preprocess(interpolate=steps.interpolate, reference=steps.reference)
    unfiltered = plan.model_copy(update={"preprocess": light})
    for file in survey.files:
        cleaner = Cleaner(file.recording, file.montage, unfiltered, survey.epoch)
        for trial in kept(file.trials):
            if counts[trial.condition] >= fewest_trials(plan):
                with suppress(DroppedTrialError):
                    usable = np.isfinite(cleaner.clean(trial)[0]).all(1)
                    yield {
                        name for name, rows in file.montage.sensors.items() if usable[rows].all()
                    }


def survey_files(plan: SubjectPlan, opener: Opener | None = None) -> list[SurveyedFile]:
    faults, files = Faults(), []
    opened = cache(lambda path: open_recording(path, plan))  # rows may be parts of one file
    for row in plan.rows:
        with faults.gathering():
            files.append(_survey_file(row, plan, opener(row) if opener else opened(row.file)))
    if plan.preprocess.find_bad_channels:
        for rows in grouped((file.path, file) for file in files).values():
            with faults.gathering():
                _leave_out_noisy(rows, plan)
    faults.raise_any()
    return files


def _pooled_visits(plan: SubjectPlan, files: list[SurveyedFile]) -> Iterator[Guess]:
    """Only its condition tells a visit. Files of one named session are surely one."""
    if not (plan.needs_trains or any(file.timeline.pprs for file in files)):
        return
    flashed = ((f.row.condition, f.row.session or f.path) for f in files if f.timeline.trains)
    if any(len(set(sessions)) > 1 for sessions in grouped(flashed).values()):
        text = (
            "the trains of several sessions or files are pooled into one photosensitivity range. "
            "If those are separate visits, give each its own `condition` in the sheet; if not, "
            "give them one `session`."
        )
        yield Guess(text, "condition", warning=True)


def survey_subject(plan: SubjectPlan, opener: Opener | None = None) -> Survey:
    files, guesses = survey_files(plan, opener), list[Guess]()
    guesses += _pooled_visits(plan, files)
    spelt = Spellings()
    for file in files:
        sensors = {spelt(name): rows for name, rows in file.montage.sensors.items()}
        file.montage = replace(file.montage, sensors=sensors)
    epoch = plan.epoch or _shared_span(files, guesses)
    rate = plan.preprocess.resample or files[0].recording.rate
    unit = "V/m2" if plan.preprocess.laplacian else UNITS.get(files[0].montage.kind, "V")
    survey = Survey(files, epoch, rate, unit if plan.channels.calibrated else "1", guesses)
    Faults(_faults(plan, survey)).raise_any()
    for file in files:
        mark_exclusions(file.recording, file.timeline, file.trials, epoch, plan)
        if not (plan.epoch and plan.epoch.every):  # which has a warning of its own
            picks = file.montage.picks
            file.guesses += overlap_warnings(file.recording, picks, kept(file.trials), epoch)
    fewest = fewest_trials(plan)
    option = "min_trials" if fewest == plan.min_trials else "preprocess.equalise_trials"
    for name, count in kept_counts(survey.trials).items():
        if count < fewest:
            text = f"{name} has fewer than {fewest} trials, and is left out."
            guesses.append(Guess(text, option, warning=True))
    return survey
