"""What a case's page draws, as places in percent. Its template makes them SVG, which costs next to
nothing beside a figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from photic.recordings.log import PPR
from photic.recordings.stimulation import Finding, Stimulation
from photic.stats.estimates import SIGNIFICANCE_LEVEL

_MOST_DOTS = 60
_AFTER_A_TRAIN = 3  # seconds that its picture goes on for
_THINNEST_MARK = 6  # so that one without a duration shows
_LEAST_TOP_DB = 5  # so that noise does not fill the picture
_SHIFTS = {"left": -0.6, "right": 0.6}  # from the middle of their column, in widths of a box


def _percent(value: Any, low: float, high: float) -> Any:
    return np.round(100 * (value - low) / ((high - low) or 1), 2)


def among_controls(case: float, controls: np.ndarray) -> dict[str, Any]:
    controls = np.sort(controls[np.isfinite(controls)])
    shown = np.linspace(0, controls.size - 1, min(controls.size, _MOST_DOTS)).astype(int)
    values = np.append(controls[shown], case)
    places = np.round(5 + 0.9 * _percent(values, values.min(), values.max()), 1)
    return {"case_at": places[-1], "controls_at": places[:-1].tolist()}


def _ticks(most: int, low: float, high: float) -> dict[str, float]:
    """Round numbers that cover the range, by their labels."""
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return {f"{tick:g}".replace("-", "−"): tick for tick in ticks}


def strip(visit: Stimulation, waiting: Sequence[Finding], longest: float) -> list[dict[str, Any]]:
    """Each train in order, with the marks that follow its onset, on one scale of time."""
    every = sorted([*visit.trains, *visit.unlit], key=lambda train: (train.row, train.onset))
    cells, shown = [], longest + _AFTER_A_TRAIN
    for train, following in zip(every, [*every[1:], None], strict=True):
        end = train.stop + _AFTER_A_TRAIN
        end = min(end, following.onset) if following and following.row == train.row else end
        marks = []
        for finding in (*waiting, *visit.pprs):
            if finding.row == train.row and train.onset <= finding.start < end:
                left, right = _percent(
                    np.array([finding.start, finding.stop]) - train.onset, 0, shown
                )
                counts = finding.kind == PPR and bool(finding.train)
                width = max(min(right, 100) - left, _THINNEST_MARK)
                marks.append((min(left, 100 - _THINNEST_MARK), round(width, 2), counts))
        cells.append(
            {
                "train": train,
                "width": _percent(train.stop - train.onset, 0, shown),
                "marks": marks,
                "has_ppr": any(counts for *_, counts in marks),
            }
        )
    return cells


class Response(NamedTuple):
    """The driven power of one condition, or of one side at one frequency."""

    column: str
    side: str
    case: float
    chance: float
    controls: np.ndarray
    p: float = np.nan


def driving(
    responses: Sequence[Response], beside: Sequence[Response] = ()
) -> dict[str, Any] | None:
    """Its axis has room for the responses that are shown `beside` it too."""
    if not any(np.isfinite(response.case) for response in responses):
        return None
    every = np.hstack([[r.case, r.chance, *r.controls] for r in (*responses, *beside)])
    ticks = _ticks(5, min(np.nanmin(every), 0), max(np.nanmax(every), _LEAST_TOP_DB))
    labels = list(dict.fromkeys(response.column for response in responses))
    columns = {label: round(100 * (k + 0.5) / len(labels), 2) for k, label in enumerate(labels)}
    width = min(30 / len(labels), 4)

    def height(value: Any) -> float | None:
        top, bottom = max(ticks.values()), min(ticks.values())
        return float(_percent(value, top, bottom)) if np.isfinite(value) else None

    marks = []
    for response in responses:
        others = response.controls[np.isfinite(response.controls)]
        spread = [height(f(others)) for f in (np.max, np.median, np.min)] if others.size else None
        marks.append(
            {
                "at": round(columns[response.column] + _SHIFTS.get(response.side, 0) * width, 2),
                "side": response.side,
                "case": height(response.case),
                "hollow": response.p >= SIGNIFICANCE_LEVEL,
                "controls": spread,
                "chance": height(response.chance),
            }
        )
    axis = {label: height(tick) for label, tick in ticks.items()}
    return {
        "columns": columns,
        "marks": marks,
        "ticks": axis,
        "width": round(width, 2),
        "controls": max(np.isfinite(r.controls).sum() for r in responses),
    }
