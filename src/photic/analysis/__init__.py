"""A study's results as a cohort: its values by subject, and their comparisons."""
