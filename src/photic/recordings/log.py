"""What a prepared signal records of how its recordings were read. Needs no MNE.

It is stored as JSON in the attribute `log`: a dataclass as an object, and a named tuple as a list.
"""

import json
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import xarray as xr
from pydantic import TypeAdapter

from photic.errors import counted

KEPT = "kept"
USUAL_TRAIN_SECONDS = 10.0  # how long a train is taken to last, if nothing marks its end
LATE_MARK = 1.0  # seconds after a train's end within which a note still counts as that train's
# The kinds of note, and of other stretches that a case's page shows.
PPR, DOUBTFUL, REMARK, UNMARKED, EXAMPLE = "PPR", "doubtful", "remark", "unmarked", "example"
# The start and the end of two reasons, which have tables of their own.
TOO_FEW_TRIALS, INTERPOLATED = "too few trials", "; interpolated"
MARKED_BAD, NOISY, UNCORRELATED = "marked bad", "noisy", "uncorrelated"  # why a channel is bad
WORST_STRETCH = -1  # in `quality.nc`, in place of a component's number
_LARGE_CHANGE = 0.05  # log10 of power, or 12%
_PLAIN_REASONS = {
    "passes from_s or to_s": "outside the analysed part of the recording",
    "has no usable channel": "no usable channel",
    "includes NaN": "missing samples",
    "surplus": "not drawn when numbers of trials were made equal",
}


class TrialCount(NamedTuple):
    condition: str
    outcome: str  # `KEPT`, or why they were dropped
    trials: int

    @property
    def too_few(self) -> bool:
        return self.outcome.startswith(TOO_FEW_TRIALS)


class LostSegment(NamedTuple):
    condition: str
    segment: str
    why: str
    trials: int


class LostChannel(NamedTuple):
    """A channel that was left out of so many trials, or interpolated in them."""

    file: str
    channel: str
    why: str
    trials: int

    @property
    def interpolated(self) -> bool:
        return self.why.endswith(INTERPOLATED)

    @property
    def fault(self) -> str:
        """What was wrong with it, whether or not it was interpolated."""
        return self.why.removesuffix(INTERPOLATED)


class Outlier(NamedTuple):
    """A trial in which some sensor is `ratio` times its usual size."""

    condition: str
    onset: float  # seconds in its file
    ratio: float
    file: str
    outcome: str  # `KEPT`, or why it was dropped


def outlier_warning(count: int, which: str) -> str:
    return (
        f"Kept, though far larger than usual: {counted(count, 'trial')} ({which}). An artefact or "
        "an unmarked discharge can do that. `preprocess: {reject: {relative: 3}}` drops them."
    )


def plain_reason(outcome: str) -> str:
    """Why a trial was dropped, without the name of an option."""
    reason = re.sub(r" \([a-z_.]+\)", "", outcome)
    return _PLAIN_REASONS.get(reason, reason)


class LoggedComponent(NamedTuple):
    file: str
    component: int
    kind: str  # `eyes`, `heart` or `other`
    score: float
    removed: bool
    row: int  # the first of the subject's rows that names its file


class IcaEffect(NamedTuple):
    """What removing a recording's components did at the back of the head, in its kept trials."""

    file: str
    removed: int
    alpha_change: float | None  # log10
    driven_change_db: float | None
    row: int

    def changes(self, large: bool = False) -> str:
        """Such as `occipital alpha by −3%`. With `large`, only those that are."""
        driven = self.driven_change_db and self.driven_change_db / 10
        logs = {"occipital alpha": self.alpha_change, "the driven response": driven}
        return " and ".join(
            f"{name} by {10**x - 1:+.1%}".replace("-", "−")
            for name, x in logs.items()
            if x is not None and (abs(x) > _LARGE_CHANGE or not large)
        )


class Suspect(NamedTuple):
    """A recording that is worth a look."""

    file: str
    row: int  # the first of the subject's rows that names it
    severity: float
    why: str
    # Where it is worst, in seconds in its file.
    channel: str
    start: float
    stop: float
    # What a decision might leave out.
    bad_channels: list[str]
    bad_spans: list[tuple[float, float]]


class Note(NamedTuple):
    """A warning, as a sentence that names its file."""

    note: str


class InputFile(NamedTuple):
    file: str
    sha256: str


class LoggedGuess(NamedTuple):
    file: str  # empty if it concerns no single file
    text: str
    option: str | None
    warning: bool


class LoggedTrain(NamedTuple):
    onset: float
    seconds: float | None  # None if nothing marks its end
    hertz: float


class LoggedNote(NamedTuple):
    start: float
    stop: float  # the same, if nothing marks its end
    text: str
    kind: str  # `PPR`, `DOUBTFUL` or `REMARK`


class LoggedTrial(NamedTuple):
    start: float
    stop: float
    condition: str
    outcome: str  # `KEPT`, or why it was dropped


@dataclass(frozen=True)
class FileTimeline:
    """One row of the sheet. Times are seconds in its file, with stored trials laid end to end."""

    file: str
    kind: str  # `continuous`, `trials` or `averages`
    seconds: float
    span: tuple[float, float]  # the part that the row stands for
    events: dict[str, list[float]] = field(default_factory=dict)  # onsets by label
    trains: list[LoggedTrain] = field(default_factory=list)
    pprs: list[tuple[float, float]] = field(default_factory=list)
    bad: list[tuple[float, float]] = field(default_factory=list)
    gaps: list[tuple[float, float]] = field(default_factory=list)
    trials: list[LoggedTrial] = field(default_factory=list)
    notes: list[LoggedNote] = field(default_factory=list)
    unlit: list[float] = field(default_factory=list)  # onsets of the trains that have no flashes
    row: int = 0  # the first of the subject's rows that names this file
    condition: str = ""  # and the session, as the row names them
    session: str = ""
    eyes: list[tuple[float, str]] = field(default_factory=list)  # each state, from when


@dataclass(frozen=True, kw_only=True)
class FileAcquisition:
    """How a file was recorded. None where it does not say. Frequencies are in Hz."""

    file: str
    reference: str | None = None
    highpass: float | None = None
    lowpass: float | None = None
    ctf_grade: int | None = None
    maxwell: bool | None = None
    notch: float | None = None
    mains: float | None = None
    rate: float


@dataclass(frozen=True)
class NoiseLevels:
    """All are log10, and None where the trials are too short or too slow to tell."""

    muscle_power: float | None = None
    mains_noise: float | None = None  # over the spectrum beside it
    slow_power: float | None = None  # under 1 Hz


@dataclass(frozen=True)
class PreparationLog:
    """A part that was not stored is empty, as all after `inputs` are in the first release."""

    trials: list[TrialCount] = field(default_factory=list)
    segments: list[LostSegment] = field(default_factory=list)
    channels: list[LostChannel] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    guesses: list[LoggedGuess] = field(default_factory=list)
    timeline: list[FileTimeline] = field(default_factory=list)
    acquisition: list[FileAcquisition] = field(default_factory=list)
    noise: NoiseLevels = NoiseLevels()
    outliers: list[Outlier] = field(default_factory=list)
    components: list[LoggedComponent] = field(default_factory=list)
    ica: list[IcaEffect] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)

    def as_json(self) -> str:
        return json.dumps(self, default=vars, ensure_ascii=False)


_FROM_JSON = TypeAdapter(PreparationLog)


def read_log(prepared: xr.Dataset) -> PreparationLog:
    return _FROM_JSON.validate_json(prepared.attrs["log"])
