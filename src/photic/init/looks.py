"""A first look at each recording, with no study to say how, and which can share a study."""

from collections import Counter
from dataclasses import dataclass, field, replace

from photic.check.parallel import each
from photic.errors import InputError
from photic.init.finding import Skipped
from photic.options.preparation import Arrays, Preparation, SheetRow
from photic.recordings import formats
from photic.recordings.channels.glance import glance
from photic.recordings.channels.montage import choose_channels
from photic.recordings.events.timeline import Timeline, read_timeline
from photic.recordings.formats.readers import open_recording

# Stands in until the user gives an array's rate.
_ANY_RATE = 256.0


@dataclass(frozen=True)
class Look:
    row: SheetRow
    # Why it cannot be used, if it cannot.
    fault: str | None = None
    # `continuous`, `trials`, `averages`, or `array` for samples that lack a rate.
    kind: str = "array"
    rate: float = _ANY_RATE
    # Stored trials or stretches without a gap, and the length of the longest.
    stretches: int = 0
    seconds: float = 0.0
    channel_type: str = "eeg"
    sensors: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    timeline: Timeline = field(default_factory=lambda: Timeline([], [], [], [], []))
    fingerprint: str | None = None
    warnings: list[str] = field(default_factory=list)


def _look_with(row: SheetRow, options: Preparation) -> Look:
    recording = open_recording(row.file, options)
    montage = choose_channels(recording, options, formats.channels_file(row))
    if not montage.sensors:
        raise InputError("has no usable channel.")
    timeline = read_timeline(recording, options.events, formats.events_file(row))
    sampled = recording.at(montage.rate)
    fingerprint, guesses = glance(sampled, montage, 1.0)
    return Look(
        row,
        kind="array" if options.arrays else recording.kind,
        rate=float(montage.rate),
        stretches=len(sampled.pieces),
        seconds=max(piece.samples for piece in sampled.pieces) / sampled.rate,
        channel_type=montage.kind,
        sensors=list(montage.sensors),
        left_out=list(montage.left_out),
        timeline=replace(timeline, trains=[t for t in timeline.trains if not t.fault]),
        fingerprint=fingerprint,
        warnings=[guess.text for guess in (*timeline.guesses, *guesses) if guess.warning],
    )


def look_at(row: SheetRow) -> Look:
    is_array = formats.suffix(row.file) in formats.ARRAYS
    try:
        return _look_with(row, Preparation())
    except InputError as error:
        fault = error.faults[0].removeprefix(f"{row.file}: ")
    if not is_array:
        return Look(row, fault)
    try:
        return _look_with(row, Preparation(arrays=Arrays(sampling_rate=_ANY_RATE)))
    except InputError as error:
        fault = error.faults[0].removeprefix(f"{row.file}: ")
    return Look(row) if "axes" in fault else Look(row, fault)


def _majority(looks: list[Look], skipped: Skipped) -> list[Look]:
    """Those of the kind that most subjects have. Cleaned trials win a tie, and arrays lose it."""
    order = ["trials", "continuous", "averages", "array"]
    subjects = Counter(
        kind for kind, _ in {((x.kind, x.channel_type), x.row.subject) for x in looks}
    )
    kind, channel_type = min(subjects, key=lambda k: (-subjects[k], order.index(k[0]), k[1]))
    words = {"continuous": "a continuous signal", "array": "an array without a sampling rate"}
    for look in looks:
        if look.kind != kind:
            own, usual = words.get(look.kind, look.kind), words.get(kind, kind)
            skipped[look.row.file] = f"holds {own}, where the study's files hold {usual}"
        elif look.channel_type != channel_type:
            skipped[look.row.file] = f"has {look.channel_type} channels, and not {channel_type}"
    return [look for look in looks if look.row.file not in skipped]


def usable_looks(rows: list[SheetRow], skipped: Skipped) -> list[Look]:
    """The recordings that one study can take. The others are added to `skipped`."""
    looks = each(look_at, rows, "Looking")
    skipped |= {look.row.file: look.fault for look in looks if look.fault}
    if not (looks := [look for look in looks if not look.fault]):
        return []
    first: dict[object, SheetRow] = {}
    for look in _majority(looks, skipped):
        file = look.row.file
        export = file.with_suffix(""), round(look.seconds / 2)  # EDF pads to whole records
        if (twin := first.setdefault(look.fingerprint or file, look.row)) is not look.row:
            skipped[file] = f"holds the same samples as {twin.file}; find out whose they are"
        elif (twin := first.setdefault(export, look.row)) is not look.row:
            skipped[file] = f"taken for {twin.file.name} in another format"
    return [look for look in looks if look.row.file not in skipped]
