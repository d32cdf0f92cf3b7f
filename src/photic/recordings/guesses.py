"""What a stage of reading took for granted, or wants the user to know."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Guess:
    # One sentence that names no file, so that those of many files can be grouped.
    text: str
    # The option that overrides it, such as `events.photic_channel`.
    option: str | None = None
    warning: bool = False
