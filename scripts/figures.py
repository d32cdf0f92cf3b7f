"""Draw one topic's figures."""

import tempfile
from functools import cache
from pathlib import Path

from photic.analysis.cohort import Cohort
from photic.figures import style
from photic.tables.captioned import makers_in, write_items
from photic.workflow.job import Job


@cache
def _draw_once() -> None:
    figure, axes = style.grid(1, 1)
    axes[0, 0].set_xlabel("x")
    with tempfile.TemporaryDirectory() as folder:
        style.save_figure(figure, Path(folder, "tiny"), True, 50)


def warm_up(job: Job) -> None:
    makers_in("photic.figures", job.wildcards["topic"])
    _draw_once()


def main(job: Job) -> None:
    makers = makers_in("photic.figures", job.wildcards["topic"])
    write_items(job.output, Cohort.from_json(job.params["design"]), makers)
