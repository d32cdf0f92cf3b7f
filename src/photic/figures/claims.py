"""One picture of a study's claims. The page draws the same rows in SVG, from the same places."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from photic.analysis.cohort import Cohort
from photic.figures.style import GREY, INK, WIDTH, Chart, Charts
from photic.tables.captioned import titled

# Colour, marker and whether it is filled. The style sheet has the same colours.
VERDICTS = {
    "supported": ("#004D40", "o", True),
    "contradicted": ("#D81B60", "X", True),
    "inconclusive": (GREY, "D", False),
}
NEEDED = "#CFE3DF"
_REACH = 0.45  # from the middle of a row's scale to its farthest value
_SHOWN = ("estimate", "low", "high", "need_low", "need_high", "published_low", "published_high")
_LINE, _BETWEEN, _PLOT_LEFT, _PLOT_WIDTH = 0.11, 0.09, 4.15, 1.35  # inches


@dataclass(frozen=True)
class Places:
    """From 0 to 1 along a claim's own scale, with no effect in the middle."""

    estimate: float | None
    interval: tuple[float, float] | None
    needed: tuple[float, float] | None
    published: tuple[float, float] | None


def places(claim: Mapping[str, str]) -> Places:
    """`claim` is a row of `claims.tsv` or `hypotheses.tsv`, as text."""
    logarithmic = claim.get("scale") == "log"

    def scaled(name: str) -> float:
        value = float(claim.get(name) or "nan")
        return (-math.inf if value <= 0 else math.log(value)) if logarithmic else value

    values = {name: scaled(name) for name in _SHOWN}
    if math.isnan(values["low"]) and math.isnan(values["high"]):  # such as an F ratio
        return Places(None, None, None, None)
    null = scaled("null") if claim.get("null") else 0.0
    farthest = max((abs(v - null) for v in values.values() if math.isfinite(v)), default=0) or 1

    def at(name: str, open_end: float) -> float:
        place = 0.5 + _REACH * (values[name] - null) / farthest
        return open_end if math.isnan(place) else round(min(max(place, 0), 1), 4)

    def span(low: str, high: str) -> tuple[float, float] | None:
        absent = math.isnan(values[low]) and math.isnan(values[high])
        return None if absent else (at(low, 0), at(high, 1))

    return Places(
        at("estimate", 0.5),
        span("low", "high"),
        span("need_low", "need_high"),
        span("published_low", "published_high"),
    )


def _marker(verdict: str) -> dict[str, Any]:
    colour, marker, filled = VERDICTS[verdict]
    face = colour if filled else "white"
    size, edge = (6.5, 0) if marker == "X" else (4.5, 1)
    return {"color": colour, "marker": marker, "mfc": face, "markersize": size, "mew": edge}


def _lines(claim: Mapping[str, str]) -> tuple[list[str], list[str], list[str]]:
    """Of the statement, the deciding part and the result."""
    needs = f"needs {claim['expected']}".replace("-", "−") if claim["expected"] else ""
    result = [*wrap(claim["result"], 34), *wrap(needs, 34)]
    return wrap(claim["statement"], 72), wrap(claim["deciding_part"], 80), result


def _picture(claims: Sequence[Mapping[str, str]]) -> Figure:
    """Each claim also has `result`, its estimate and interval as text."""
    texts = list(map(_lines, claims))
    counts = [max(len(statement) + len(part), len(result)) for statement, part, result in texts]
    edges = np.cumsum([0, *(_LINE * count + _BETWEEN for count in counts)])
    height = edges[-1] + 0.9
    figure = Figure((WIDTH, height))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height - 0.5, -0.5))  # in inches
    ax.set_axis_off()

    def write(x: float, y: float, text: str, **options: Any) -> None:
        ax.text(x, y, text, {"size": 6.5, "va": "center", "linespacing": 1.1} | options)

    def x_of(*along: float) -> list[float]:
        return [_PLOT_LEFT + _PLOT_WIDTH * place for place in along]

    middle, right = *x_of(0.5), _PLOT_LEFT + _PLOT_WIDTH + 0.1
    write(0.1, -0.13, "Published claim, and the part that decides it", color=GREY)
    write(middle, -0.13, "no effect", color=GREY, ha="center")
    write(right, -0.13, "Estimate (95% interval)", color=GREY)
    ax.hlines(edges, 0.1, WIDTH - 0.1, "#E4E4E4", lw=0.5)
    ax.plot([middle] * 2, edges[[0, -1]], color=GREY, linewidth=0.5)
    for row, claim in enumerate(claims):
        y, at, style = edges[row : row + 2].mean(), places(claim), _marker(claim["verdict"])
        write(0.1, y, f"{claim['claim']} †" if claim.get("caution") else claim["claim"])
        statement, part, result = texts[row]
        top = y - _LINE * (len(statement) + len(part)) / 2
        write(0.47, top, "\n".join(statement), va="top")
        write(0.47, top + _LINE * len(statement), "\n".join(part), va="top", color=GREY, size=6)
        write(right, y, "\n".join(result), size=6)
        if at.needed:
            left, end = x_of(*at.needed)
            ax.add_patch(
                Rectangle((left, y - 0.11), end - left, 0.22, color=NEEDED, lw=0, zorder=0)
            )
        if at.published:
            ax.plot(x_of(*at.published), [y + 0.09] * 2, "^-", color=INK, markersize=2.5, lw=0.6)
        if at.interval:
            ax.plot(x_of(*at.interval), [y] * 2, color=style["color"], linewidth=1.2)
        ax.plot(x_of(1 if at.estimate is None else at.estimate), [y], **style)
    handles = {name: Line2D([], [], **_marker(name)) for name in VERDICTS} | {
        "range that the claim needs": Patch(color=NEEDED),
        "published": Line2D([], [], color=INK, marker="^", markersize=2.5, linewidth=0.6),
    }
    if any(claim.get("caution") for claim in claims):
        handles["† with a caution"] = Patch(visible=False)
    figure.legend(
        handles.values(), handles, loc="lower center", ncols=6, fontsize=6.5, columnspacing=1.2
    )
    return figure


@titled("The verdicts")
def overview(cohort: Cohort, claims: Sequence[Mapping[str, str]]) -> Charts:
    if tested := [claim for claim in claims if claim["verdict"] in VERDICTS]:
        caption = "Each claim's deciding estimate, on a scale of its own, and its verdict."
        yield Chart("claims", _picture(tested), caption)
