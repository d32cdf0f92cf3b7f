"""Which of a file's channels are the study's sensors, and where they are."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from photic.errors import Faults, InputError, grouped, listing, suggestion
from photic.options.preparation import Preparation, Preprocess
from photic.recordings.channels import positions
from photic.recordings.channels.names import is_bipolar
from photic.recordings.channels.reference import recorded_reference
from photic.recordings.channels.table import ChannelTable, read_channel_table
from photic.recordings.formats.recording import Guess, Recording
from photic.sensors import as_named, site_name

FEWEST_FOR_LAPLACIAN = 16
_KINDS = {"stim": "a trigger channel", "eog": "EOG", "ref_meg": "a reference sensor"}


@dataclass(frozen=True)
class Montage:
    """Rows are the channels to read: `names` are analysed, and `auxiliary` serve only to reference
    or to reject. Each sensor is one of `names`, or the two of a gradiometer pair."""

    kind: str
    picks: list[int]
    names: list[str]
    auxiliary: list[str]
    eog_rows: list[int]
    sensors: dict[str, list[int]]
    directions: np.ndarray  # by row of `names`
    flat_positions: np.ndarray  # by sensor
    left_out: dict[str, str]  # why each channel that might have been a sensor is none
    rate: float  # the true one of the analysed channels
    reference: str | None  # as recorded, if the labels, the header or the samples tell
    guesses: list[Guess]
    reference_rows: list[int]  # their mean is the study's reference; none for the average
    bad_rows: list[int]  # marked bad, and kept only to be interpolated
    unused: dict[str, str]  # why each other channel is no sensor: of another kind, or not asked for
    unknown: list[str]  # names under `channels.bad` and `channels.scalp` that the file lacks
    # The file's own numbers of its good EOG and ECG channels, by which ICA knows its components.
    eog_picks: list[int]
    ecg_picks: list[int]


def _sites(names: list[str], locations: np.ndarray, path: Path) -> list[str]:
    """The site of each planar gradiometer."""
    numbers = [re.fullmatch(r"MEG ?(\d{3,4})", name) for name in names]
    if all(numbers):
        digits = [match[1] for match in numbers if match]
        return [f"MEG {d[:3]}x" if len(d) == 4 else site_name((int(d) + 1) // 2) for d in digits]
    if not np.isfinite(locations).all() or not locations.any():
        raise InputError(f"{path}: its gradiometers have no positions to pair them by.")
    together = (locations[:, None] == locations).all(-1)
    return ["+".join(sorted(np.array(names)[same])) for same in together]


def _sensor_channels(table: ChannelTable, path: Path) -> dict[str, list[int]]:
    """The channels of each possible sensor."""
    sites = [table.names[k] for k in table.chosen]
    if table.kind == "grad":
        sites = _sites(sites, table.locations[table.chosen], path)
    return grouped(zip(sites, table.chosen, strict=True))


def _good_sensors(
    table: ChannelTable, members: dict[str, list[int]], bad_sites: list[str], path: Path
) -> dict[str, list[int]]:
    size, faults, good = 2 if table.kind == "grad" else 1, Faults(), {}
    for site, channels in members.items():
        usable = [k for k in channels if k not in table.bad and site not in bad_sites]
        if len(usable) > size:
            faults.append(
                f"{path}: the channels {listing(table.labels[k] for k in usable)} all map "
                f"to {site}. List all but one under `channels: {{bad: ...}}`, or rename them."
            )
        elif len(usable) == size:
            good[site] = usable
            table.left_out |= {table.labels[k]: "marked bad" for k in channels if k not in usable}
        else:
            table.left_out[site] = "marked bad" if usable != channels else "lacks its partner"
    if not good and not faults:
        faults.append(
            f"{path}: has no usable sensor; each is marked bad or lacks its partner. "
            "Leave the file out."
        )
    faults.raise_any()
    return good


def _new_reference(table: ChannelTable, wanted: list[str], path: Path) -> list[int]:
    if wanted and table.kind in ("grad", "mag"):
        raise InputError(f"{path}: MEG has no reference. Remove `reference`.")
    if wanted and table.kind == "csd":
        raise InputError(f"{path}: current source density has no reference. Remove `reference`.")
    if "average" in wanted:
        return []
    channels = []
    for name in wanted:
        if not (matches := [k for k in table.find(name) if k not in table.bad]):
            good = [name for k, name in enumerate(table.names) if k not in table.bad]
            raise InputError(
                f"{path}: no good channel {name} to reference to. {suggestion(name, good)}"
            )
        channels.append(matches[-1])
    return channels


def _eog_channels(recording: Recording, table: ChannelTable) -> list[int]:
    channels = [k for k in table.of_kind("eog") if k not in table.bad]
    if not channels and recording.kind != "averages":
        raise InputError(f"{recording.path}: no EOG channel to reject by. Remove `reject: eog`.")
    return channels


def _unused_channels(table: ChannelTable, sensors: list[int], included: bool) -> dict[str, str]:
    reasons = {}
    for k, (label, kind) in enumerate(zip(table.labels, table.kinds, strict=True)):
        if k in sensors or label in table.left_out or table.names[k] in table.left_out:
            continue
        if kind != table.kind:
            reasons[label] = _KINDS.get(kind, f"of type {kind}, not {table.kind}")
        elif included:
            reasons[label] = "not in channels.include"
    return reasons


def _require_laplacian(path: Path, kind: str, names: list[str], directions: np.ndarray) -> None:
    if kind == "csd":
        raise InputError(f"{path}: holds the Laplacian already. Turn `laplacian` off.")
    if bipolar := [name for name in names if is_bipolar(name)]:
        raise InputError(
            f"{path}: the Laplacian needs referential channels, but {listing(bipolar)} are "
            "bipolar. Export a referential montage, or turn `laplacian` off."
        )
    placed = int(np.isfinite(directions).all(1).sum()) if kind == "eeg" else 0
    if placed < FEWEST_FOR_LAPLACIAN:
        raise InputError(
            f"{path}: the Laplacian needs {FEWEST_FOR_LAPLACIAN} good EEG electrodes with known "
            f"positions, and this has {placed}. Turn `laplacian` off."
        )


def _shared_rate(recording: Recording, channels: list[int]) -> float:
    by_rate = {recording.rate_of(k): recording.info.ch_names[k] for k in channels}
    if len(by_rate) > 1:
        raise InputError(
            f"{recording.path}: its channels have different sampling rates "
            f"({listing(f'{label} at {rate:g} Hz' for rate, label in by_rate.items())}). "
            "Choose those of one rate with `channels: {include: ...}`."
        )
    return next(iter(by_rate), recording.rate)


def _unapplied_projectors(
    recording: Recording, channels: list[int], steps: Preprocess
) -> list[Guess]:
    labels = {recording.info.ch_names[k] for k in channels}
    idle = [
        projector["desc"]
        for projector in recording.info["projs"]
        if not projector["active"] and labels.intersection(projector["data"]["col_names"])
    ]
    if steps.reference or steps.laplacian:  # which undo an average reference anyway
        idle = [name for name in idle if "average eeg ref" not in name.lower()]
    text = (
        f"it has projectors that are not yet applied ({listing(idle, 3)}), and photic applies "
        "none. If you want them, call MNE's `apply_proj` first."
    )
    return [Guess(text, warning=True)] if idle else []


def choose_channels(recording: Recording, options: Preparation, sidecar: Path | None) -> Montage:
    path, channels, steps = recording.path, options.channels, options.preprocess
    table = read_channel_table(recording, channels, sidecar, options.events.stim_channel)
    members = _sensor_channels(table, path)
    good = _good_sensors(table, members, channels.bad, path)
    unmarked = list(chain(*good.values()))
    on_sphere = positions.on_sphere(
        [table.names[k] for k in table.chosen], table.locations[table.chosen], table.standard
    )
    direction = dict(zip(table.chosen, on_sphere, strict=True))
    flat = dict(zip(table.chosen, positions.flatten(on_sphere, table.standard), strict=True))
    if steps.interpolate and table.kind == "eeg":
        # A bad electrode stays if it has a position to be interpolated at.
        placed = [name for name in members if np.isfinite(direction[members[name][0]]).all()]
        good = {n: good.get(n, members[n][:1]) for n in members if n in good or n in placed}
        table.left_out = {n: why for n, why in table.left_out.items() if n not in good}
    included = {as_named(name, members) for name in channels.include}
    included |= {table.names[k] for name in channels.include for k in table.find(name)}
    kept = [name for name in good if name in (included or good)]
    # These steps use every good channel, whichever the study keeps as sensors.
    spatial = steps.laplacian or steps.interpolate or steps.ica or "average" in steps.reference
    sensor_channels = [k for name in kept for k in good[name]]
    analysed = list(chain(*good.values())) if spatial else sensor_channels
    names = [table.names[k] for k in analysed]
    directions = np.reshape([direction[k] for k in analysed], (-1, 3))
    if steps.laplacian:
        _require_laplacian(path, table.kind, names, directions)
    eog = _eog_channels(recording, table) if steps.reject.eog else []
    new_reference = _new_reference(table, steps.reference, path)
    picks = list(dict.fromkeys([*analysed, *new_reference, *eog]))
    reference, guesses = recorded_reference(recording, table, unmarked, not steps.reference)
    named = [*channels.bad, *channels.scalp]

    def place(name: str) -> np.ndarray:
        if table.kind == "eeg" and is_bipolar(name):
            return positions.between(name.split("-"))
        site = re.fullmatch(r"site (\d+)", name)
        return positions.neuromag_122()[int(site[1]) - 1] if site else flat[good[name][0]]

    return Montage(
        kind=table.kind,
        picks=picks,
        names=names,
        auxiliary=[table.names[k] for k in picks[len(names) :]],
        eog_rows=[picks.index(k) for k in eog],
        sensors={name: [picks.index(k) for k in good[name]] for name in kept},
        directions=directions,
        flat_positions=np.array([place(name) for name in kept]).reshape(-1, 2),
        left_out=table.left_out,
        rate=_shared_rate(recording, analysed),
        reference=reference,
        guesses=table.guesses + guesses + _unapplied_projectors(recording, analysed, steps),
        reference_rows=[picks.index(k) for k in new_reference],
        bad_rows=[row for row, k in enumerate(analysed) if k not in unmarked],
        unused=_unused_channels(table, sensor_channels, bool(included)),
        unknown=[name for name in named if name not in members and not table.matching(name)],
        eog_picks=[k for k in table.of_kind("eog") if k not in table.bad],
        ecg_picks=[k for k in table.ecg if k not in table.bad],
    )
