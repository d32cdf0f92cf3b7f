"""Tests and intervals on plain arrays. Units (subjects, or trials) lie along the first axis."""
