"""`photic init` and `photic check`, which only look at what the reading stages record."""
