"""Ways in which subjects' recordings differ, and which would pass for a difference in brains."""

from collections.abc import Callable, Iterator
from typing import Any

from photic.check.grouping import Crowd
from photic.check.readings import FileReading
from photic.errors import listing
from photic.options.preparation import Preprocess
from photic.study.loaded import LoadedStudy

_MEG = ("grad", "mag")
UNSTATED = "not stated"
_hertz = "{:g} Hz".format


def _sides(crowd: Crowd, values: dict[Any, list[str]], show: Callable[[Any], str]) -> str:
    sides = [f"{UNSTATED if v is None else show(v)} ({crowd.who(s)})" for v, s in values.items()]
    return "; ".join(sides[:5]) + f"; and {len(sides) - 5} more" * (len(sides) > 5)


def _stated(crowd: Crowd, name: str) -> dict[Any, list[str]]:
    def value(file: FileReading) -> list[Any]:
        found = file.acquisition[name]
        return [float(f"{found:.3g}") if isinstance(found, float) else found]

    return crowd.by(value)


def _as_labelled(file: FileReading) -> str:
    used = (label for label in file.channels if label not in file.left_out)
    return next((f", as in '{label}'" for label in used if "-" in label), "")


def _references(crowd: Crowd, steps: Preprocess) -> Iterator[str]:
    found = _stated(crowd, "reference")
    # `O1-Ref` says no more than `O1` does.
    distinct = {(name or "ref").casefold() for name in found}
    examples = {file.acquisition["reference"]: _as_labelled(file) for _, file in crowd.files}
    if len(distinct) > 1 and not (steps.reference or steps.laplacian):
        sides = _sides(crowd, found, lambda name: f"{name}{examples[name]}")
        yield (
            f"The reference differs: {sides}. It changes every measure. "
            "Give all the same with `preprocess: {reference: average}`."
        )


def _filters(crowd: Crowd, steps: Preprocess) -> Iterator[str]:
    found = _stated(crowd, "highpass")
    edges = {edge or 0 for edge in found}
    if len(edges) > 1 and (steps.band.low or 0) < max(edges):
        yield (
            f"The recordings' own high-pass filter differs: {_sides(crowd, found, _hertz)}. "
            f"Set `preprocess: {{band: {{low: {max(edges):g}}}}}` or higher."
        )
    found = _stated(crowd, "lowpass")
    nyquist = min(reading.rate for reading in crowd.readings) / 2
    edges = {min(edge or nyquist, steps.band.high or nyquist, nyquist) for edge in found}
    if len(edges) > 1:
        yield (
            f"The recordings' own low-pass filter differs: {_sides(crowd, found, _hertz)}. "
            f"Set `preprocess: {{band: {{high: {min(edges):g}}}}}` or lower."
        )


def _notches(crowd: Crowd, steps: Preprocess) -> Iterator[str]:
    found = _stated(crowd, "notch")
    highest = steps.band.high or min(reading.rate for reading in crowd.readings) / 2
    lines = {line for line in found if line and line < highest and line != steps.notch}
    if len(found) > 1 and lines:
        yield (
            f"The recordings' own notch filter differs: {_sides(crowd, found, _hertz)}. "
            f"Set `preprocess: {{notch: {min(lines):g}}}`, or a `band` below it."
        )


def _meg_cleaning(crowd: Crowd) -> Iterator[str]:
    found = _stated(crowd, "ctf_grade")
    if len({grade or 0 for grade in found}) > 1:
        yield (
            f"The CTF gradient compensation differs: {_sides(crowd, found, 'grade {}'.format)}. "
            "Bring all to one grade first, as with MNE's `apply_gradient_compensation`."
        )
    found = crowd.by(lambda file: [bool(file.acquisition["maxwell"])])
    if len(found) > 1:
        sides = _sides(crowd, found, lambda done: "applied" if done else "not applied")
        yield f"Maxwell filtering differs: {sides}. Give photic all with it, or all without."


def _sees_the_epoch(study: LoadedStudy, measure: str) -> bool:
    options = study.measures[measure]
    if options.whole_epoch:  # the wavelet's windows have one length in any epoch
        return measure != "wavelet" and not (options.wanted_span() or options.wanted_segment())
    return not study.options.segments


def _epochs(crowd: Crowd, study: LoadedStudy) -> Iterator[str]:
    spans: dict[tuple[float, float], list[str]] = {}
    for reading in crowd.readings:
        start, stop = reading.epoch
        spans.setdefault((round(start, 2), round(stop, 2)), []).append(reading.subject)
    biased = [measure for measure in study.measures if _sees_the_epoch(study, measure)]
    if len(spans) > 1 and biased:
        what = "length" if len({round(b - a, 2) for a, b in spans}) > 1 else "timing"
        sides = _sides(crowd, spans, lambda span: f"{span[0]:g} to {span[1]:g} s")
        yield (
            f"Epochs differ in {what}, which biases {listing(biased)}: {sides}. "
            "Set `epoch`, or the measure's `span`."
        )


def _filtered_ends(crowd: Crowd, steps: Preprocess) -> Iterator[str]:
    found = crowd.by(lambda file: [round(file.stored_seconds, 2)] if file.stored_seconds else [])
    if len(found) > 1 and steps.band.low:
        yield (
            f"Stored trials differ in length: {_sides(crowd, found, '{:g} s'.format)}. The "
            "study's high-pass carries a trial's ends inwards, into any `span`. Crop the files "
            "alike first, or leave out `preprocess.band.low`."
        )


def differences(crowd: Crowd, study: LoadedStudy) -> Iterator[str]:
    """A warning for each that the study's own steps do not remove."""
    if not crowd.files:
        return
    if any(file.channel_type in _MEG for _, file in crowd.files):
        yield from _meg_cleaning(crowd)
    else:
        yield from _references(crowd, study.options.preprocess)
    yield from _filters(crowd, study.options.preprocess)
    yield from _notches(crowd, study.options.preprocess)
    yield from _epochs(crowd, study)
    yield from _filtered_ends(crowd, study.options.preprocess)
