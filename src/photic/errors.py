"""Faults in what a user brought, as opposed to faults in photic."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """One or more faults, each a sentence that names the file, the place and the cure."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(faults))

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n  - ".join([f"{len(self.faults)} problems", *self.faults])


class Faults(list[str]):
    """Gathers faults, so that a user sees all of them at once."""

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self:
            raise InputError(*self)


def listing(names: Iterable[object], most: int = 20) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "none") + more


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def suggestion(name: str, valid: Iterable[str]) -> str:
    """'Did you mean ...?' with the nearest valid name, or else the valid names."""
    known = {choice.casefold(): choice for choice in valid}
    if near := difflib.get_close_matches(name.casefold(), known, 1):
        return f"Did you mean '{known[near[0]]}'?"
    return f"Choose from: {listing(known.values())}."
