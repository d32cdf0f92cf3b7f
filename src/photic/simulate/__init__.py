"""Simulated cohorts. They make signals, never measure values, and are no evidence about brains."""
