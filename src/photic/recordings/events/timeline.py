"""What happened when, in one recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from photic.errors import InputError, suggestion
from photic.options.preparation import Events
from photic.recordings.events import photodiode, trains, wording
from photic.recordings.events.event_files import from_file
from photic.recordings.events.eyes import eye_states
from photic.recordings.events.marks import has_label, label_key, near_misses, tally, unescaped
from photic.recordings.events.notes import Note, note_warnings, ppr_notes, remarks, with_ends
from photic.recordings.events.trains import Train
from photic.recordings.events.triggers import trigger_onsets
from photic.recordings.formats.recording import PHOTIC, Event, Guess, Recording
from photic.recordings.log import PPR, REMARK, USUAL_TRAIN_SECONDS

_COMBINED_TRIGGERS = ("STI101", "STI 101", "STI 014", "STI014", "Status", "UPPT001")
# No code is this small, unless it was stored in µV and has been read in volts.
_SMALLEST_CODE = 0.1
_AROUND_A_MARK = 0.25  # seconds


@dataclass(frozen=True)
class Timeline:
    """Times are seconds on the recording's clock."""

    events: list[Event]
    trains: list[Train]
    notes: list[Note]
    bad: list[Event]
    # Where no trial or filter may cross. A pause of unknown length starts where it stops.
    gaps: list[tuple[float, float]]
    # Those of the gaps that only a file of events tells of.
    pauses: list[float] = field(default_factory=list)
    # The labels of the events that mark single flashes.
    flash_labels: frozenset[tuple[str, ...]] = frozenset()
    # Where the events came from, in words, such as `annotations` or `channel STI 014`.
    sources: list[str] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    flashes: list[float] = field(default_factory=list)  # those that were recorded
    eyes: list[tuple[float, str]] = field(default_factory=list)  # each state, from when

    @property
    def pprs(self) -> list[Event]:
        return [note.mark for note in self.notes if note.kind == PPR]

    @property
    def discharges(self) -> list[tuple[float, float]]:
        """The start and stop of each marked PPR, doubtful ones too. A mark may come late, and one
        without an end stands for the rest of its train, or for a train's usual length."""
        spans = []
        for mark in (note.mark for note in self.notes if note.kind != REMARK):
            ends = (train.end for train in self.trains if train.onset <= mark.onset < train.end)
            open_end = max(ends, default=mark.onset + USUAL_TRAIN_SECONDS)
            stop = mark.onset + mark.duration if mark.duration else open_end
            spans.append((mark.onset - _AROUND_A_MARK, stop + _AROUND_A_MARK))
        return spans

    @property
    def stimuli(self) -> list[Event]:
        """The events, without those that mark single flashes."""
        return [event for event in self.events if event.labels not in self.flash_labels]


def is_bad(event: Event) -> bool:
    return any(label.lower().startswith("bad") for label in event.labels)


def _unescaped(events: Sequence[Event]) -> list[Event]:
    return [
        replace(e, labels=tuple(map(unescaped, e.labels))) if "&#" in "".join(e.labels) else e
        for e in events
    ]


@dataclass
class _Reader:
    recording: Recording
    options: Events
    wanted: Sequence[str]
    sources: list[str] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    flashes: list[float] = field(default_factory=list)

    def channel(self, name: str) -> tuple[np.ndarray, Recording]:
        """A channel's samples at its own rate, and the recording that counts them."""
        names = self.recording.info.ch_names
        if name not in names:
            hint = suggestion(name, names)
            raise InputError(f"{self.recording.path}: no channel '{name}'. {hint}")
        sampled = self.recording.at_rate(self.recording.rate_of(names.index(name)))
        return sampled.whole_channel(names.index(name)), sampled

    def codes(self, name: str) -> tuple[np.ndarray, Recording]:
        """A trigger channel's numbers as its recorder showed them, even if it calls them µV."""
        level, sampled = self.channel(name)
        level = np.nan_to_num(level, posinf=0, neginf=0) / self.recording.unit_volts.get(name, 1)
        microvolts = level * 1e6
        if (
            np.abs(level).max() < _SMALLEST_CODE
            and np.abs(microvolts - np.rint(microvolts)).max() < 0.1
        ):
            level = microvolts
        return np.rint(level).astype(np.int64), sampled

    def triggers(self) -> list[Event]:
        info, options = self.recording.info, self.options
        kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
        stims = [n for n in kinds if kinds[n] == "stim" and not PHOTIC.search(n)]
        stims = [name for name in stims if name != options.photic_channel]
        combined = [name for name in _COMBINED_TRIGGERS if name in stims][:1]
        chosen = [options.stim_channel] if options.stim_channel else combined or stims
        if len(stims) > len(chosen) and not options.stim_channel:
            text = f"of several trigger channels, only {chosen[0]} is read."
            self.guesses.append(Guess(text, "events.stim_channel"))
        events = []
        for name in chosen:
            # Among several channels a bare code would be ambiguous.
            prefix = f"{name}/" if len(chosen) > 1 else ""
            named = [*self.wanted, *options.flash, *options.ppr]
            keys = [label_key(label).removeprefix(prefix.casefold()) for label in named]
            wanted = {int(key) for key in keys if key.isdecimal() and len(key) < 12}
            codes, sampled = self.codes(name)
            onsets = trigger_onsets(codes & options.mask, sampled.rate, wanted, self.guesses)
            events += [Event(sampled.time_of(at), (f"{prefix}{code}",)) for at, code in onsets]
            self.sources += [f"channel {name}"] if onsets else []
        return events

    def flash_labels(self, events: list[Event]) -> frozenset[tuple[str, ...]]:
        kinds = {event.labels for event in events}
        if named := self.options.flash:
            return frozenset(labels for labels in kinds if has_label(Event(0, labels), named))
        return frozenset(labels for labels in kinds if any(map(wording.is_flash, labels)))

    def flashed_trains(self, marks: list[Event]) -> tuple[list[Train], np.ndarray]:
        """The trains of flashes, from their marks or a photic channel, and each flash's time."""
        recording, options, times = self.recording, self.options, [mark.onset for mark in marks]
        marked = trains.from_flashes(times, recording.rate)
        if marked and not options.photic_channel:
            if not options.flash:
                text = f"each '{marks[0].labels[0]}' is taken for a flash."
                self.guesses.append(Guess(text, "events.flash"))
            return marked, np.array(times)
        name = options.photic_channel or next(filter(PHOTIC.search, recording.info.ch_names), None)
        if name is None:
            return marked, np.array(times)
        level, sampled = self.channel(name)
        samples, heights = photodiode.pulses(level, sampled.rate)
        pulses = np.array([sampled.time_of(at) for at in samples.tolist()]) + options.delay
        pulsed = trains.from_pulses(pulses, heights, sampled.rate, len(level) / sampled.rate)
        if not pulsed:
            text = f"the channel {name} shows no train of flashes."
            self.guesses.append(Guess(text, "events.photic_channel", bool(options.photic_channel)))
            return marked, np.array(times)
        self.sources.append(f"flashes on channel {name}")
        if not options.photic_channel:
            text = f"each pulse of the channel {name} is taken for a flash."
            self.guesses.append(Guess(text, "events.photic_channel"))
        return pulsed, pulses

    def trains(self, events: list[Event], flashes: list[Event]) -> list[Train]:
        flashed, times = self.flashed_trains(flashes)
        self.flashes = times.tolist()
        labelled, unread = trains.from_labels(events, self.options, self.guesses)
        if unread := [event for event in unread if not has_label(event, self.wanted)]:
            settings = all(wording.SETTING.search(wording.plain(e.labels[0])) for e in unread)
            text = f"these labels hold a frequency, but are not taken for trains: {tally(unread)}."
            self.guesses.append(Guess(text, "events.train", warning=not settings))
        combined = trains.combined(flashed, labelled, times, self.guesses)
        if any(train.seconds is None and not train.fault for train in combined):
            text = "a train whose end is not marked is taken to be long enough."
            self.guesses.append(Guess(text, "events.train_end"))
        return combined


def _after_gap(train: Train, gaps: list[tuple[float, float]]) -> Train:
    period = 1 / train.hertz
    cut = any(stop - start > period and 0 <= train.onset - stop < period for start, stop in gaps)
    return replace(train, fault="its train began in a gap") if cut else train


def read_timeline(
    recording: Recording, options: Events, file: Path | None = None, wanted: Sequence[str] = ()
) -> Timeline:
    """A `file` of events replaces the recording's own, since it is usually their corrected form.
    `wanted` are the events that the study names."""
    reader, annotations = _Reader(recording, options, wanted), _unescaped(recording.annotations)
    continuous, delay, pauses = recording.continuous, options.delay, list[float]()
    if not continuous:
        events, delay = _unescaped(recording.stored), round(delay * recording.rate) / recording.rate
        reader.sources.append(f"stored {recording.kind}")
    elif file:
        events, pauses = from_file(file, recording, options.mask, reader.guesses)
        events = _unescaped(events)
        reader.sources.append("a file of events")
        if any(event.onset > recording.end + 1 for event in events):
            text = (
                "some listed events lie past the end. Onsets must be seconds from the file's start."
            )
            reader.guesses.append(Guess(text, "events", warning=True))
    else:
        reader.sources += ["annotations"] if annotations else []
        events = annotations + reader.triggers()
    if slips := near_misses(events, list(wanted)):
        text = (
            f"these labels resemble a condition's event, but are not taken for it: {tally(slips)}."
        )
        reader.guesses.append(Guess(text, "conditions", warning=True))
    # These were marked on the EEG itself, so no screen delays them.
    marks = list(dict.fromkeys([*events, *annotations]))
    notes, bad = ppr_notes(marks, options), [mark for mark in marks if is_bad(mark)]
    if delay:
        fixed = {*bad, *(note.mark for note in notes if continuous)}
        events = [e if e in fixed else replace(e, onset=e.onset + delay) for e in events]
    if not continuous:
        notes += remarks(annotations, [], options, wanted)
        guesses = [*reader.guesses, *note_warnings(notes)]
        notes = with_ends(notes, [], [piece.start for piece in recording.pieces], guesses)
        return Timeline(events, [], notes, bad, [], sources=reader.sources, guesses=guesses)
    events = sorted(events, key=lambda event: event.onset)
    gaps = [(recording.end_of(a), b.start) for a, b in pairwise(recording.split_at(pauses).pieces)]
    labels = reader.flash_labels(events)
    photic = reader.trains(events, [event for event in events if event.labels in labels])
    photic = [_after_gap(train, gaps) if train.source == "flashes" else train for train in photic]
    notes += remarks([m for m in marks if m.labels not in labels], photic, options, wanted)
    # A label that never comes as a train is an event like any other.
    labels = labels if any(train.source != "label" for train in photic) else frozenset()
    guesses = list(dict.fromkeys([*reader.guesses, *note_warnings(notes)]))
    onsets = [train.onset for train in photic] or [e.onset for e in events if has_label(e, wanted)]
    notes = with_ends(notes, photic, onsets, guesses)
    noted = {(note.mark.onset, note.mark.labels) for note in notes}  # as `PPR on eye closure` is
    eyes = eye_states(mark for mark in marks if (mark.onset, mark.labels) not in noted)
    sources, flashes = reader.sources, reader.flashes
    return Timeline(
        events, photic, notes, bad, gaps, pauses, labels, sources, guesses, flashes, eyes
    )
