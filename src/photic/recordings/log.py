"""What a prepared signal records of how its recordings were read. Needs no MNE.

It is stored as JSON in the attribute `log`: a dataclass as an object, and a named tuple as a list.
"""

import json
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
    """Both are log10, and None where the trials are too short or too slow to tell."""

    muscle_power: float | None = None
    mains_noise: float | None = None  # over the spectrum beside it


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

    def as_json(self) -> str:
        return json.dumps(self, default=vars, ensure_ascii=False)


_FROM_JSON = TypeAdapter(PreparationLog)


def read_log(prepared: xr.Dataset) -> PreparationLog:
    return _FROM_JSON.validate_json(prepared.attrs["log"])
