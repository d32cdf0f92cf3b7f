"""Which of a file's channels are the study's sensors, and what they are called."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

import numpy as np

from photic.errors import Faults, InputError, listing, suggestion
from photic.recordings.channels import positions
from photic.recordings.formats.recording import PHOTIC, Recording
from photic.recordings.guesses import Guess
from photic.sensors import EARS, electrode, natural_order, site_name
from photic.study.preparation import ChannelType, Preparation
from photic.study.table_file import read_table

FEWEST_FOR_LAPLACIAN = 16
_EOG = re.compile(r"eog|\b[lr]oc\b", re.I)
_NOT_BRAIN = re.compile(
    r"e[ck]g|emg|s[ap]?o2|co2|pleth|puls|resp|airflow|thor|abdo|chin|snore|temp\b|trig|status"
    r"|event|mark|stim|annot|\bdc ?\d|\bexg|\baux|\bibi\b|\bbursts?\b|suppr|\bhr\b|\bgsr|^time\b",
    re.I,
)
_REFERENCES = re.compile(r"ref|le|re|avg?|avr|ar|car|cms|gnd|g2|org|([am][12]\+?)+|a12", re.I)
_BIDS_BRAIN = ("eeg", "meg", "seeg", "ecog", "dbs", "n/a", "")


@dataclass(frozen=True)
class Montage:
    """Rows are the channels to read: `names` are analysed, and `spare` serve only to reference
    or to reject. Each sensor is one of `names`, or the two of a gradiometer pair."""

    kind: str
    picks: list[int]
    names: list[str]
    spare: list[str]
    eog_rows: list[int]
    sensors: dict[str, list[int]]
    directions: np.ndarray  # by row of `names`
    flat_positions: np.ndarray  # by sensor
    left_out: dict[str, str]
    rate: float  # the true one of the analysed channels
    reference: str | None = None  # as recorded, if the labels or the file tell
    guesses: list[Guess] = field(default_factory=list)


def _split(label: str) -> tuple[str, str | None]:
    """A label's electrode, and the scalp electrode that it is measured against, if it is."""
    bare = re.sub(r"^(EEG|POL)[ _:-]*", "", label.strip(), flags=re.I).strip(". ")
    bare = re.sub(r"(?<=[^\d-])-\d$|(?<=[a-z]\d)-\d$", "", bare, flags=re.I)  # MNE numbers twins
    first, *rest = re.split(r"\s*[-:_ ]\s*", bare, maxsplit=1)
    if (name := electrode(first.rstrip("."))) is None:
        return label.strip(), None
    if not rest or _REFERENCES.fullmatch(rest[0]):
        return name, None
    against = electrode(rest[0])
    return (name, against) if against else (label.strip(), None)


def standard_names(labels: list[str]) -> list[str]:
    """`EEG O1-Ref` is O1, and so is `O1-Cz` if all share Cz. `P3-O1` in a chain stays bipolar."""
    parts = [_split(label) for label in labels]
    derived = [against for _, against in parts if against]
    common = len(set(derived)) == 1 and len(derived) > 1
    return [name if common or not against else f"{name}-{against}" for name, against in parts]


def _is_bipolar(name: str) -> bool:
    return "-" in name and all(map(electrode, name.split("-")))


def _kinds(recording: Recording, sidecar: dict[str, dict[str, str]]) -> list[str]:
    kinds = []
    for label, kind in zip(
        recording.info.ch_names, recording.info.get_channel_types(), strict=True
    ):
        declared = sidecar.get(label, {}).get("type", "").casefold()
        if kind not in ("grad", "mag", "stim"):
            if _EOG.search(f"{label} {declared}"):
                kind = "eog"
            elif PHOTIC.search(label) or _NOT_BRAIN.search(label):
                kind = "other"
            elif not declared.startswith("meg") and declared not in ("n/a", ""):
                kind = declared if declared in _BIDS_BRAIN else "other"
        kinds.append(kind)
    return kinds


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


class _Choice:
    def __init__(self, recording: Recording, options: Preparation, sidecar: Path | None) -> None:
        self.path, self.options, self.labels = recording.path, options, recording.info.ch_names
        described = (
            {row["name"]: row for _, row in read_table(sidecar, ["name"])} if sidecar else {}
        )
        renamed = options.channels.rename
        self.names = standard_names([renamed.get(label, label) for label in self.labels])
        self.locations = np.array([channel["loc"][:3] for channel in recording.info["chs"]])
        self.kinds = _kinds(recording, described)
        self.kind = options.channels.type or next(
            (kind for kind in get_args(ChannelType) if kind in self.kinds), "eeg"
        )
        self.bad = {*recording.info["bads"], *options.channels.bad}
        self.bad |= {n for n, row in described.items() if row.get("status", "").lower() == "bad"}
        self.left_out: dict[str, str] = {}

    def is_bad(self, index: int) -> bool:
        return bool({self.names[index], self.labels[index]} & self.bad)

    def candidates(self) -> tuple[list[int], bool]:
        """The channels of the study's kind, and whether they form a standard cap."""
        of_kind = [k for k, kind in enumerate(self.kinds) if kind == self.kind]
        names = [self.names[k].partition("-")[0] for k in of_kind]
        standard = self.kind == "eeg" and positions.is_standard_cap(names)
        kept = []
        for k, label in enumerate(self.labels):
            name = self.names[k]
            on_scalp = (electrode(name) and name not in EARS) or _is_bipolar(name)
            if self.kinds[k] == "other":
                self.left_out[label] = "not a brain channel"
            elif (
                k in of_kind
                and standard
                and not on_scalp
                and name not in self.options.channels.include
            ):
                self.left_out[label] = "not a scalp electrode of the 10-05 system"
            elif k in of_kind:
                kept.append(k)
        if not kept:
            raise InputError(
                f"{self.path}: no {self.kind} channel among {listing(self.labels)}. "
                "Set `channels: {type: ...}`."
            )
        return sorted(kept, key=lambda k: natural_order(self.names[k])), standard

    def sensors(self, candidates: list[int]) -> dict[str, list[int]]:
        """The good sensors' channels."""
        names = [self.names[k] for k in candidates]
        size = 2 if self.kind == "grad" else 1
        sites = _sites(names, self.locations[candidates], self.path) if size == 2 else names
        members, faults, good = defaultdict(list), Faults(), {}
        for site, k in zip(sites, candidates, strict=True):
            members[site].append(k)
        for site, channels in members.items():
            usable = [k for k in channels if not self.is_bad(k) and site not in self.bad]
            if len(usable) > size:
                faults.append(
                    f"{self.path}: the channels {listing(self.labels[k] for k in usable)} all map "
                    f"to {site}. List all but one under `channels: {{bad: ...}}`, or rename them."
                )
            elif len(usable) == size:
                good[site] = usable
            else:
                self.left_out[site] = "marked bad" if usable != channels else "lacks its partner"
        faults.raise_any()
        return good

    def reference(self) -> list[int]:
        wanted = [name for name in self.options.preprocess.reference if name != "average"]
        good = {name: k for k, name in enumerate(self.names) if not self.is_bad(k)}
        if self.options.preprocess.reference and self.kind in ("grad", "mag"):
            raise InputError(f"{self.path}: MEG has no reference. Remove `reference`.")
        if missing := [name for name in wanted if name not in good]:
            hint = suggestion(missing[0], good)
            raise InputError(f"{self.path}: no good channel {missing[0]} to reference to. {hint}")
        return [good[name] for name in wanted]


def _require_laplacian(path: Path, kind: str, names: list[str], directions: np.ndarray) -> None:
    if bipolar := [name for name in names if _is_bipolar(name)]:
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
    found = {recording.rate_of(k): recording.info.ch_names[k] for k in channels}
    if len(found) > 1:
        raise InputError(
            f"{recording.path}: its channels have different sampling rates "
            f"({listing(f'{label} at {rate:g} Hz' for rate, label in found.items())}). "
            "Choose those of one rate with `channels: {include: ...}`."
        )
    return next(iter(found), recording.rate)


def choose_channels(recording: Recording, options: Preparation, sidecar: Path | None) -> Montage:
    choice = _Choice(recording, options, sidecar)
    candidates, standard = choice.candidates()
    good = choice.sensors(candidates)
    directions = positions.on_sphere(
        [choice.names[k] for k in candidates], choice.locations[candidates], standard
    )
    flat = dict(zip(candidates, positions.flatten(directions, standard), strict=True))
    kept = [name for name in good if name in (options.channels.include or good)]
    spatial = options.preprocess.laplacian or "average" in options.preprocess.reference
    analysed = [k for name in (good if spatial else kept) for k in good[name]]
    names = [choice.names[k] for k in analysed]
    directions = directions[[candidates.index(k) for k in analysed]]
    if options.preprocess.laplacian:
        _require_laplacian(recording.path, choice.kind, names, directions)
    eog = [k for k, kind in enumerate(choice.kinds) if kind == "eog" and not choice.is_bad(k)]
    if not options.preprocess.reject.eog:
        eog = []
    elif not eog and recording.kind != "averages":
        raise InputError(f"{recording.path}: no EOG channel to reject by. Remove `reject: eog`.")
    picks = list(dict.fromkeys([*analysed, *choice.reference(), *eog]))

    def place(name: str) -> np.ndarray:
        site = re.fullmatch(r"site (\d+)", name)
        return positions.neuromag_122()[int(site[1]) - 1] if site else flat[good[name][0]]

    return Montage(
        kind=choice.kind,
        picks=picks,
        names=names,
        spare=[choice.names[k] for k in picks[len(names) :]],
        eog_rows=[picks.index(k) for k in eog],
        sensors={name: [picks.index(k) for k in good[name]] for name in kept},
        directions=directions,
        flat_positions=np.array([place(name) for name in kept]).reshape(-1, 2),
        left_out=choice.left_out,
        rate=_shared_rate(recording, analysed),
        reference=recording.acquisition.reference,
    )
