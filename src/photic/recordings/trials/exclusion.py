"""Which trials and segments must be dropped, as far as the timeline tells."""

from photic.options import Span
from photic.options.preparation import SubjectPlan
from photic.recordings.events.timeline import Timeline
from photic.recordings.formats.recording import Event, Recording
from photic.recordings.log import DOUBTFUL
from photic.recordings.trials.choice import Trial, segments_of

# A time that misses a limit by no more than this has only been rounded to a sample.
ROUNDING_SAMPLES = 0.51
_ROUNDING_SECONDS = 1e-6  # by which a bad span that only abuts a trial may seem to enter it
_TRAIN_SHORTFALL = 0.05  # seconds by which a segment may outlast its train
_PPR = "includes a PPR"


def mark_exclusions(
    recording: Recording, timeline: Timeline, trials: list[Trial], epoch: Span, options: SubjectPlan
) -> None:
    """Fill in each trial's segments, and why it is dropped if it is."""
    doubtful = [note.mark for note in timeline.notes if note.kind == DOUBTFUL]
    for trial in trials:
        trial.pprs = _spans(timeline.pprs, timeline, trial, epoch)
        trial.ppr_onset = min((start for start, _ in trial.pprs if start >= 0), default=None)
        _place_segments(trial, timeline, epoch, options, ROUNDING_SAMPLES / recording.rate)
        trial.dropped = trial.dropped or _why_dropped(recording, trial, epoch, timeline.bad)
        if any(start < epoch.stop for start, _ in _spans(doubtful, timeline, trial, epoch)):
            trial.dropped = trial.dropped or "has a note that may mark a PPR"
        lost = list(trial.lacking.values())
        if options.keep_ppr and options.signal == "trials":
            lost = [why for why in lost if why != _PPR]
        if lost and (not options.segments or options.signal == "evoked"):
            trial.dropped = trial.dropped or lost[0]


def _spans(
    pprs: list[Event], timeline: Timeline, trial: Trial, epoch: Span
) -> list[tuple[float, float]]:
    """A PPR without a duration may last to the end of its trial, or else of its train."""
    end, spans = max(epoch.stop, (trial.train and trial.train.seconds) or 0), []
    for ppr in pprs:
        start = ppr.onset - trial.onset
        if ppr.duration:
            stop = start + ppr.duration
        elif start >= min(epoch.start, 0):
            stop = end
        else:
            ends = [t.end for t in timeline.trains if t.onset <= ppr.onset]
            stop = max([ppr.onset, *ends]) - trial.onset
        if start < end and stop >= min(epoch.start, 0):
            spans.append((start, stop))
    return spans


def _why_dropped(recording: Recording, trial: Trial, epoch: Span, bad: list[Event]) -> str | None:
    rate, pieces = recording.rate, recording.pieces
    first = trial.zero(rate) + round(epoch.start * rate)
    after_gap = recording.continuous and trial.piece != pieces[0]
    before_gap = recording.continuous and trial.piece != pieces[-1]
    if first < 0:
        return "spans a gap" if after_gap else "starts before the file"
    if first + round((epoch.stop - epoch.start) * rate) > trial.piece.samples:
        return "spans a gap" if before_gap else "ends after the file"
    if trial.train and trial.train.fault:
        return trial.train.fault
    if trial.train and not trial.train.onset_seen:
        return "its train began before the file"
    start, stop = trial.onset + epoch.start, trial.onset + epoch.stop
    begun = [e for e in bad if e.onset < stop - _ROUNDING_SECONDS]
    if any(e.onset >= start or e.onset + e.duration > start + _ROUNDING_SECONDS for e in begun):
        return "includes a span marked bad"
    return None


def _meets_another_train(trial: Trial, timeline: Timeline, start: float, stop: float) -> bool:
    others = [t for t in timeline.trains if trial.train and t is not trial.train and not t.fault]
    for train in others:
        begin = train.onset - trial.onset
        if begin < stop and begin + (train.seconds or 0) > start + 1 / train.hertz:
            return True
    return False


def _place_segments(
    trial: Trial, timeline: Timeline, epoch: Span, options: SubjectPlan, slack: float
) -> None:
    for name, segment in segments_of(options, epoch).items():
        if segment.conditions and trial.condition not in segment.conditions:
            continue
        origin = trial.ppr_onset if segment.anchor == "ppr" else 0.0
        if origin is None:
            trial.lacking[name] = "has no PPR to count from"
            continue
        start, stop = origin + segment.start, origin + segment.stop
        ppr = any(start < end - slack and begin < stop - slack for begin, end in trial.pprs)
        if start < epoch.start - slack or stop > epoch.stop + slack:
            trial.lacking[name] = "lies outside the epoch"
        elif segment.anchor == "ppr" and start < -slack:
            trial.lacking[name] = "would start before the flicker"
        elif ppr and not options.keep_ppr:
            trial.lacking[name] = _PPR
        elif trial.train and trial.train.seconds and stop > trial.train.seconds + _TRAIN_SHORTFALL:
            trial.lacking[name] = "its train is too short"
        elif _meets_another_train(trial, timeline, start, stop - slack):
            trial.lacking[name] = "includes another train"
        elif ppr:
            trial.lacking[name] = _PPR
        else:
            trial.segments[name] = start
