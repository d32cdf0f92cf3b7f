"""All that can be known of a subject's recordings without reading their trials."""

import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from photic.errors import Faults, InputError, listing
from photic.recordings import edf, formats
from photic.recordings.channels import Montage, choose_channels
from photic.recordings.events import find_events, photic_pulses
from photic.recordings.readers import open_recording
from photic.recordings.recording import Recording
from photic.recordings.trains import find_trains
from photic.recordings.trials import Timeline, Trial
from photic.study.options import Span
from photic.study.preparation import EVERYTHING, Preparation, Row, SubjectPlan

MOST_GIGABYTES = 2
UNITS = {"grad": "T/m", "mag": "T", "misc": "1"}
# The range in which a channel's standard deviation is believable, averages included.
_PLAUSIBLE = {"grad": (1e-15, 1e-9), "mag": (1e-16, 1e-10), "eeg": (5e-8, 1e-3)}
Opener = Callable[[Row], Recording]


@dataclass
class Take:
    """One recording, with its channels chosen and its trials found."""

    row: Row
    timeline: Timeline
    montage: Montage
    trials: list[Trial]
    # Tells the same samples under another name. None for a constant signal.
    fingerprint: str | None

    @property
    def recording(self) -> Recording:
        return self.timeline.recording


@dataclass
class Survey:
    takes: list[Take]
    epoch: Span
    rate: float
    unit: str
    notes: list[str]

    @property
    def samples(self) -> int:
        return round((self.epoch.stop - self.epoch.start) * self.rate)

    @property
    def sensors(self) -> set[str]:
        return {name for take in self.takes for name in take.montage.sensors}

    def usable_trials(self) -> Counter[str]:
        return Counter(t.condition for take in self.takes for t in take.trials if not t.dropped)


def read_timeline(recording: Recording, row: Row, options: Preparation) -> Timeline:
    events = find_events(recording, options.events, formats.events_file(row))
    if recording.kind != "continuous":
        return Timeline(recording, events, [])
    pulses = photic_pulses(recording, options.events)
    return Timeline(
        recording, events, find_trains(events, pulses, recording.rate, options.events.flash)
    )


def _slower_channels(recording: Recording, montage: Montage) -> list[str]:
    """The channels to open alone, if MNE would stretch them to an EDF file's faster one."""
    if formats.suffix(recording.path) not in (".edf", ".bdf") or not recording.path.is_file():
        return []
    header = edf.read_header(recording.path)
    rates = {
        n: k / header.record_seconds for n, k in zip(header.labels, header.samples, strict=True)
    }
    labels = [recording.info.ch_names[k] for k in montage.picks]
    found = {rates[label]: label for label in labels[: len(montage.names)] if label in rates}
    if len(found) > 1:
        raise InputError(
            f"{recording.path}: its channels have different sampling rates "
            f"({listing(f'{label} at {rate:g} Hz' for rate, label in found.items())}). "
            "Choose those of one rate with `channels: {include: ...}`."
        )
    return labels if found and max(found) < recording.rate - 1e-6 else []


def glance(recording: Recording, montage: Montage, scale: float) -> tuple[str | None, list[str]]:
    """A fingerprint of a few seconds of samples, and a warning if their size is implausible."""
    piece = recording.pieces[len(recording.pieces) // 2]
    count = min(piece.samples, 2048)
    start = piece.first + (piece.samples - count) // 2
    rows = montage.picks[: len(montage.names)]
    data = np.nan_to_num(recording.read(rows, start, start + count)) if rows else np.zeros((1, 1))
    spread = data.std(1)[np.ptp(data, axis=1) > 0] * scale
    if not spread.size:
        return None, []
    low, high = _PLAUSIBLE.get(montage.kind, (0, np.inf))
    warning = (
        f"amplitudes of about {np.median(spread):.2g} {UNITS.get(montage.kind, 'V')} are "
        "implausible. If the unit is wrong, set `channels: {scale: ...}`; only amplitude limits "
        "and absolute powers depend on it."
    )
    fingerprint = hashlib.sha256(data.astype(np.float32).tobytes()).hexdigest()
    return fingerprint, [] if low <= np.median(spread) <= high else [warning]


def _take(row: Row, plan: SubjectPlan, opener: Opener | None) -> Take:
    recording = opener(row) if opener else open_recording(row.file, plan)
    faults = Faults()
    with faults.gathering():
        montage = choose_channels(recording, plan, formats.channels_file(row))
    with faults.gathering():
        timeline = read_timeline(recording, row, plan)
        trials = timeline.trials(row, plan)
    faults.raise_any()
    if only := _slower_channels(recording, montage):
        recording = open_recording(row.file, plan, only)
        left_out = montage.left_out
        montage = choose_channels(recording, plan, formats.channels_file(row))
        montage, timeline = (
            replace(montage, left_out=left_out),
            replace(timeline, recording=recording),
        )
        trials = timeline.trials(row, plan)
    fingerprint, warnings = glance(recording, montage, plan.channels.scale)
    recording.notes += warnings
    if trials[0].condition == EVERYTHING and len({e.labels for e in recording.stored}) > 1:
        recording.notes.append("its trials have different labels, but no `conditions` part them.")
    return Take(row, timeline, montage, trials, fingerprint)


def _shared_span(takes: list[Take], notes: list[str]) -> Span:
    spans = {
        (round(start, 7), round(start + trial.piece.samples / take.recording.rate, 7))
        if take.recording.kind != "continuous"
        else (0.0, sum(piece.samples for piece in take.recording.pieces) / take.recording.rate)
        for take in takes
        for trial in take.trials
        for start in [trial.piece.start - trial.onset]
    }
    start, stop = max(span[0] for span in spans), min(span[1] for span in spans)
    if stop <= start:
        raise InputError(f"{listing(t.row.file for t in takes)}: their trials share no time span.")
    if len(spans) > 1:
        notes.append(
            f"trials differ in length, and are cut to their shared {start:g} to {stop:g} s."
        )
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
    faults, takes, notes = Faults(), [], list[str]()
    for row in plan.rows:
        with faults.gathering():
            takes.append(_take(row, plan, opener))
    faults.raise_any()
    epoch = plan.epoch or _shared_span(takes, notes)
    notes += [f"{take.row.file.name}: {note}" for take in takes for note in take.recording.notes]
    unit = "V/m2" if plan.preprocess.laplacian else UNITS.get(takes[0].montage.kind, "V")
    unit = unit if plan.channels.calibrated else "1"
    found = Survey(takes, epoch, plan.preprocess.resample or takes[0].recording.rate, unit, notes)
    Faults(_impossible_steps(plan, found)).raise_any()
    for take in takes:
        take.timeline.judge(take.trials, epoch, plan)
    return found
