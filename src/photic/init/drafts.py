"""The text of a first study file and sheet."""

import csv
import difflib
import io
import math
import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from photic import measures
from photic.check.grouping import events_in_words, printable
from photic.errors import listing
from photic.init.naming import guess_roles
from photic.init.probes import FileProbe
from photic.init.proposal import Proposal
from photic.measures.flicker import FlickerOptions
from photic.options.preparation import SheetRow
from photic.recordings.channels.montage import FEWEST_FOR_LAPLACIAN
from photic.sensors import as_named, electrode, natural_order
from photic.study import sheet
from photic.study.loaded import role_key

_ON_REQUEST = ("adaptive_entropy", "photosensitivity")  # one is slow, and one is for drug trials
_MOST_SENSORS = 70  # of a larger cap, only the first few are named
_OCCIPITAL = ("O1", "Oz", "O2")
# By measure, a variable and its labels. The first that the study takes is the example hypothesis.
_EXAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "spectrum": ("band_power", {"band": "alpha"}),
    "sample_entropy": ("sample_entropy", {}),
    "memory": ("relaxation", {"order": 1}),
}


def as_yaml(value: Any) -> str:
    """A value as YAML on one line, whatever its text holds."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(k)}: {as_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if not isinstance(value, str):
        return f"{value:.10g}"
    if re.fullmatch(r"[\w.][\w./-]*", value) and value.lower() != "null":
        return value
    return yaml.dump(value, default_style='"', allow_unicode=True, width=math.inf).strip()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 98, initial_indent="# ", subsequent_indent="# ")


def _trials(probes: list[FileProbe], proposal: Proposal) -> Iterator[str]:
    def line(name: str, value: Any = None, indent: str = "") -> str:
        remark = f"  # {proposal.remarks[name]}" if name in proposal.remarks else ""
        return f"{indent}{as_yaml(name)}:{'' if value is None else f' {as_yaml(value)}'}{remark}"

    events = Counter(event.labels[0] for probe in probes for event in probe.timeline.events)
    yield from _comment(f"Events found: {events_in_words(events, 40)}.")
    if proposal.conditions:
        yield line("conditions")
        yield from (line(name, value, "  ") for name, value in proposal.conditions.items())
    elif events:
        yield "# conditions: {flicker: {event: 1, flicker_hz: 10}}  # to cut trials at events"
    if proposal.epoch:
        yield line("epoch", proposal.epoch)
    if proposal.segments:
        yield line("segments")
        yield from (line(name, value, "  ") for name, value in proposal.segments.items())


def _arrays(probes: list[FileProbe]) -> Iterator[str]:
    yield from ("arrays:", "  sampling_rate:  # in Hz; the files do not say")
    if not all(probe.sensors for probe in probes):
        yield "  axes:  # what each axis is, such as [trial, sensor, time]"
        yield "  sensors:  # their names, such as [O1, O2]"


def _signal(probes: list[FileProbe]) -> Iterator[str]:
    sensors = sorted({sensor for probe in probes for sensor in probe.sensors}, key=natural_order)
    left_out = sorted({name for probe in probes for name in probe.left_out}, key=natural_order)
    if sensors:
        names = listing(sensors, _MOST_SENSORS if len(sensors) <= _MOST_SENSORS else 8)
        yield from _comment(f"Sensors: {names}. Left out: {listing(left_out)}.")
    for warning in next((probe.warnings for probe in probes if probe.warnings), []):
        yield from _comment(f"Note: {warning}")
    if probes[0].kind == "array":
        yield "# channels: {scale: 1e-6}  # if the samples are microvolts"
    yield from ("preprocess:", "  # notch: 50", "  # band: {low: 1, high: 40}")
    if all(probe.suits_search for probe in probes):
        yield "  # find_bad_channels: true  # electrodes that are noisy"
    if all(probe.suits_ica for probe in probes):
        yield "  # ica: {remove: [eyes]}  # takes out blinks; add heart if that shows too"
    if len(rates := sorted({float(f"{probe.rate:.6g}") for probe in probes})) > 1:
        yield f"  resample: {rates[0]:g}  # the files have {listing(map(as_yaml, rates))} Hz"
    if len([sensor for sensor in sensors if electrode(sensor)]) >= FEWEST_FOR_LAPLACIAN:
        yield "  # laplacian: true  # as Varotto et al.; a shared reference inflates coherence"


def _roles(probes: list[FileProbe]) -> Iterator[str]:
    roles = guess_roles(probe.row.group for probe in probes)
    if any(role_key(group) != role_key(role) for role, group in roles.items()):
        yield f"roles: {as_yaml(roles)}  # going by their names; claims are tested between them"
    else:
        yield "# Claims are tested between the groups named `control` and `patient`, or else:"
        yield "# roles: {controls: healthy, patients: photosensitive}"


def _measures(probes: list[FileProbe], proposal: Proposal) -> tuple[list[str], list[str]]:
    """The lines, and the measures among them that are not commented out."""
    rate, epoch = min(probe.rate for probe in probes), proposal.epoch
    seconds = epoch["stop"] - epoch["start"] if epoch else min(probe.seconds for probe in probes)
    sensors = {sensor for probe in probes for sensor in probe.sensors}
    flickers = sorted({c["flicker_hz"] for c in proposal.conditions.values() if "flicker_hz" in c})
    lines, taken = ["measures:"], []
    for name in measures.TITLES:
        model, given, remark = measures.get(name).options, dict[str, Any](), ""
        needs_span = proposal.trains and model.whole_epoch
        if needs_span:
            given = {"span": "onset"}  # the epoch also holds the time before the train, and any PPR
        elif proposal.trains and name == "coherence":
            given, remark = {"min_order": 16}, "  # lower orders blur harmonics"
        options = model(**given).for_flickers(flickers)
        lacks_sensor = any(as_named(s, sensors) not in sensors for s in options.wanted_sensors())
        lacks_flicker = isinstance(options, FlickerOptions) and not flickers
        unfit = probes[0].kind != "array" and any(options.problems(rate, round(seconds * rate)))
        off = name in _ON_REQUEST or needs_span or lacks_sensor or lacks_flicker or unfit
        lines.append(f"  {'# ' if off else ''}{name}: {as_yaml(given)}{remark}")
        if not off:
            taken.append(name)
    return lines, taken


def _comparison(probes: list[FileProbe], proposal: Proposal) -> dict[str, list[str]]:
    """Two groups, the patients first, or else two conditions. Empty if there are neither."""
    groups = list(dict.fromkeys(_group_cell(probe.row) for probe in probes))
    roles = guess_roles(groups)
    groups.sort(key=lambda name: (name != roles.get("patients"), name != roles.get("controls")))
    if len(groups) > 1:
        return {"groups": groups[:2]}
    conditions = list(proposal.conditions)
    return {"conditions": conditions[:2]} if len(conditions) > 1 else {}


def _hypothesis(probes: list[FileProbe], proposal: Proposal, taken: list[str]) -> Iterator[str]:
    """An example to uncomment."""
    measure = next((name for name in _EXAMPLES if name in taken), "spectrum")
    variable, labels = _EXAMPLES[measure]
    where: dict[str, Any] = dict(labels)
    if occipital := [name for name in _OCCIPITAL if all(name in p.sensors for p in probes)]:
        where["sensor"] = occipital
    if proposal.segments:
        where["segment"] = "onset"
    if comparison := _comparison(probes, proposal):
        yield "# State your own question before you look at the results. For example:"
    else:
        yield "# Once the study has two groups or two conditions, state your own question:"
        comparison = {"groups": ["patient", "control"]}
    entry = {"value": f"{measure}.{variable}", "where": where, **comparison}
    yield from ("# hypotheses:", "#   my_question:")
    yield from (f"#     {key}: {as_yaml(value)}" for key, value in entry.items())
    yield "#     expect: different  # or higher, or lower: the first against the second"


def study_text(name: str, source: list[str], probes: list[FileProbe], proposal: Proposal) -> str:
    lines = ["# Every option is described in photic's config/README.md.", f"name: {as_yaml(name)}"]
    lines += [*source, "jobs: subject"]
    if probes[0].kind == "array":
        lines += _arrays(probes)
    measure_lines, taken = _measures(probes, proposal)
    for part in (_trials(probes, proposal), _signal(probes), _roles(probes), measure_lines):
        lines += ["", *part]
    return "\n".join([*lines, "", *_hypothesis(probes, proposal, taken)]) + "\n"


def relative_path(path: Path, into: Path) -> str:
    """The file itself may be a link, whose own name tells its format and finds its sidecars."""
    return Path(os.path.relpath(path.parent.resolve() / path.name, into.resolve())).as_posix()


def _no_formula(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return cell if re.fullmatch(r"[-+]?[\d.,]+", cell) else cell.lstrip("=+@-")


def _group_cell(row: SheetRow) -> str:
    return _no_formula(row.group) or "group"


def sheet_text(rows: list[SheetRow], into: Path) -> str:
    columns = ["subject", "group", "file"]
    if any(row.session for row in rows):
        columns.append("session")
    others = [
        name
        for name in dict.fromkeys(name for row in rows for name in row.columns)
        if not difflib.get_close_matches(name, [*sheet.COLUMNS, *sheet.SPAN], 1, sheet.LIKENESS)
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_no_formula, columns + others))
    for row in rows:
        file = re.sub(r"^(?=[=+@~-])", "./", relative_path(row.file, into))
        subject, group = _no_formula(row.subject) or "subject", _group_cell(row)
        other_cells = [_no_formula(row.columns.get(name, "")) for name in others]
        writer.writerow([subject, group, file, row.session][: len(columns)] + other_cells)
    return text.getvalue()
