"""The options that say where a study's recordings come from."""

from typing import Literal

from photic.options import Name, Names, Options


class Download(Options):
    url: Name
    """The address that the sheet's paths are relative to."""
    checksums: Name
    """A file of SHA-256 sums and paths, as `sha256sum` writes them."""


class Bids(Options):
    task: Name | None = None
    """The task to analyse, if the data set has several."""
    datatype: Literal["eeg", "meg", "ieeg"] | None = None
    """The kind of recording to analyse, if the data set has several."""
    conditions_from: Literal["ses", "acq", "run", "task"] | None = None
    """Make a condition of each session, acquisition, run or task, such as eyes open and closed.
    Without this, a subject's recordings are pooled."""
    group_column: Name | None = None
    """The column of `participants.tsv` that holds the groups; by default `group`, if there."""
    exclude: Names = []
    """Subjects to leave out, or recordings by parts of their names, such as `sub-07_run-2`."""
