"""The log of a subject whose trials have been cleaned."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from photic.errors import grouped
from photic.files import sha256
from photic.options import Span
from photic.options.preparation import SubjectPlan
from photic.recordings import log
from photic.recordings.formats.files import files_read
from photic.recordings.formats.recording import Event, in_file
from photic.recordings.stimulation import Stimulation, read_stimulation
from photic.recordings.survey import Survey, SurveyedFile
from photic.recordings.suspects import as_suspect, concerns_of
from photic.recordings.trials.choice import Trial, row_span
from photic.recordings.trials.counts import kept
from photic.recordings.trials.outliers import FAR_OUT, FAR_OUT_REASON

_MOST_EVENTS = 2000  # of one label; more are thinned out


def _trial_counts(trials: list[Trial]) -> list[log.TrialCount]:
    counts = Counter[tuple[str, str]]()
    for trial in trials:
        single_trials = 1 if trial.dropped else trial.piece.averaged
        counts[trial.condition, trial.dropped or log.KEPT] += single_trials
    return [log.TrialCount(*key, count) for key, count in counts.items()]


def _lost_segments(trials: list[Trial]) -> list[log.LostSegment]:
    counts = Counter((t.condition, *lack) for t in kept(trials) for lack in t.lacking.items())
    return [log.LostSegment(*key, count) for key, count in counts.items()]


def _lost_channels(files: list[SurveyedFile]) -> list[log.LostChannel]:
    counts = Counter[tuple[str, str, str]]()
    for file in files:
        lost = Counter(fault for trial in kept(file.trials) for fault in trial.channels.items())
        for (name, why), count in (
            dict.fromkeys(file.montage.left_out.items(), len(file.trials)) | lost
        ).items():
            counts[file.path.name, name, file.why_bad(name, why)] += count
    return [log.LostChannel(*key, count) for key, count in counts.items()]


def _outliers(file: SurveyedFile) -> Iterator[log.Outlier]:
    for trial in file.trials:
        if trial.size_ratio > FAR_OUT or trial.dropped == FAR_OUT_REASON:
            onset, outcome = in_file(file.recording, trial.onset, trial.onset), trial.dropped
            ratio = round(trial.size_ratio, 2)
            yield log.Outlier(trial.condition, onset, ratio, file.path.name, outcome or log.KEPT)


def _timeline(file: SurveyedFile, epoch: Span, row: int) -> log.FileTimeline:
    recording, timeline = file.recording, file.timeline

    def span(start: float, stop: float, event: float) -> tuple[float, float]:
        return in_file(recording, start, event), in_file(recording, stop, event)

    def spans(events: list[Event]) -> list[tuple[float, float]]:
        return [span(e.onset, e.onset + e.duration, e.onset) for e in events]

    onsets = grouped((e.labels[0], in_file(recording, e.onset, e.onset)) for e in timeline.stimuli)
    seconds = in_file(recording, recording.end, recording.pieces[-1].start)
    return log.FileTimeline(
        file=file.path.name,
        kind=recording.kind,
        seconds=seconds,
        span=row_span(recording, file.row) if recording.continuous else (0.0, seconds),
        events={label: at[:: 1 + len(at) // _MOST_EVENTS] for label, at in onsets.items()},
        trains=[
            log.LoggedTrain(round(t.onset, 3), t.seconds and round(t.seconds, 3), t.hertz)
            for t in timeline.trains
        ],
        pprs=spans(timeline.pprs),
        bad=spans(timeline.bad),
        gaps=[span(start, stop, start) for start, stop in timeline.gaps],
        trials=[
            log.LoggedTrial(
                *span(trial.onset + epoch.start, trial.onset + epoch.stop, trial.onset),
                trial.condition,
                trial.dropped or log.KEPT,
            )
            for trial in file.trials
        ],
        notes=[log.LoggedNote(*spans([n.mark])[0], n.text, n.kind) for n in timeline.notes],
        unlit=[round(t.onset, 3) for t in timeline.trains if t.fault and t.source == "label"],
        row=row,
        condition=file.row.condition or "",
        session=file.row.session or "",
        eyes=[(round(time, 3), state) for time, state in timeline.eyes],
    )


def _timelines(survey: Survey) -> list[log.FileTimeline]:
    paths = [file.path for file in survey.files]
    return [_timeline(file, survey.epoch, paths.index(file.path)) for file in survey.files]


def stimulation_in(plan: SubjectPlan, survey: Survey) -> Stimulation:
    flicker_hz = {name: condition.flicker_hz for name, condition in plan.conditions.items()}
    timelines = log.PreparationLog(timeline=_timelines(survey))
    return read_stimulation(timelines, flicker_hz, survey.epoch.start)


def _ica(survey: Survey) -> Iterator[tuple[list[log.LoggedComponent], log.IcaEffect]]:
    for row, file in survey.recordings.items():
        if not (found := file.decomposition):
            continue
        trials, name = kept(survey.trials_of(file)), file.path.name
        before, after = sum((trial.ica_powers for trial in trials), np.zeros((2, 2)))
        changes = np.log10(after / np.where(before > 0, before, np.nan)) * (1, 10)
        alpha, driven = (None if np.isnan(x) else round(x, 4) for x in changes.tolist())
        components = [
            log.LoggedComponent(name, k, kind, round(score, 3), k in found.removed, row)
            for k, (kind, score) in enumerate(found.labels)
        ]
        yield components, log.IcaEffect(name, len(found.removed), alpha, driven, row)


def build_log(survey: Survey, noise: log.NoiseLevels) -> log.PreparationLog:
    inputs = dict.fromkeys(path for file in survey.files for path in files_read(file.row))
    guesses = [log.LoggedGuess("", **vars(guess)) for guess in survey.subject_guesses]
    guesses += [log.LoggedGuess(f.path.name, **vars(g)) for f in survey.files for g in f.guesses]
    ica = list(_ica(survey))
    effects = {effect.row: effect for _, effect in ica}
    return log.PreparationLog(
        trials=_trial_counts(survey.trials),
        segments=_lost_segments(survey.trials),
        channels=_lost_channels(survey.files),
        notes=[log.Note(f"{g.file}: {g.text}" if g.file else g.text) for g in guesses if g.warning],
        inputs=[log.InputFile(path.name, sha256(path)) for path in inputs],
        guesses=guesses,
        timeline=_timelines(survey),
        acquisition=[
            log.FileAcquisition(file=f.path.name, rate=f.recording.rate, **vars(f.acquisition))
            for f in survey.files
        ],
        noise=noise,
        outliers=[outlier for file in survey.files for outlier in _outliers(file)],
        components=[component for components, _ in ica for component in components],
        ica=list(effects.values()),
        suspects=[as_suspect(survey, *concerns) for concerns in concerns_of(survey, effects)],
    )
