"""Tidy tables. A module named after a measure holds the tables of that measure."""
