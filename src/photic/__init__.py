"""Brain responses to flickering light: measures, statistics and the workflow that runs them."""

__version__ = "0.1.0"
