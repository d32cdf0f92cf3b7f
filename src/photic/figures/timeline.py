"""What happened when in each recording, and which trials came of it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from photic.analysis.cohort import Cohort
from photic.figures import style
from photic.figures.style import CAUTION, GREY, INK, PALE, PPR, WIDTH, wrapped
from photic.recordings.log import KEPT, FileTimeline, PreparationLog

# On a page, with room to label trains and without.
_ROOMY_LANES, _MOST_LANES = 25, 50
_MOST_LABELS, _LONGEST_NAME = 60, 24
Key = tuple[str, str]  # a part of the picture, and the condition if it is a kept trial
# Each part's name in the legend, its colour, and its bottom and top within a lane of height 1.
_BARS = {
    "unused": ("not read", "#F4F4F4", -0.4, 0.4),
    "span": ("recording", PALE, -0.4, 0.4),
    "gaps": ("gap", "white", -0.42, 0.42),
    "bad": ("marked bad", CAUTION, 0.28, 0.4),
    "trains": ("train", INK, 0.02, 0.2),
    "pprs": ("PPR", PPR, 0.02, 0.4),
    "kept": ("kept: {}", "", -0.4, -0.04),
}
# The same for parts without a length, with their marker and their height.
_POINTS = {
    "events": ("event", GREY, "|", 0.26),
    "open": ("train of unknown length", INK, ">", 0.12),
    "pauses": ("gap", INK, "d", 0.0),
    "dropped": ("dropped", CAUTION, "x", -0.22),
}


@dataclass
class Lane:
    name: str
    group: str = ""
    seconds: float = 0.0
    spans: dict[Key, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    # Each train's onset and frequency.
    trains: list[tuple[float, float]] = field(default_factory=list)

    def add(self, timeline: FileTimeline, shift: float = 0.0) -> None:
        def put(part: str, start: float, stop: float, condition: str = "") -> None:
            self.spans[part, condition].append((start + shift, stop + shift))

        self.seconds = max(self.seconds, shift + timeline.seconds)
        if timeline.span[1] - timeline.span[0] < timeline.seconds - 0.01:
            put("unused", 0, timeline.seconds)
        put("span", *timeline.span)
        marks = {"gaps": timeline.gaps, "bad": timeline.bad, "pprs": timeline.pprs}
        for part, spans in (marks | {"pauses": timeline.gaps}).items():
            for span in spans:
                put(part, *span)
        if timeline.kind == "continuous":
            for onset in chain(*timeline.events.values()):
                put("events", onset, onset)
        for onset, seconds, hertz in timeline.trains:
            put("trains" if seconds else "open", onset, onset + (seconds or 0))
            self.trains.append((onset + shift, hertz))
        for trial in timeline.trials:
            if trial.outcome == KEPT:
                put("kept", trial.start, trial.stop, trial.condition)
            else:
                put("dropped", trial.start, trial.stop)


def _subject_lanes(subject: str, group: str, log: PreparationLog) -> list[Lane]:
    """One for each continuous file. A subject's stored trials share one, end to end."""
    name = subject if len(subject) <= _LONGEST_NAME else f"…{subject[1 - _LONGEST_NAME :]}"
    by_file: dict[object, Lane] = defaultdict(lambda: Lane(name, group))
    for timeline in log.timeline:
        if timeline.kind == "continuous":
            # Files in different folders may share a name.
            by_file[timeline.file, timeline.seconds, str(timeline.events)].add(timeline)
        else:
            by_file["stored"].add(timeline, shift=by_file["stored"].seconds)
    if len(by_file) > 1:
        for number, lane in enumerate(by_file.values(), 1):
            lane.name += f" ({number})"
    return list(by_file.values())


def lanes(cohort: Cohort) -> list[Lane]:
    return [
        lane
        for group in cohort.groups
        for subject in cohort.members(group)
        for lane in _subject_lanes(subject, group, cohort.logs[subject])
    ]


def pages(every: list[Lane]) -> list[list[Lane]]:
    """The lanes on as few pages as hold them, all of about one size."""
    most = _ROOMY_LANES if any(lane.trains for lane in every) else _MOST_LANES
    size = math.ceil(len(every) / math.ceil(len(every) / most)) if every else 1
    return [every[first : first + size] for first in range(0, len(every), size)]


def _spans_on_page(page: list[Lane], key: Key) -> np.ndarray:
    """Rows of start, stop and the lane's height."""
    rows = [(*span, -row) for row, lane in enumerate(page) for span in lane.spans.get(key, [])]
    return np.reshape(rows, (-1, 3))


def _draw_bars(ax: Axes, rows: np.ndarray, part: str, colour: str, thinnest: float) -> None:
    start, stop, middle = rows.T
    if part == "kept":  # so that trials that touch can be counted
        stop = stop - np.minimum(thinnest, 0.25 * (stop - start))
    if part != "gaps":
        stop = np.maximum(stop, start + thinnest * (0.5 if part == "kept" else 2))
    bottom, top = (middle + edge for edge in _BARS[part][2:])
    corners = np.array([(start, bottom), (stop, bottom), (stop, top), (start, top)])
    # One path, since a PDF takes long over thousands.
    outline = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
    ax.add_artist(PathPatch(outline, facecolor=colour, linewidth=0))


def _label_trains(ax: Axes, page: list[Lane], seconds: float) -> None:
    """As many lanes as stay cheap, and those in which a train has no trial before the others."""

    def kept(lane: Lane) -> int:
        return sum(len(spans) for (part, _), spans in lane.spans.items() if part == "kept")

    room = _MOST_LABELS
    for row, lane in sorted(enumerate(page), key=lambda pair: kept(pair[1]) >= len(pair[1].trains)):
        room -= len(lane.trains)
        if room < 0:
            return
        free = -np.inf
        for onset, hertz in sorted(lane.trains):
            if onset >= free:
                text = f"{hertz:.3g}"
                over = {"facecolor": PALE, "linewidth": 0, "pad": 0}  # the marks of events
                ax.text(onset, 0.21 - row, text, size=5.5, va="bottom", color=INK, bbox=over)
                free = onset + seconds * 0.009 * (len(text) + 1)


def _label_groups(ax: Axes, page: list[Lane]) -> None:
    for row, lane in enumerate(page):
        if row == 0 or lane.group != page[row - 1].group:
            where = ax.get_yaxis_transform()
            ax.text(1.005, -row, wrapped(lane.group, 14), transform=where, size=6.5, va="center")
            ax.axhline(0.5 - row, color=GREY, linewidth=0.5)


def timeline_figure(cohort: Cohort, page: list[Lane]) -> Figure:
    lane_inches = 0.5 if len(page) < 5 else 0.3 if len(page) <= _ROOMY_LANES else 0.16
    figure, ((ax,),) = style.grid(1, 1, height=0.65 + lane_inches * len(page), width=WIDTH)
    seconds, shown = max(lane.seconds for lane in page), {}
    keys = [(part, "") for part in _BARS if part != "kept"]
    for part, condition in keys + [("kept", name) for name in cohort.by_frequency]:
        if len(rows := _spans_on_page(page, (part, condition))):
            name, colour = _BARS[part][:2]
            colour = colour or style.condition_style(cohort, condition)["color"]
            _draw_bars(ax, rows, part, colour, seconds / 900)
            shown[name.format(condition)] = {"color": colour, "marker": "s"}
    for part, (name, colour, marker, height) in _POINTS.items():
        if len(rows := _spans_on_page(page, (part, ""))):
            shown[name] = {"color": colour, "marker": marker, "markeredgewidth": 0.8}
            size = 3 + 3 * lane_inches if part != "events" else 20 * lane_inches
            where = rows[:, :2].mean(1), rows[:, 2] + height
            ax.plot(*where, linestyle="", markersize=size, **shown[name])
    _label_trains(ax, page, seconds)
    if len(cohort.groups) > 1:
        _label_groups(ax, page)
    ax.set_yticks(-np.arange(len(page)), [lane.name for lane in page], size=6.5)
    ax.set(xlabel="Time in the file (s)", ylim=(0.4 - len(page), 0.6))
    ax.set_xlim(-0.005 * seconds, 1.005 * seconds)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    style.legend(figure, list(shown), [key | {"linestyle": ""} for key in shown.values()])
    return figure
