"""What a prepared signal records of how its recordings were read."""

from collections import Counter, defaultdict
from typing import Any

from photic.options import Span
from photic.recordings.formats.recording import Event
from photic.recordings.survey import Take
from photic.recordings.trials.choice import row_span

_MOST_EVENTS = 2000  # of one label


def trial_counts(takes: list[Take]) -> dict[str, list[list[Any]]]:
    """Trials kept and dropped, and the segments that kept trials lack."""
    trials, segments = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
    for trial in (trial for take in takes for trial in take.trials):
        if trial.dropped:
            trials[trial.condition, trial.dropped] += 1
            continue
        trials[trial.condition, "kept"] += trial.piece.averaged
        lost = {name: why for name, why in trial.segments.items() if isinstance(why, str)}
        segments.update((trial.condition, name, why) for name, why in lost.items())
    return {"trials": as_rows(trials), "segments": as_rows(segments)}


def channel_counts(takes: list[Take]) -> list[list[Any]]:
    """Channels left out or filled in, and from how many trials."""
    counts = Counter[tuple[str, ...]]()
    for take in takes:
        file = take.row.file.name
        counts.update(
            {(file, n, why): len(take.trials) for n, why in take.montage.left_out.items()}
        )
        for trial in (trial for trial in take.trials if not trial.dropped):
            counts.update((file, name, why) for name, why in trial.channels.items())
    return as_rows(counts)


def as_rows(counts: Counter[tuple[str, ...]]) -> list[list[Any]]:
    return [[*key, count] for key, count in counts.items()]


def timeline_of(take: Take, epoch: Span) -> dict[str, Any]:
    """In seconds of the file. Stored trials are laid end to end."""
    recording, timeline = take.recording, take.timeline
    continuous, last = recording.kind == "continuous", recording.pieces[-1]

    def shown(time: float, near: float | None = None) -> float:
        if not continuous:
            piece = recording.piece_at((time if near is None else near) + 1e3)
            time += piece.first / recording.rate - piece.start
        return round(time, 3)

    def spans(events: list[Event]) -> list[list[float]]:
        return [[shown(e.onset), shown(e.onset + e.duration, e.onset)] for e in events]

    events = defaultdict(list)
    for event in timeline.events:
        if event.labels not in timeline.flash_labels:
            events[event.labels[0]].append(shown(event.onset))
    seconds = shown(last.start + last.samples / recording.rate, last.start)
    return {
        "file": take.row.file.name,
        "kind": recording.kind,
        "seconds": seconds,
        "span": list(row_span(recording, take.row)) if continuous else [0.0, seconds],
        "events": {label: at[:: 1 + len(at) // _MOST_EVENTS] for label, at in events.items()},
        "trains": [
            [shown(train.onset), train.seconds and round(train.seconds, 3), train.hertz]
            for train in timeline.trains
        ],
        "pprs": spans(timeline.pprs),
        "bad": spans(timeline.bad),
        "gaps": [[shown(start), shown(stop)] for start, stop in timeline.gaps],
        "trials": [
            [
                shown(trial.onset + epoch.start, trial.onset),
                shown(trial.onset + epoch.stop, trial.onset),
                trial.condition,
                trial.dropped or "kept",
            ]
            for trial in take.trials
        ],
    }
