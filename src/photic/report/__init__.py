"""Self-contained HTML pages, from tables and figures that are already made."""
