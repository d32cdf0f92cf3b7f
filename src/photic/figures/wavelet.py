"""Wavelet entropy in the conditions that the figures of Bhagat et al. leave out."""

from photic.analysis.cohort import Cohort
from photic.figures import marks
from photic.figures.bhagat import time_course
from photic.figures.examples import second_condition
from photic.figures.style import Chart, Charts
from photic.files import slug
from photic.tables.captioned import titled
from photic.tables.wavelet import over_sensors


@titled("Time courses in further conditions")
def time_courses(cohort: Cohort) -> Charts:
    if len(cohort.conditions) <= 2:
        return
    for condition in marks.shown_conditions(cohort, over_sensors(cohort))["condition"].values:
        if condition not in (cohort.main_condition, second_condition(cohort)):
            figure, caption, _ = time_course(cohort, str(condition))
            yield Chart(f"time_course_{slug(str(condition))}", figure, caption)
