"""A first study file and sheet for a folder of recordings."""

import csv
import io
import json
import os
import re
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from photic.errors import Faults, InputError, listing
from photic.recordings import formats
from photic.recordings.channels.glance import glance
from photic.recordings.channels.montage import FEWEST_FOR_LAPLACIAN, choose_channels
from photic.recordings.events.timeline import read_timeline
from photic.recordings.formats.readers import open_recording
from photic.sensors import electrode, natural_order
from photic.study import bids
from photic.study.model import Bids
from photic.study.preparation import EVERYTHING, Preparation, Row

_MOST_CONDITIONS = 12
_NOT_A_RECORDING = re.compile(
    r"[-_](eve|cov|trans|fwd|inv|proj|ica|annot|src|bem)\.fif|(raw|meg)-\d\.fif"
)
_NOT_A_CONDITION = re.compile(r"bad|edge|sync|new segment|eyes?\b|move|swallow|impedance", re.I)


@dataclass
class _Seen:
    rates: Counter[float] = field(default_factory=Counter)
    events: Counter[str] = field(default_factory=Counter)
    trains: Counter[float] = field(default_factory=Counter)
    lengths: list[float] = field(default_factory=list)
    sensors: Counter[str] = field(default_factory=Counter)
    left_out: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    continuous: bool = False
    files: int = 0

    def add(self, row: Row) -> None:
        options = Preparation()
        recording = open_recording(row.file, options)
        montage = choose_channels(recording, options, formats.channels_file(row))
        timeline = read_timeline(recording, options.events, formats.events_file(row))
        self.files += 1
        self.rates[recording.rate] += 1
        self.continuous |= recording.kind == "continuous"
        self.events.update(event.labels[0] for event in timeline.events)
        # Frequencies measured from flashes scatter a little about the nominal ones.
        self.trains.update(
            round(t.hertz * 2) / 2 if t.hertz < 20 else round(t.hertz) for t in timeline.trains
        )
        self.lengths += [train.seconds for train in timeline.trains if train.seconds]
        self.sensors.update(list(montage.sensors))
        self.left_out |= set(montage.left_out)
        self.warnings = self.warnings or [g.text for g in glance(recording, montage, 1.0)[1]]


def _is_recording(path: Path, folder: Path) -> bool:
    parts = path.relative_to(folder).parts
    if any(part.startswith(".") for part in parts) or any(p.endswith(".ds") for p in parts[:-1]):
        return False
    brainvision_data = formats.suffix(path) == ".eeg" and path.with_suffix(".vhdr").exists()
    wanted = formats.suffix(path) in formats.NATIVE and not brainvision_data
    return wanted and not _NOT_A_RECORDING.search(path.name)


def _subjects(files: list[Path], folder: Path) -> list[str]:
    """A `sub-` label, or else the first level of folders that tells files apart, or the name."""
    parts = [file.relative_to(folder).parts for file in files]
    labels = [re.search(r"\bsub-([A-Za-z0-9]+)", "/".join(part)) for part in parts]
    if all(labels):
        return [label[1] for label in labels if label]
    for level in reversed(range(min(map(len, parts)) - 1)):
        names = [part[level] for part in parts]
        shared = re.compile(r"control|patient|healthy|case|group|ses|eeg$|meg$", re.I)
        numbered = all(
            re.search(r"\d", name) and not name.lower().startswith("ses") for name in names
        )
        if len(set(names)) > 1 and (numbered or not any(map(shared.match, names))):
            return names
    stems = [
        re.sub(r"([-_](raw|epo|ave|eeg|meg))?$", "", f.name[: -len(formats.suffix(f))])
        for f in files
    ]
    twins = len(set(stems)) < len(stems)
    return [
        f"{f.parent.name}-{stem}" if twins else stem for f, stem in zip(files, stems, strict=True)
    ]


def _quoted(text: str) -> str:
    return (
        text
        if re.fullmatch(r"\w[\w./-]*", text) and text.lower() != "null"
        else json.dumps(text, ensure_ascii=False)
    )


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="# ")


def _trial_lines(seen: _Seen) -> list[str]:
    events = listing((f"'{label}' ({n})" for label, n in seen.events.most_common()), 40)
    lines = _comment(f"Events found: {events}.")
    if seen.trains:
        usual = sorted(seen.lengths)[len(seen.lengths) // 2] if seen.lengths else None
        stop = min(round(usual or 4, 1), 60)
        lines += _comment(
            f"Photic trains last {f'about {usual:.1f} s' if usual else 'an unknown time'}."
        )
        lines += ["conditions:"]
        lines += [
            f"  {hz:g}Hz: {{flicker_hz: {hz:g}}}  # {n} trains"
            for hz, n in sorted(seen.trains.items())
        ]
        lines += [
            f"epoch: {{start: -1.5, stop: {stop:g}}}  # seconds from the first flash",
            "segments:",
        ]
        lines += [
            "  before: {start: -1.5, stop: 0}",
            f"  onset: {{start: 0, stop: {min(1.5, stop):g}}}",
        ]
        if any(re.search(r"\bppr\b", label, re.I) for label in seen.events):
            lines += [
                "  # Just before the PPR. Controls have none, so theirs starts at a fixed time."
            ]
            lines += ["  late: {anchor: ppr, start: -1.5, stop: 0, fallback: {controls: 2.5}}"]
        return lines
    labels = sorted(
        (label for label in seen.events if not _NOT_A_CONDITION.search(label)), key=natural_order
    )
    if not 0 < len(labels) <= _MOST_CONDITIONS:
        return [
            *lines,
            "# Choose the events that mark trials:",
            "# conditions:",
            "#   flicker: {event: 1, flicker_hz: 10}",
        ]
    lines += [
        "# Rename these, delete those that are no stimulus, and add `flicker_hz` to each flicker."
    ]
    lines += [
        "conditions:",
        *(f"  {_quoted(label)}: {{event: {_quoted(label)}}}" for label in labels),
    ]
    return (
        lines
        + ["epoch: {start: 0, stop: 2}  # a guess: set your own, in seconds from the event"]
        * seen.continuous
    )


def _study_text(name: str, source: list[str], seen: _Seen) -> str:
    sensors = sorted(seen.sensors, key=natural_order)
    lines = [
        "# Every option is described in photic's config/README.md.",
        f"name: {_quoted(name)}",
        *source,
    ]
    lines += ["jobs: subject", "", *_trial_lines(seen), ""]
    lines += _comment(
        f"Sensors found: {listing(sensors, 70)}. Left out: {listing(sorted(seen.left_out))}."
    )
    lines += [line for warning in seen.warnings for line in _comment(f"Note: {warning}")]
    lines += ["preprocess:", "  # notch: 50", "  # band: {low: 1, high: 40}"]
    if len(seen.rates) > 1:
        lines += [
            f"  resample: {min(seen.rates):g}  # the files have "
            f"{listing(f'{r:g}' for r in seen.rates)} Hz"
        ]
    if sum(electrode(sensor) is not None for sensor in sensors) >= FEWEST_FOR_LAPLACIAN:
        lines += ["  # laplacian: true  # as Varotto et al.; a shared reference inflates coherence"]
    lines += ["", "# Claims are tested between the groups named `control` and `patient`, or else:"]
    lines += ["# roles: {controls: healthy, patients: photosensitive}", "", "measures:"]
    measures = {
        "wavelet": not seen.trains,
        "memory": not seen.trains,
        "sample_entropy": not seen.trains,
        "adaptive_entropy": False,
        "coherence": {"O1", "O2"} <= set(sensors),
        "phase_clustering": bool(seen.trains),
    }
    chosen = {"coherence": "{min_order: 16}  # lower orders blur harmonics"} if seen.trains else {}
    lines += [f"  {'' if on else '# '}{m}: {chosen.get(m, '{}')}" for m, on in measures.items()]
    return "\n".join(lines) + "\n"


def _sheet_text(rows: list[Row], into: Path) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(["subject", "group", "file"])
    for row in rows:
        # A spreadsheet would run a cell that starts like a formula.
        file = re.sub(r"^(?=[=+@-])", "./", os.path.relpath(row.file.resolve(), into.resolve()))
        writer.writerow([row.subject.lstrip("=+@-") or "subject", EVERYTHING, file])
    return text.getvalue()


def write_study(folder: Path, into: Path) -> tuple[list[Path], list[str]]:
    """The files written, and the faults of the recordings that could not be looked at."""
    study, sheet = into / "study.yaml", into / "recordings.tsv"
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    if there := [path for path in (study, sheet) if os.path.lexists(path)]:
        raise InputError(f"{listing(there)}: already there, and kept. Choose a folder with --into.")
    source = [f"recordings: {sheet.name}  # fill in its groups"]
    if bids.is_bids(folder):
        chosen = Counter((path.datatype, path.task) for path in bids.find_recordings(folder))
        datatype, task = max(chosen, key=lambda key: chosen[key], default=(None, None))
        rows = bids.read_bids(folder, Bids(datatype=datatype, task=task))
        source = [f"recordings: {_quoted(os.path.relpath(folder.resolve(), into.resolve()))}"]
        source += [
            f"bids: {{datatype: {datatype}, task: {task}}}  # "
            f"tasks: {listing(t for _, t in chosen)}"
        ]
    else:
        files = sorted(path for path in folder.rglob("*") if _is_recording(path, folder))
        if not files:
            raise InputError(f"{folder}: holds no recording ({listing(formats.NATIVE)}).")
        rows = [
            Row(subject=s, file=f) for s, f in zip(_subjects(files, folder), files, strict=True)
        ]
    seen, faults = _Seen(), Faults()
    for row in rows:
        with faults.gathering():
            seen.add(row)
    if not seen.files:
        faults.raise_any()
    texts = {study: _study_text(folder.resolve().name or "study", source, seen)}
    if not bids.is_bids(folder):
        texts[sheet] = _sheet_text(rows, into)
    into.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    return list(texts), faults
