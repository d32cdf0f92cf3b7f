"""The log of a subject whose trials have been cleaned."""

from collections import Counter
from collections.abc import Iterator

from photic.errors import grouped
from photic.files import sha256
from photic.options import Span
from photic.recordings import log
from photic.recordings.formats.files import files_read
from photic.recordings.formats.recording import Event, Recording
from photic.recordings.survey import Survey, SurveyedFile
from photic.recordings.trials.choice import Trial, row_span
from photic.recordings.trials.counts import kept
from photic.recordings.trials.outliers import FAR_OUT, FAR_OUT_REASON

_MOST_EVENTS = 2000  # of one label; more are thinned out
# A stored trial may start after its event, but by less than this.
_LATEST_START = 1e3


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
        for name, why in file.montage.left_out.items():
            counts[file.path.name, name, why] += len(file.trials)
        for trial in kept(file.trials):
            counts.update((file.path.name, name, why) for name, why in trial.channels.items())
    return [log.LostChannel(*key, count) for key, count in counts.items()]


def in_file(recording: Recording, time: float, event: float) -> float:
    """The seconds in the file of a time that belongs to the event at `event`."""
    if not recording.continuous:
        piece = recording.piece_at(event + _LATEST_START)
        time += piece.first / recording.rate - piece.start
    return round(time, 3)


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
    )


def build_log(survey: Survey, noise: log.NoiseLevels) -> log.PreparationLog:
    inputs = dict.fromkeys(path for file in survey.files for path in files_read(file.row))
    guesses = [log.LoggedGuess("", **vars(guess)) for guess in survey.subject_guesses]
    guesses += [log.LoggedGuess(f.path.name, **vars(g)) for f in survey.files for g in f.guesses]
    paths = [file.path for file in survey.files]
    return log.PreparationLog(
        trials=_trial_counts(survey.trials),
        segments=_lost_segments(survey.trials),
        channels=_lost_channels(survey.files),
        notes=[log.Note(f"{g.file}: {g.text}" if g.file else g.text) for g in guesses if g.warning],
        inputs=[log.InputFile(path.name, sha256(path)) for path in inputs],
        guesses=guesses,
        timeline=[_timeline(file, survey.epoch, paths.index(file.path)) for file in survey.files],
        acquisition=[
            log.FileAcquisition(file=f.path.name, rate=f.recording.rate, **vars(f.acquisition))
            for f in survey.files
        ],
        noise=noise,
        outliers=[outlier for file in survey.files for outlier in _outliers(file)],
    )
