"""What the figures of Yulmetyev et al. do not show: a case beside a control, and maps of λ1."""

from photic.analysis.cohort import Cohort
from photic.figures import marks, style
from photic.figures.portraits import CLOUD, Portraits
from photic.figures.style import Chart, Charts, wrapped
from photic.figures.yulmetyev import LAMBDA
from photic.tables.captioned import titled
from photic.tables.memory import first_relaxation


@titled("A case's cloud beside a control's")
def hollowness(cohort: Cohort) -> Charts:
    shown = Portraits(cohort)
    subjects, sensor = (shown.control, shown.case), shown.ordinary
    values = cohort.result("memory")["hollowness"].sel(plane="W0-W1", condition=shown.condition)
    figure, (axes,) = style.grid(1, 2, height=2.4)
    for ax, subject in zip(axes, subjects, strict=True):
        ax.plot(*shown.variables(subject, sensor).values[:2], color=shown.colour(subject), **CLOUD)
        value = float(values.sel(subject=subject, sensor=sensor))
        title = f"{wrapped(subject, 24)}: hollowness " + f"{round(value, 2) + 0.0:.2f}".replace(
            "-", "−"
        )
        ax.set(title=title, xlabel=shown.labels[0], ylabel=shown.labels[1])
    shown.add_legend(figure, subjects)
    caption = (
        f"The plane of W0 and W1 in the first trial {shown.at(sensor)}, each on its own scale. "
        "Hollowness is 1 for a ring and 0 for a Gaussian cloud; here it is the mean over trials."
    )
    yield Chart("hollowness", figure, caption)


@titled("Topography of λ1")
def topography(cohort: Cohort) -> Charts:
    values = marks.shown_conditions(cohort, first_relaxation(cohort))
    titles = values["condition"].values.tolist()
    figure = marks.topographies(cohort, values, "condition", titles, LAMBDA)
    yield Chart("topography", figure, "Each group's mean λ1, by condition. The nose is at the top.")
