"""One look for every figure, and saving them as PDF and PNG."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from photic.analysis.cohort import Cohort
from photic.files import whole

matplotlib.use("agg")
sns.set_theme(
    context="paper",
    style="ticks",
    font="DejaVu Sans",  # it comes with Matplotlib, so figures look the same everywhere
    font_scale=0.88,
    rc={
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.limits": (-3, 5),
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "text.parse_math": False,  # a name with dollar signs is text
    },
)

WIDTH = 7.2  # inches: two journal columns
GREY = "#666666"
# Okabe and Ito's colours, which stay distinct under each kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX<>"
# Factor and name of the unit that figures use for each of a signal's.
_SHOWN_UNITS = {
    "V": (1e6, "µV"),
    "T": (1e15, "fT"),
    "T/m": (1e13, "fT/cm"),
    "V/m2": (1e2, "µV/cm²"),
}


def shown_unit(unit: str) -> tuple[float, str]:
    return _SHOWN_UNITS.get(unit, (1.0, "a.u."))


def look(index: int) -> dict[str, Any]:
    """The colour and marker of the index-th series."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def wrapped(text: object, width: int = 18) -> str:
    return textwrap.fill(str(text), width, max_lines=4, placeholder="…")


def grid(rows: int, columns: int, height: float = 1.8, **options: Any) -> tuple[Figure, np.ndarray]:
    width = max(min(WIDTH, 1.6 + 2.8 * columns), options.pop("width", 0))
    figure = Figure((width, 0.65 + rows * height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def panels(
    count: int, columns: int = 3, height: float = 1.8, **options: Any
) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 and columns == 3 else min(columns, count)
    figure, axes = grid(-(-count // columns), columns, height, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def legend(figure: Figure, labels: Sequence[str], looks: Sequence[dict[str, Any]] = ()) -> None:
    looks = looks or [look(k) for k in range(len(labels))]
    handles = [Line2D([], [], markersize=4, **style) for style in looks]
    columns = max(
        1, min(len(labels), int(figure.get_figwidth() * 16 // (max(map(len, labels)) + 7)))
    )
    # Matplotlib would hide a label that starts with an underscore.
    figure.legend(
        handles, [f" {label}" for label in labels], loc="outside lower center", ncols=columns
    )


def group_labels(cohort: Cohort) -> list[str]:
    return [f"{group} (n = {len(cohort.members(group))})" for group in cohort.groups]


def save_figure(figure: Figure, stem: Path, simulated: bool, dpi: int) -> None:
    if simulated:
        figure.suptitle(
            "Simulated data", x=0.995, ha="right", color="#B00020", size=8, weight="bold"
        )
    with whole(f"{stem}.png") as draft:
        figure.savefig(draft, format="png", dpi=dpi, metadata={"Software": "photic"})
    figure.set_layout_engine(None)  # it is laid out now, and that is most of the time
    with whole(f"{stem}.pdf") as draft:
        figure.savefig(draft, format="pdf", dpi=300, metadata={"CreationDate": None})


@dataclass(frozen=True)
class Plate:
    name: str
    figure: Figure
    caption: str
    # The figures of the measure's paper that this one stands for.
    published: Sequence[int] = ()

    def save(self, folder: Path, cohort: Cohort) -> dict[str, Any]:
        save_figure(self.figure, folder / self.name, cohort.simulated, cohort.design.figures.dpi)
        caption = "Simulated data. " * cohort.simulated + self.caption
        # `snakemake --report` shows this file as it is, so the caption needs no escaping there.
        (folder / f"{self.name}.txt").write_text(caption + "\n", encoding="utf-8")
        return {"name": self.name, "caption": caption, "published": list(self.published)}


Plates = Iterator[Plate]
