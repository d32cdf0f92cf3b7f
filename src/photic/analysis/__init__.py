"""A study's results as a cohort: its values by subject, and their comparisons."""


class NotPossibleError(Exception):
    """This study lacks what a test, table or figure needs. The message says what."""
