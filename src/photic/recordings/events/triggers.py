"""One event for each stimulus, from a channel of trigger codes.

A port's bits may switch at different times, and a button may add its code to a stimulus's:

    0, 4, 5       5 alone, timed at the first edge, if the 4 is brief
    1, 65, 1, 0   1 and 64; or 1 and 65, with a warning, if the study names 65
    65, 1, 0      1 and 64 together, if more pulses begin with 1 than with 65; else 65, then 1
    3, 200, 3, 0  one 3 and one 200, if the study names only 3
    1, 257, 1     1, and the button 256
    1, 3, 1, 5    3 and 5. The resting level 1 is an event only if the study names it
"""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from photic.recordings.formats.recording import Guess

# A port's bits settle within this time, or within two samples.
_SETTLING_SECONDS = 0.002
_LOW_BYTE = 0xFF


class Run(NamedTuple):
    """Samples that hold one code."""

    start: int
    code: int


def _without_repeats(runs: list[Run]) -> list[Run]:
    return runs[:1] + [run for last, run in pairwise(runs) if run.code != last.code]


def _settled(runs: list[Run], end: int, longest: int) -> list[Run]:
    """Without the brief codes through which one code turns into the next, bit by bit."""
    lengths = np.diff([*(run.start for run in runs), end]).tolist()
    # Backwards, so that a code which settles in several steps is met first.
    kept, next_length = runs[-1:], lengths[-1]
    for k in range(len(runs) - 2, -1, -1):
        before, code, after = runs[max(k - 1, 0)].code, runs[k].code, kept[-1].code
        between = not code & ~(before | after) and not before & after & ~code
        beside = max(next_length if after else 0, lengths[k - 1] if before else 0)
        overshoot = not before and after and lengths[k] == 1 and next_length > longest
        if k and code and (overshoot or (between and lengths[k] <= min(longest, beside))):
            kept[-1] = Run(runs[k].start, after)
        else:
            kept.append(runs[k])
            next_length = lengths[k]
    return _without_repeats(kept[::-1])


def _bytes_apart(runs: list[Run], wanted: Collection[int]) -> list[list[Run]]:
    """The two bytes apart, if the high one changes during a code of the low one, as buttons do."""
    pressed = any(a.code & _LOW_BYTE == b.code & _LOW_BYTE != 0 for a, b in pairwise(runs))
    if not pressed or any(code > _LOW_BYTE and code & _LOW_BYTE for code in wanted):
        return [runs]
    masks = (_LOW_BYTE, ~_LOW_BYTE)
    return [_without_repeats([Run(start, code & mask) for start, code in runs]) for mask in masks]


def _bursts(runs: list[Run]) -> Iterator[list[Run]]:
    """The runs between one zero and the next."""
    burst: list[Run] = []
    for run in [*runs, Run(0, 0)]:
        if run.code:
            burst.append(run)
        elif burst:
            yield burst
            burst = []


def _overlapping(burst: list[Run]) -> list[Run] | None:
    """The pulses that add up to this burst, if each starts and ends by itself."""
    pulses, held, last = [], set[int](), 0
    for start, code in [*burst, Run(0, 0)]:
        if code & last == last:
            pulses.append(Run(start, code ^ last))
            held.add(code ^ last)
        elif code & last == code and code ^ last in held:
            held.remove(code ^ last)
        else:
            return None
        last = code
    return pulses


def _uninterrupted(burst: list[Run], wanted: Collection[int]) -> list[Run]:
    """Without the returns to a stimulus after another code has written over it for a while."""
    kept, stimulus = [], None
    for run in burst:
        if run.code != stimulus:
            kept.append(run)
        stimulus = run.code if run.code in wanted else stimulus
    return kept


def _begun_together(
    burst: list[Run], wanted: Collection[int], firsts: Counter[int], guesses: list[Guess]
) -> list[Run]:
    """A burst in which a button came on the very sample of a stimulus, as if it came just after.
    `firsts` counts the codes that bursts begin with: a cue before each stimulus is no button."""
    (start, both), longer = burst[0], burst[:2][-1].code
    if both in wanted or longer & both != longer:
        return burst
    for code in (longer, both ^ longer):
        if code in wanted and firsts[code] > firsts[both]:
            return [Run(start, code), *burst]
    if longer in wanted:
        text = f"the code {longer} is taken to begin where {both} ends, but may be part of it."
        guesses.append(Guess(text, "events.mask", warning=True))
    return burst


def _stimulus_onsets(runs: list[Run], wanted: Collection[int], guesses: list[Guess]) -> list[Run]:
    onsets = []
    # A channel that holds each code until the next seldom comes back to zero.
    pulsed = 6 * sum(not run.code for run in runs[1:]) >= len(runs) - 1
    firsts = Counter(burst[0].code for burst in _bursts(runs))
    for recorded in _bursts(runs):
        burst = _begun_together(recorded, wanted, firsts, guesses)
        pulses = _overlapping(burst) if pulsed and len(burst) > 1 else None
        if pulses is None:
            onsets += _uninterrupted(burst, wanted) if pulsed else burst
            continue
        sums = {run.code for run in burst} - {pulse.code for pulse in pulses}
        if named := sorted(sums.intersection(wanted)):
            onsets += {run.code: run for run in reversed(burst)}.values()
            text = f"the code {named[0]} comes during another, and may be two triggers at once."
        else:
            onsets += pulses
            text = "triggers that overlap, as when a button is pressed, are read apart."
        guesses.append(Guess(text, "events.mask", warning=bool(named)))
    return onsets


def _idle_bits(codes: np.ndarray, wanted: Collection[int], guesses: list[Guess]) -> int:
    """The bits that stay set but are no part of any code. Those of the low byte may well be:
    1, 3 and 5 share one."""
    always = int(np.bitwise_and.reduce(codes))
    for idle in (always & ~_LOW_BYTE, always, 0):
        if np.isin(codes & ~idle, list(wanted)).any():
            break
    else:
        idle = always & ~_LOW_BYTE
    if idle & _LOW_BYTE:
        text = f"the trigger's bits of value {idle} are always set, and are taken out of its codes."
        guesses.append(Guess(text, "events.mask", warning=True))
    return idle


def trigger_onsets(
    codes: np.ndarray, rate: float, wanted: Collection[int], guesses: list[Guess]
) -> list[Run]:
    """`wanted` are the codes that the study names. They decide between two readings."""
    starts = np.append(0, np.flatnonzero(np.diff(codes)) + 1)
    if len(starts) == 1:
        return []
    idle = _idle_bits(codes[starts], wanted, guesses)
    levels = codes[starts] & ~idle
    # The level that all codes are built on is the channel at rest, unless the study names it.
    rest = int(np.bitwise_and.reduce(levels))
    rest = 0 if rest in wanted else rest
    runs = [Run(*run) for run in zip(starts.tolist(), (levels & ~rest).tolist(), strict=True)]
    settled = _settled(runs, len(codes), max(2, round(_SETTLING_SECONDS * rate)))
    if len(settled) < len(runs):
        text = "a code that lasts a sample or two on the way to another is no event."
        guesses.append(Guess(text))
    wanted = {code & ~rest for code in wanted}
    parts = _bytes_apart(settled, wanted)
    if len(parts) > 1:
        text = "the trigger's high byte is read apart from its low one, as buttons are."
        guesses.append(Guess(text, "events.mask"))
    onsets = [run for part in parts for run in _stimulus_onsets(part, wanted, guesses)]
    # A code that is there from the first sample began before the file.
    return sorted(Run(start, code | rest) for start, code in onsets if start)
