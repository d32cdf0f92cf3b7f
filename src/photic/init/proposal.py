"""The trials that a folder's recordings suggest: photic trains, repeated events, or even cuts."""

import math
import re
import statistics
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from photic.check.frequencies import nominal
from photic.init.looks import Look
from photic.recordings.events.marks import answers_to
from photic.sensors import natural_order
from photic.study.text import number

_MOST_CONDITIONS = 24
_SEGMENT_SECONDS = 1.5  # as Varotto et al.
_USUAL_SECONDS, _SHORTEST_SECONDS = 2.0, 0.35
# Marks that the machine or the technician makes, and that are no stimulus.
_HOUSEKEEPING = re.compile(
    r"imp[eé]d|[ck]alib|\bcal\b|monta[gj]|\bpat(tern)? ?\d|reset|\bsync"
    r"|a1\+a2|new segment|boundary|^-99$|^edge"
    r"|^bad|\bgain\b|sensitivity|filter|notch|\bvideo|camera|batter|paus|resume|\bdc.?corr|buffer"
    r"|\brec(ording)?[ _-]*(start|stop|end|on|off|began)|(start|stop|end)\w*( of)? rec|segment:"
    r"|[eé]le[ckt]trod|amplifier|headbox|disconnect|reconnect|\bclip note|\bxlspike|\bxlevent"
    r"|[ée]talonnage|eichung|\bppr\b|spike|seizure|artifact|artefact|blink|\bmove|swallow|speech"
    r"|talk|cough|drows|asleep|\bhv\b|hypervent|\beyes?[ _-]*(open|clos|mov)|(open|closed?)[ _-]eye"
    r"|импеданс|калибр|монтаж|электрод|глаза|阻抗|校准|定标|导联|睁眼|闭眼|較正|校正|開眼|閉眼"
    r"|インピーダンス|モンタージュ|olhos|augen|yeux|ojos|occhi|^e[oc]$",
    re.I,
)


@dataclass
class Proposal:
    """Options, as they stand in a study file."""

    conditions: dict[str, dict[str, Any]] = field(default_factory=dict)
    epoch: dict[str, float] = field(default_factory=dict)
    segments: dict[str, dict[str, Any]] = field(default_factory=dict)
    # By option or condition, what to say beside it.
    remarks: dict[str, str] = field(default_factory=dict)
    to_decide: list[str] = field(default_factory=list)
    # Whether the trials are photic trains.
    trains: bool = False

    def fits(self, look: Look) -> bool:
        """Whether a recording has any of the trials."""
        if self.trains:
            return bool(look.timeline.trains)
        if self.conditions:
            return any(answers_to(event, [*self.conditions]) for event in look.timeline.events)
        return look.kind != "continuous" or look.seconds >= self.epoch.get("stop", 0)


def _down(seconds: float) -> float:
    """To a tenth, or a hundredth if short. A length a hair under a round one is that one."""
    digits = 10 if seconds >= 1 else 100
    return max(math.floor(seconds * digits + 0.2), 1) / digits


def _is_common(subjects: set[str], looks: list[Look], share: float = 0.25) -> bool:
    return len(subjects) >= share * len({look.row.subject for look in looks})


def _train_length(looks: list[Look], proposal: Proposal) -> float:
    lengths = [t.seconds for look in looks for t in look.timeline.trains if t.seconds]
    if lengths:
        usual = statistics.median(lengths)
        proposal.remarks["epoch"] = f"seconds from the first flash; trains last about {usual:.1f} s"
        # The last cycle of a slow train adds to its length, so take the shortest of the usual ones.
        return _down(min(length for length in lengths if length >= 0.9 * usual))
    proposal.to_decide.append("Nothing marks the end of the trains. Set `epoch` to their length.")
    proposal.remarks["epoch"] = "a guess, in seconds from the train's label"
    steps = [b.onset - a.onset for look in looks for a, b in pairwise(look.timeline.trains)]
    return _down(min(4.0, statistics.median(steps or [4.0])))


def _of_trains(looks: list[Look]) -> Proposal:
    proposal = Proposal(trains=True)
    trains = [train for look in looks for train in look.timeline.trains]
    for hertz, count in sorted(Counter(nominal(trains)).items()):
        proposal.conditions[f"{hertz:g}Hz"] = {"flicker_hz": hertz}
        proposal.remarks[f"{hertz:g}Hz"] = f"{count} train{'s' * (count > 1)}"
    stop = _train_length(looks, proposal)
    room = statistics.median(train.onset for train in trains) >= _SEGMENT_SECONDS
    proposal.epoch = {"start": -_SEGMENT_SECONDS if room else 0, "stop": stop}
    if room:
        proposal.segments["before"] = {"start": -_SEGMENT_SECONDS, "stop": 0}
    proposal.segments["onset"] = {"start": 0, "stop": min(_SEGMENT_SECONDS, stop)}
    if stop > _SEGMENT_SECONDS:
        if any(look.timeline.pprs for look in looks):
            fallback = {"controls": round(min(2.5, stop - _SEGMENT_SECONDS), 2)}
            late = {"anchor": "ppr", "start": -_SEGMENT_SECONDS, "stop": 0, "fallback": fallback}
            proposal.segments["late"] = late
            proposal.remarks["late"] = "just before the PPR"
        proposal.segments["train"] = {"start": 0, "stop": stop}
    return proposal


def _stimuli(looks: list[Look]) -> Counter[str]:
    """How often each label occurs that may mark trials."""
    counts, files, subjects = Counter[str](), Counter[str](), dict[str, set[str]]()
    spelling: dict[str, str] = {}  # events match in any case
    for look in looks:
        flashes = look.timeline.flash_labels
        labels = [e.labels[0] for e in look.timeline.events if e.labels not in flashes]
        own = Counter(spelling.setdefault(label.casefold(), label) for label in labels)
        counts += own
        files.update(own.keys())
        for label in own:
            subjects.setdefault(label, set()).add(look.row.subject)
    names = [label for label in counts if label.strip() and label.isprintable()]
    if looks[0].kind == "continuous":  # a mark that is made once is a note
        names = [name for name in names if not _HOUSEKEEPING.search(name)]
        names = [n for n in names if counts[n] > 1.5 * files[n] and _is_common(subjects[n], looks)]
    elif looks[0].kind == "trials" and len(names) > 4 and all(counts[n] == files[n] for n in names):
        names = []  # they number the trials
    return Counter({name: counts[name] for name in names})


def _event_length(looks: list[Look], labels: list[str]) -> tuple[float, str]:
    lasting, steps = [], []
    for look in looks:
        events = [event for event in look.timeline.events if event.labels[0] in labels]
        lasting += [event.duration for event in events]
        steps += [b.onset - a.onset for a, b in pairwise(events) if b.onset > a.onset + 0.01]
    if statistics.median(lasting) >= 0.5:
        return _down(statistics.median(lasting)), "seconds from the event; as long as it lasts"
    apart = statistics.median(steps or [_USUAL_SECONDS])
    remark = f"a guess, in seconds from the event; events are about {apart:.3g} s apart"
    return _down(min(_USUAL_SECONDS, apart)), remark


def _of_events(looks: list[Look], stimuli: Counter[str]) -> Proposal:
    proposal = Proposal()
    labels = sorted((name for name, _ in stimuli.most_common(_MOST_CONDITIONS)), key=natural_order)
    for label in labels:
        proposal.conditions[label] = {"event": label}
        proposal.remarks[label] = f"{stimuli[label]} found"
        hertz = re.findall(r"(\d+(?:[.,]\d+)?)[ _]?hz(?![a-z])", label, re.I)
        if len(hertz) == 1 and number(hertz[0]):
            proposal.conditions[label]["flicker_hz"] = number(hertz[0])
    proposal.remarks["conditions"] = "rename them, and give each flicker its `flicker_hz`"
    if len(stimuli) > len(labels):
        proposal.to_decide.append(
            f"Of {len(stimuli)} kinds of event, `conditions` has the {len(labels)} commonest."
        )
    if looks[0].kind == "continuous":
        stop, proposal.remarks["epoch"] = _event_length(looks, labels)
        proposal.epoch = {"start": 0, "stop": stop}
        proposal.to_decide.append("Keep the `conditions` that are stimuli, and set `epoch`.")
        if stop < _SHORTEST_SECONDS:
            proposal.to_decide.append("If an event marks each flash, name it in `events.flash`.")
    return proposal


def propose(looks: list[Look]) -> Proposal:
    """The looks are all of one kind."""
    if _is_common({look.row.subject for look in looks if look.timeline.trains}, looks):
        return _of_trains(looks)
    if looks[0].kind != "array" and (stimuli := _stimuli(looks)):
        proposal = _of_events(looks, stimuli)
        served = {look.row.subject for look in looks if proposal.fits(look)}
        if _is_common(served, looks, share=0.5):
            return proposal
    long_enough = statistics.median(look.seconds for look in looks) >= 2 * _USUAL_SECONDS
    whole = looks[0].kind == "continuous" or all(look.stretches == 1 for look in looks)
    if looks[0].kind in ("trials", "averages") or not (whole and long_enough):
        return Proposal()
    remark = "even cuts, from the sheet's `from_s` to `to_s`"
    epoch = {"start": 0, "stop": _USUAL_SECONDS, "every": _USUAL_SECONDS}
    return Proposal(epoch=epoch, remarks={"epoch": remark})
