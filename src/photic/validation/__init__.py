"""Checks of the analysis itself, which run it again: calibration, relabelling and robustness."""
