"""Figures, drawn from result files. A module named after a measure holds its figures."""
