"""Each subject's photosensitivity range at each visit."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from photic.analysis.cohort import Cohort
from photic.figures import style
from photic.figures.style import GREY, INK, PALE, WIDTH, Chart, Charts, wrapped
from photic.recordings.stimulation import Stimulation
from photic.tables.captioned import titled
from photic.tables.photosensitivity import stimulation_of

_ROWS_A_PAGE, _ROW_INCHES = 40, 0.17
_TESTED: dict[str, Any] = {"marker": "|", "linestyle": "", "color": GREY, "markeredgewidth": 0.8}
_PROVOKING: dict[str, Any] = {"marker": "o", "linestyle": "", "color": INK}


def _draw_visit(ax: Axes, row: float, visit: Stimulation, colour: str) -> None:
    def points(hertz: list[float], appearance: dict[str, Any], size: float) -> None:
        ax.plot(hertz, [row] * len(hertz), **appearance, markersize=size)

    positive = visit.ppr_hertz
    if positive:
        ax.hlines(row, positive[0], positive[-1], colour, linewidth=6, alpha=0.35)
    points(visit.tested_hertz, _TESTED, 5)
    points(positive, _PROVOKING | {"color": colour}, 5)


def _draw_page(ax: Axes, cohort: Cohort, visits: Mapping[str, Mapping[str, Stimulation]]) -> None:
    result = cohort.result("photosensitivity").sel(eyes="any")
    beside: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "center", "size": 7}
    rows: dict[float, str] = {}
    row = 0.0
    for subject, own in visits.items():
        if rows:
            ax.axhline(row - 0.7, color=PALE, linewidth=0.6)
        for name, visit in own.items():
            colour = style.condition_style(cohort, name)["color"] if name else style.PPR
            _draw_visit(ax, row, visit, colour)
            values = result.sel(subject=subject, condition=visit.conditions[0])
            doubt = "?" * bool(values["unsettled"])
            ax.text(1.02, row, f"{values['steps'].item():g}{doubt}", **beside)
            rows[row] = ", ".join(filter(None, (subject, name)))
            row += 1
        row += 0.4
    ladder = sorted(set(cohort.design.measures["photosensitivity"]["ladder"]))
    ax.set_xscale("log")
    ax.set_xticks(ladder, [f"{hertz:g}" for hertz in ladder], size=6.5)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_yticks(list(rows), [wrapped(name, 40) for name in rows.values()], size=7)
    ax.set(xlabel="Flash frequency (Hz)", ylim=(row - 0.7, -0.7))
    ax.text(1.02, -1, "Steps", **beside)  # the layout would leave no room for a title here
    ax.tick_params(axis="y", length=0)


@titled("The range at each visit")
def ranges(cohort: Cohort) -> Charts:
    visits = {}
    for subject in (s for group in cohort.groups[::-1] for s in cohort.members(group)):
        own = stimulation_of(cohort, subject).visits
        if tested := {name: own[name] for name in ("", *cohort.conditions) if name in own}:
            visits[subject] = {name: visit for name, visit in tested.items() if visit.trains}
    subjects = [subject for subject in visits if visits[subject]]
    each = max(_ROWS_A_PAGE // max(map(len, visits.values())), 1)
    for page, first in enumerate(range(0, len(subjects), each), 1):
        shown = {subject: visits[subject] for subject in subjects[first : first + each]}
        height = 0.45 + _ROW_INCHES * sum(len(own) + 0.4 for own in shown.values())
        figure, ((ax,),) = style.grid(1, 1, height=height, width=WIDTH)
        _draw_page(ax, cohort, shown)
        style.legend(figure, ["tested", "PPR"], [_TESTED, _PROVOKING])
        caption = (
            "Each subject's photosensitivity range at each visit, in any state of the eyes. A bar "
            "runs from the lowest to the highest frequency at which a PPR is marked."
        )
        if cohort.result("photosensitivity")["unsettled"].max() > 0:
            caption += " A question mark: notes or stretches wait for review on that case's page."
        yield Chart("ranges" + f"_{page}" * (page > 1), figure, caption, page)
