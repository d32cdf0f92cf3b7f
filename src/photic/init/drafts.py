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
from photic.check.grouping import printable
from photic.errors import listing
from photic.init.looks import Look
from photic.init.naming import roles
from photic.init.proposal import Proposal
from photic.options.preparation import SheetRow
from photic.recordings.channels.montage import FEWEST_FOR_LAPLACIAN
from photic.sensors import as_named, electrode, natural_order
from photic.study import sheet

_SLOW = ("adaptive_entropy",)


def flow(value: Any) -> str:
    """A value as YAML on one line, whatever its text holds."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(k)}: {flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if not isinstance(value, str):
        return f"{value:.10g}"
    if re.fullmatch(r"[\w.][\w./-]*", value) and value.lower() != "null":
        return value
    return yaml.dump(value, default_style='"', allow_unicode=True, width=math.inf).strip()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 98, initial_indent="# ", subsequent_indent="# ")


def _trials(looks: list[Look], proposal: Proposal) -> Iterator[str]:
    def line(name: str, value: Any = None, indent: str = "") -> str:
        remark = f"  # {proposal.remarks[name]}" if name in proposal.remarks else ""
        return f"{indent}{flow(name)}:{'' if value is None else f' {flow(value)}'}{remark}"

    marked = [look for look in looks if look.kind != "array"]
    events = Counter(event.labels[0] for look in marked for event in look.timeline.events)
    found = listing((f"'{label}' ({count})" for label, count in events.most_common()), 40)
    yield from _comment(f"Events found: {found}.")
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


def _arrays(looks: list[Look]) -> Iterator[str]:
    yield from ("arrays:", "  sampling_rate:  # in Hz; the files do not say")
    if not all(look.sensors for look in looks):
        yield "  axes:  # what each axis is, such as [trial, sensor, time]"
        yield "  sensors:  # their names, such as [O1, O2]"


def _signal(looks: list[Look]) -> Iterator[str]:
    sensors = sorted({sensor for look in looks for sensor in look.sensors}, key=natural_order)
    left_out = sorted({name for look in looks for name in look.left_out}, key=natural_order)
    if sensors:
        names = listing(sensors, 70 if len(sensors) <= 70 else 8)
        yield from _comment(f"Sensors: {names}. Left out: {listing(left_out)}.")
    for warning in next((look.warnings for look in looks if look.warnings), []):
        yield from _comment(f"Note: {warning}")
    if looks[0].kind == "array":
        yield "# channels: {scale: 1e-6}  # if the samples are microvolts"
    yield from ("preprocess:", "  # notch: 50", "  # band: {low: 1, high: 40}")
    if len(rates := sorted({float(f"{look.rate:.6g}") for look in looks})) > 1:
        yield f"  resample: {rates[0]:g}  # the files have {listing(map(flow, rates))} Hz"
    if sum(electrode(sensor) is not None for sensor in sensors) >= FEWEST_FOR_LAPLACIAN:
        yield "  # laplacian: true  # as Varotto et al.; a shared reference inflates coherence"


def _roles(looks: list[Look]) -> Iterator[str]:
    found = roles(look.row.group for look in looks)
    if any(group.casefold().removesuffix("s") != role[:-1] for role, group in found.items()):
        yield f"roles: {flow(found)}  # going by their names; claims are tested between them"
    else:
        yield "# Claims are tested between the groups named `control` and `patient`, or else:"
        yield "# roles: {controls: healthy, patients: photosensitive}"


def _measures(looks: list[Look], proposal: Proposal) -> Iterator[str]:
    rate, epoch = min(look.rate for look in looks), proposal.epoch
    seconds = epoch["stop"] - epoch["start"] if epoch else min(look.seconds for look in looks)
    sensors = {sensor for look in looks for sensor in look.sensors}
    flickers = sorted({c["flicker_hz"] for c in proposal.conditions.values() if "flicker_hz" in c})
    yield "measures:"
    for name in measures.TITLES:
        kind, given, remark = measures.get(name).options, dict[str, Any](), ""
        if proposal.trains and name == "coherence":
            given, remark = {"min_order": 16}, "  # lower orders blur harmonics"
        elif proposal.trains and kind.whole_epoch:
            given = {"span": "onset"}  # the epoch also holds the time before the train, and any PPR
        options = kind(**given).for_flickers(flickers)
        chosen = name not in _SLOW and not (proposal.trains and kind.whole_epoch)
        chosen &= all(as_named(sensor, sensors) in sensors for sensor in options.wanted_sensors())
        if looks[0].kind != "array":
            chosen &= not any(options.problems(rate, round(seconds * rate)))
        chosen &= bool(flickers) or name != "phase_clustering"
        yield f"  {'' if chosen else '# '}{name}: {flow(given)}{remark}"


def study_text(name: str, source: list[str], looks: list[Look], proposal: Proposal) -> str:
    lines = ["# Every option is described in photic's config/README.md.", f"name: {flow(name)}"]
    lines += [*source, "jobs: subject"]
    if looks[0].kind == "array":
        lines += _arrays(looks)
    for part in (_trials(looks, proposal), _signal(looks), _roles(looks)):
        lines += ["", *part]
    return "\n".join([*lines, "", *_measures(looks, proposal)]) + "\n"


def relative(path: Path, into: Path) -> str:
    """The file itself may be a link, whose own name tells its format and finds its sidecars."""
    return Path(os.path.relpath(path.parent.resolve() / path.name, into.resolve())).as_posix()


def _inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return cell if re.fullmatch(r"[-+]?[\d.,]+", cell) else cell.lstrip("=+@-")


def sheet_text(rows: list[SheetRow], into: Path) -> str:
    own = ["subject", "group", "file", *(["session"] * any(row.session for row in rows))]
    others = [
        name
        for name in dict.fromkeys(name for row in rows for name in row.columns)
        if not difflib.get_close_matches(name, [*sheet.COLUMNS, *sheet.SPAN], 1, sheet.LIKENESS)
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_inert, own + others))
    for row in rows:
        file = re.sub(r"^(?=[=+@~-])", "./", relative(row.file, into))
        cells = [_inert(row.subject) or "subject", _inert(row.group) or "group", file, row.session]
        writer.writerow(cells[: len(own)] + [_inert(row.columns.get(name, "")) for name in others])
    return text.getvalue()
