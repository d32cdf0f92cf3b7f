"""The state of the eyes, as a technician notes it."""

import re
from collections.abc import Iterable

from photic.recordings.events import wording
from photic.recordings.formats.recording import Event

# All as `wording.plain` leaves them.
_EYES = re.compile(r"(?<![a-z])eyes?|augen|\blid|yeux|ojos|ocular|occhi|olhos|глаз|眼|目")
_CLOSURE = re.compile(r"closure|closing|schluss|fermeture|cierre|chiusura|fechamento|закрыван")
_OPEN = re.compile(r"open|\bauf\b|offen|offn|ouver|abiert|apert|abert|откры|[睁睜开開]")
_CLOSED = re.compile(r"close|shut|\bzu\b|geschlossen|ferme(?!t)|cerrad|chiusi|fechad|закрыт|[闭閉]")
_SHORT = {"eo": "open", "ec": "closed"}
_DENIED = re.compile(rf"\b(?:{wording.DENIED}|cannot|unable|refus\w+)\b|n['’]t\b|\?")


def eye_state(label: str) -> str | None:
    """`open`, `closed` or `closure`; empty if it leaves the state in doubt, and None if the label
    is not about that."""
    text = wording.plain(label).replace("_", " ")
    states = {_SHORT[word] for word in re.findall(r"\be[oc]\b", text)}
    if _EYES.search(text) or text == "closure":
        patterns = {"closure": _CLOSURE, "open": _OPEN, "closed": _CLOSED}
        states |= {state for state, pattern in patterns.items() if pattern.search(text)}
    if not states:
        return None
    return states.pop() if len(states) == 1 and not _DENIED.search(text) else ""


def eye_states(marks: Iterable[Event]) -> list[tuple[float, str]]:
    """Each with its time, in order."""
    states = ((mark.onset, eye_state(mark.labels[0])) for mark in marks)
    return sorted((time, state) for time, state in states if state is not None)
