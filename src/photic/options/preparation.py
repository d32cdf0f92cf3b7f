"""The options that decide a subject's prepared signal."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    StrictBool,
    field_validator,
    model_validator,
)

from photic.options import Name, Names, Options, Span, as_list, range_ends

ChannelType = Literal["grad", "mag", "eeg", "csd", "seeg", "ecog", "dbs", "misc"]
# The one condition, or the one group, of a study that names none.
EVERYTHING = "all"
_SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Condition(Options):
    event: Names = []
    """The trigger code, annotation or average's name that marks a trial, or a list of them."""
    flicker_hz: PositiveFloat | None = None
    """The flicker's frequency. Without `event`, each photic train at it is a trial."""


class Epoch(Span):
    every: PositiveFloat | None = None
    """Cut a trial every so many seconds, with no events: from the row's `from_s` to its `to_s`,
    or through the whole file. A condition with an `event` or with trains is cut within each."""


class Segment(Span):
    anchor: Literal["onset", "ppr"] = "onset"
    """What `start` and `stop` count from: the event, or the first PPR annotation in the trial.
    A trial without a PPR lacks a segment anchored to one."""
    fallback: dict[Name, float] = {}
    """For groups that have no PPR: the segment's start, in seconds from the event, by group.
    `controls` stands for the group that has that role."""
    conditions: Names = []
    """The conditions that have this segment; all of them if left out."""


class Channels(Options):
    type: ChannelType | None = None
    """The kind of channel to analyse; by default the first of these that the file has. `csd` is
    current source density."""
    include: Names = []
    """Keep only these sensors. Referencing and the Laplacian still use all good channels."""
    bad: Names = []
    """Channels to leave out, besides those that are marked bad, flat or clipped."""
    rename: dict[Name, Name] = {}
    """New names for channels, by their name in the file."""
    scale: PositiveFloat = 1.0
    """A factor for the analysed and EOG channels: 1e-6 if microvolts were read as volts."""
    scalp: Names = []
    """The channels that lie on the scalp, where photic takes the wrong ones. They are the sensors
    and make up the average reference; `E*` stands for all that begin with E."""
    calibrated: bool = True
    """Set it to false if the true scale is unknown. Results then claim no physical unit."""


class Events(Options):
    stim_channel: Name | None = None
    """The channel of trigger codes; by default the file's own. If it has several and none
    combines them, their events are named like `STI 001/5`."""
    mask: PositiveInt = 0xFFFF
    """The trigger bits that count. Bits that stay set throughout a file never do."""
    photic_channel: Name | None = None
    """The channel with a pulse for each flash; by default one named like `Photic`."""
    flash: Names = []
    """The code or annotation that marks single flashes; by default one like `Photo/HV mark`."""
    train: Names = []
    """Your own words for a train: a label with one of them and a frequency starts one. By default,
    words like `Photic`, `IPS` or `SLI`, in nine languages."""
    train_end: Names = []
    """Your own words for the end of a train; by default words like `off`, `stop` or `fin`."""
    delay: float = Field(default=0.0, ge=-1, le=1)
    """The seconds by which the screen lags its trigger. Events and trains move later by it;
    PPRs, bad spans and gaps stay."""
    ppr: Names = ["PPR", "photoparoxysmal"]
    """Annotations that contain one of these words mark a photoparoxysmal response (PPR), unless
    they deny or doubt it. Add a whole note, such as `r/o PPR`, to make it one."""
    not_ppr: Names = []
    """Whole notes that mark no PPR. They are no longer quoted, and cost no trial."""


class Band(Options):
    low: PositiveFloat | None = None
    """The lower edge, in Hz."""
    high: PositiveFloat | None = None
    """The upper edge, in Hz."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low and self.high and self.high <= self.low:
            raise ValueError("high must be above low")
        return self


class Rejection(Options):
    amplitude: PositiveFloat | None = None
    """Drop trials in which an analysed sensor spans more, in V, T or T/m (3000 fT/cm is 3e-10)."""
    relative: float | None = Field(default=None, gt=1)
    """Drop trials in which an analysed sensor is more than so many times its usual size. Without
    this, trials over 3 times are kept, and listed in `quality/outliers.tsv`."""
    eog: PositiveFloat | None = None
    """Drop trials in which an EOG channel spans more, in V."""


class Ica(Options):
    remove: Annotated[list[Literal["eyes", "heart"]], BeforeValidator(as_list)] = ["eyes"]
    """The kinds of component to remove: `eyes`, `heart` or both."""


class Preprocess(Options):
    find_bad_channels: bool = False
    """Find the EEG electrodes of each recording that are noisy, or that follow no other. They
    then count as marked bad."""
    ica: Ica | None = None
    """Remove artefacts by independent component analysis: `{remove: [eyes, heart]}`."""
    notch: PositiveFloat | None = None
    """The line frequency, in Hz, to remove with its harmonics."""
    band: Band = Band()
    """A zero-phase FIR band-pass, of MNE's default design."""
    resample: PositiveFloat | None = None
    """The sampling rate, in Hz, to bring every recording to. The pass band then ends at 90% of
    half that rate."""
    interpolate: bool = False
    """Fill in EEG channels that are marked bad, flat or clipped, by spherical splines."""
    reference: Names = []
    """`average`, or the channels whose mean becomes the reference."""
    reject: Rejection = Rejection()
    """Limits on size, applied to single trials after filtering and referencing."""
    laplacian: bool = False
    """Take the spherical-spline surface Laplacian. It needs 16 referential EEG electrodes."""
    baseline: Span | None = None
    """Subtract each channel's mean over this span."""
    equalise_trials: StrictBool | PositiveInt = False
    """Keep the same number of trials in every subject and condition, drawn with a fixed seed.
    `true` keeps as many as the smallest has. With a number, those that have fewer are left out."""

    @field_validator("ica", mode="before")
    @classmethod
    def _on_or_off(cls, value: Any) -> Any:
        if (is_on := _SWITCH.get(str(value).casefold())) is None:
            return value
        return {} if is_on else None

    @field_validator("equalise_trials", mode="before")
    @classmethod
    def _a_word_or_a_number(cls, value: Any) -> Any:
        text = str(value).casefold()
        if text not in _SWITCH and not (text.isdecimal() and int(text)):
            raise ValueError(f"should be true, false or a number of trials, not {value!r:.60}")
        return _SWITCH[text] if text in _SWITCH else int(text)


class Arrays(Options):
    sampling_rate: PositiveFloat
    """In Hz."""
    axes: list[Literal["trial", "sensor", "time"]] = []
    """What each axis is, such as `[trial, time]`. Needed unless the array is one series, or a
    table with the sensors' names as its header."""
    sensors: Names = []
    """The sensors' names, in order."""
    start: float = 0.0
    """The time of the first sample, in seconds from the event."""
    variable: Name | None = None
    """The variable to read, if a `.mat` file holds several."""


class Preparation(Options):
    signal: Literal["trials", "evoked"] = "trials"
    """Measure single trials, or each session's average."""
    epoch: Epoch | None = None
    """The span of a trial. Files of epochs or averages need none; a continuous file without it
    is one trial."""
    conditions: dict[Name, Condition] = {}
    """The conditions, by name. May be left out if the sheet has a `condition` column."""
    segments: dict[Name, Segment] = {}
    """Named parts of the epoch, for `coherence`, `phase_clustering`, `steady_state`, `spectrum`
    and a measure's `span`; by default the whole. A segment that includes a PPR, or outlasts its
    train, is dropped and counted."""
    min_trials: PositiveInt = 1
    """A subject's condition with fewer kept trials, over all sessions, is left out and counted."""
    channels: Channels = Channels()
    """Which channels to analyse."""
    events: Events = Events()
    """Where events come from."""
    preprocess: Preprocess = Preprocess()
    """Steps applied in the order listed here. None is applied unless named."""
    arrays: Arrays | None = None
    """How to read `.npy`, `.mat`, `.csv` and `.txt` recordings."""

    @classmethod
    def from_attribute(cls, stored: str) -> "Preparation":
        """From the JSON in a result file, which may hold more."""
        options = json.loads(stored)
        return Preparation(**{name: options[name] for name in cls.model_fields if name in options})


class Decided(Options):
    bad_channels: Names = []
    """Channels to treat as marked bad."""
    bad_spans: list[tuple[NonNegativeFloat, PositiveFloat]] = []
    """Stretches to treat as marked bad, in seconds from the file's start: `[[98, 102]]`."""
    components: list[NonNegativeInt] | None = None
    """The independent components to remove, by their numbers on the quality page, in place of
    photic's choice. `[]` removes none."""

    @field_validator("bad_spans", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        spans = [range_ends(span) for span in as_list(value)]
        return spans if all(isinstance(span, list | tuple) for span in spans) else [spans]

    @field_validator("components", mode="before")
    @classmethod
    def _one_or_a_list(cls, value: Any) -> Any:
        return as_list(value)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(stop <= start for start, stop in self.bad_spans):
            raise ValueError("each of bad_spans must end later than it starts")
        return self


class SheetRow(Options):
    """One recording: a row of the sheet."""

    subject: Name
    file: Path
    group: Name = EVERYTHING
    session: Name | None = None
    condition: Name | None = None
    events: Path | None = None
    channels: Path | None = None
    # The part of the file to use, in seconds from its start.
    from_s: NonNegativeFloat | None = None
    to_s: PositiveFloat | None = None
    decided: Decided = Decided()
    # The sheet's other cells, by column. Left out of dumps, so that editing one reruns nothing.
    columns: dict[str, str] = Field(default={}, exclude=True)
    line: NonNegativeInt = Field(default=0, exclude=True)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_s is not None and self.to_s <= (self.from_s or 0):
            raise ValueError("to_s must be later than from_s")
        return self


class SubjectPlan(Preparation):
    """All that one subject's signal depends on. Segments are already placed for the group."""

    subject: Name
    rows: list[SheetRow]
    # A measure asks for PPRs, so a single trial is not dropped for holding one.
    keep_ppr: bool = False
    # Whether any measure reads trials, and whether any reads the flash trains and their notes.
    needs_trials: bool = True
    needs_trains: bool = False

    def under(self, folder: Path | str = "") -> "SubjectPlan":
        """The same plan, with the recordings' paths taken from this folder."""
        rows = []
        for row in self.rows:
            events = row.events and Path(folder, row.events)
            rows.append(row.model_copy(update={"file": Path(folder, row.file), "events": events}))
        return self.model_copy(update={"rows": rows})

    def for_fitting(self) -> "SubjectPlan":
        """Without what an ICA's fit does not depend on, so that changing that fits nothing."""
        steps = self.preprocess.model_dump(include={"find_bad_channels", "reference"})
        rows = [
            row.model_copy(update={"decided": row.decided.model_copy(update={"components": None})})
            for row in self.rows
        ]
        shared = {"subject", "epoch", "conditions", "channels", "events", "arrays"}
        shared |= {"needs_trials", "needs_trains"}
        kept = {name: getattr(self, name) for name in shared}
        return SubjectPlan(**kept, rows=rows, preprocess=Preprocess(**steps, ica=Ica()))
