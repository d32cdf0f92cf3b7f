"""The quality pages: each recording that is worth a look, with its EEG and a way to decide."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.errors import counted, grouped, joined
from photic.files import slug
from photic.recordings.log import KEPT, WORST_STRETCH, FileTimeline, PreparationLog, Suspect
from photic.report.eeg_traces import PAGE_SECONDS, Row, Traces, in_lines, mark, ticks
from photic.report.html import write_page
from photic.study.decisions import Decision
from photic.tables.photosensitivity import BySubject

_LISTED, _A_PAGE = 20, 10  # so that no page grows with the cohort
# From the most negative weight to the most positive.
_COLOURS = ["#2166ac", "#4393c3", "#92c5de", "#c3d7e3", "#e0e0e0", "#f3cdb9", "#f4a582"]
_COLOURS += ["#d6604d", "#b2182b"]


@dataclass(frozen=True)
class _Recording:
    subject: str
    name: str  # in `decisions`
    timeline: FileTimeline
    log: PreparationLog
    decision: Decision | None

    @property
    def suspect(self) -> Suspect | None:
        return next((s for s in self.log.suspects if s.row == self.timeline.row), None)

    @property
    def components(self) -> list[dict[str, Any]]:
        return [c._asdict() for c in self.log.components if c.row == self.timeline.row]

    @property
    def removed(self) -> list[int]:
        return [component["component"] for component in self.components if component["removed"]]

    @property
    def severity(self) -> float:
        return self.suspect.severity if self.suspect else len(self.removed) / 1e4


def _recordings(cohort: Cohort, names: dict[str, list[str]]) -> Iterator[_Recording]:
    for subject, log in cohort.logs.items():
        for row, timeline in enumerate(log.timeline):
            if row == timeline.row:
                name = names[subject][row]
                yield _Recording(subject, name, timeline, log, cohort.design.decisions.get(name))


def _why(recording: _Recording) -> str:
    sentences = [recording.suspect.why] if recording.suspect else []
    for effect in (e for e in recording.log.ica if e.row == recording.timeline.row):
        says = (
            f"ICA removed {counted(effect.removed, 'component') if effect.removed else 'nothing'}"
        )
        changes = effect.changes() if effect.removed and not effect.changes(large=True) else ""
        sentences.append(f"{says}, which changed {changes}." if changes else f"{says}.")
    return " ".join(sentences)


def _lines(recording: _Recording) -> Iterator[tuple[str, str]]:
    """Each with what it does. It keeps what has been decided already."""
    before, suspect = recording.decision or Decision(), recording.suspect

    def line(**entries: Any) -> str:
        cells = (f"{key}: {json.dumps(x, ensure_ascii=False)}" for key, x in entries.items())
        return f"{json.dumps(recording.name, ensure_ascii=False)}: {{{', '.join(cells)}}}"

    def changed(**entries: Any) -> str:
        # Other bad channels or spans make another fit, whose components have other numbers.
        kept = before.model_dump(exclude_defaults=True, exclude={"components"})
        return line(**kept | entries | {"reason": before.reason or "your reason"})

    if suspect and (channels := suspect.bad_channels):
        yield changed(bad_channels=before.bad_channels + channels), f"leaves out {joined(channels)}"
    if suspect and (spans := suspect.bad_spans):
        rounded = [(math.floor(a * 100) / 100, math.ceil(b * 100) / 100) for a, b in spans]
        which = "those stretches" if spans[1:] else "that stretch"
        yield changed(bad_spans=before.bad_spans + rounded), f"leaves out {which}"
    if recording.components:
        yield changed(components=recording.removed), "removes the components that you list"
    yield line(exclude="your reason"), "leaves out the recording"


def _traces(quality: xr.Dataset, row: int, component: int) -> xr.Dataset:
    return quality.isel(trace=(quality["row"].values == row) & (quality["component"] == component))


def _drawn(traces: xr.Dataset, styles: list[str], filtered: bool) -> dict[str, Any]:
    rate, names = traces["rate"].values[0], traces["name"].values.tolist()
    samples = np.arange(min(round(PAGE_SECONDS * rate), traces.sizes["sample"]))
    values = traces["signal"].values[:, samples].astype(float)
    shown, says = Traces(list(map(Row, names, values, styles)), rate, traces["signal"].units), ""
    if not filtered:
        shown, says = shown.filtered()
    start = traces["start"].values[0]
    return shown.pages([samples])[0] | {"seconds": ticks(start), "marks": [], "filtered": says}


def _worst_stretch(recording: _Recording, suspect: Suspect, quality: xr.Dataset) -> dict[str, Any]:
    traces = _traces(quality, suspect.row, WORST_STRETCH)
    styles = np.where(traces["marked_bad"], "bad", "").astype(object)
    styles[traces["is_culprit"].values > 0] = "culprit"
    start, trials = traces["start"].values[0], recording.timeline.trials
    outcome = next((t.outcome for t in trials if t.stop == suspect.stop), "")
    text = "this trial was kept" if outcome == KEPT else "this trial was dropped" if outcome else ""
    marks = in_lines([mark(suspect.start - start, suspect.stop - start, text, "trial")])
    return _drawn(traces, styles.tolist(), filtered=False) | {"marks": marks}


def _map(weights: np.ndarray, places: np.ndarray) -> dict[str, Any]:
    """A dot for each place, in a path for each colour. Two gradiometers give their joint size."""
    by_place = grouped(zip(map(tuple, places.tolist()), weights.tolist(), strict=True))
    sizes = np.array([own[0] if len(own) == 1 else math.hypot(*own) for own in by_place.values()])
    sizes /= sizes[abs(sizes).argmax()]  # a component's sign is arbitrary
    steps = np.rint((sizes + 1) / 2 * (len(_COLOURS) - 1)).astype(int)
    dots = grouped(zip(steps.tolist(), (f"M{x} {y}h0" for x, y in by_place), strict=True))
    paths = [(_COLOURS[step], "".join(own)) for step, own in sorted(dots.items())]
    return {"dots": paths, "dot": min(round(160 / math.sqrt(len(sizes))), 36)}


def _components(recording: _Recording, quality: xr.Dataset) -> Iterator[dict[str, Any]]:
    row = recording.timeline.row
    for component in recording.components:
        x, y, number = quality["x"].values, quality["y"].values, component["component"]
        shown = (quality["point_row"].values == row) & np.isfinite(x)
        places = np.rint(100 * np.column_stack([x, -y])[shown]).astype(int)
        weights = quality["map"].values[number, shown]
        component |= _map(weights, places) if shown.any() else {"dots": [], "dot": 0}
        if component["removed"]:
            traces = _traces(quality, row, number)
            styles = ["right" if name.endswith(" after") else "" for name in traces["name"].values]
            component["page"] = _drawn(traces, ["culprit", *styles[1:]], filtered=True)
        yield component


def _entry(recording: _Recording) -> dict[str, Any]:
    subject, name, decision = recording.subject, recording.name, recording.decision
    return {
        "title": subject if name == subject else f"{subject}: {name}",
        "anchor": f"{slug(subject)}-{recording.timeline.row}",
        "why": _why(recording),
        "decided": decision.in_words() if decision else "",
    }


def _section(recording: _Recording, quality: xr.Dataset) -> dict[str, Any]:
    suspect = recording.suspect
    return _entry(recording) | {
        "file": recording.timeline.file,
        "channel": suspect and suspect.channel,
        "worst": suspect and _worst_stretch(recording, suspect, quality),
        "components": list(_components(recording, quality)),
        "lines": list(_lines(recording)),
    }


def _summary(recordings: list[_Recording]) -> str:
    suspects, total = (
        sum(bool(r.suspect) for r in recordings),
        counted(len(recordings), "recording"),
    )
    says = f"Of {total}, {suspects or 'none'} {'are' if suspects > 1 else 'is'} worth a look"
    says += ": for trials that were lost or stand far out, a faulty channel, or a change by ICA."
    if any(recording.components for recording in recordings):
        cleaned = sum(bool(recording.removed) for recording in recordings)
        says += f" ICA removed components from {cleaned or 'none'}. Every map is shown."
    return says


def write_quality_pages(
    folder: Path,
    cohort: Cohort,
    names: dict[str, list[str]],
    quality_of: BySubject,
    report: dict[str, Any],
) -> None:
    """`names` has each row's name in `decisions`, and `quality_of` gives `quality.nc`."""
    recordings = sorted(_recordings(cohort, names), key=lambda recording: -recording.severity)
    shown = [recording for recording in recordings if recording.suspect or recording.components]
    suspects = [recording for recording in shown if recording.suspect]
    batches = [shown[first : first + _A_PAGE] for first in range(0, len(shown) or 1, _A_PAGE)]
    pages = ["quality.html", *(f"quality-{k}.html" for k in range(2, len(batches) + 1))]
    listed = [_entry(r) | {"page": pages[k // _A_PAGE]} for k, r in enumerate(suspects[:_LISTED])]
    quality = {"says": _summary(recordings), "listed": listed, "pages": pages}
    report = report | {"quality": quality | {"suspects": len(suspects)}}
    for number, (page, batch) in enumerate(zip(pages, batches, strict=True), 1):
        sections = [_section(recording, quality_of(recording.subject)) for recording in batch]
        template = "quality.html" if number == 1 else "quality_more.html"
        write_page(folder / page, template, **report, recordings=sections, number=number)
