"""Ways in which subjects' recordings differ, and which would pass for a difference in brains."""

from collections.abc import Iterator
from typing import Any

from photic import measures
from photic.check.grouping import CohortReading
from photic.check.readings import FileReading
from photic.errors import listing
from photic.frequencies import pass_band
from photic.options.preparation import Preprocess
from photic.study.loaded import LoadedStudy

UNSTATED = "not stated"
_HZ = "{:g} Hz"
_MOST_SIDES = 5


def _sides(cohort: CohortReading, subjects: dict[Any, list[str]], form: str = "{}") -> str:
    """'70 Hz (a, b); not stated (c)', from the subjects that have each value."""
    sides = [
        f"{UNSTATED if value is None else form.format(value)} ({cohort.who(names)})"
        for value, names in subjects.items()
    ]
    if len(sides) > _MOST_SIDES:
        sides[_MOST_SIDES:] = [f"and {len(sides) - _MOST_SIDES} more"]
    return "; ".join(sides)


def rounded_edge(hertz: float | None) -> float | None:
    """So that one filter, as two formats store it, is no difference."""
    return hertz and float(f"{hertz:.3g}")


def _example_label(file: FileReading) -> str:
    """A label that shows the reference, such as `O1-Fz`."""
    labels = [label for label in file.channels if "-" in label and label not in file.left_out]
    return f", as in '{labels[0]}'" if labels else ""


def _references(cohort: CohortReading, steps: Preprocess) -> Iterator[str]:
    references = cohort.by_file(lambda file: [file.acquisition.reference])
    # `O1-Ref` says no more than `O1` does.
    distinct = {(name or "ref").casefold() for name in references}
    if len(distinct) > 1 and not (steps.reference or steps.laplacian):
        examples = {file.acquisition.reference: _example_label(file) for file in cohort.files}
        shown = {name and name + examples[name]: who for name, who in references.items()}
        yield (
            f"The reference differs: {_sides(cohort, shown)}. It changes every measure. "
            "Give all the same with `preprocess: {reference: average}`."
        )


def _filters(cohort: CohortReading, steps: Preprocess) -> Iterator[str]:
    low, high = pass_band(steps.band, min(reading.rate for reading in cohort.readings))
    high_passes = cohort.by_file(lambda file: [rounded_edge(file.acquisition.highpass)])
    edges = {max(edge or 0, low) for edge in high_passes}
    if len(edges) > 1:
        yield (
            f"The recordings' own high-pass filter differs: {_sides(cohort, high_passes, _HZ)}. "
            f"Set `preprocess: {{band: {{low: {max(edges):g}}}}}` or higher."
        )
    low_passes = cohort.by_file(lambda file: [rounded_edge(file.acquisition.lowpass)])
    edges = {min(edge or high, high) for edge in low_passes}
    if len(edges) > 1:
        yield (
            f"The recordings' own low-pass filter differs: {_sides(cohort, low_passes, _HZ)}. "
            f"Set `preprocess: {{band: {{high: {min(edges):g}}}}}` or lower."
        )
    notches = cohort.by_file(lambda file: [rounded_edge(file.acquisition.notch)])
    in_band = {hz for hz in notches if hz and hz < (steps.band.high or high) and hz != steps.notch}
    if len(notches) > 1 and in_band:
        yield (
            f"The recordings' own notch filter differs: {_sides(cohort, notches, _HZ)}. "
            f"Set `preprocess: {{notch: {min(in_band):g}}}`, or a `band` below it."
        )


def _meg_cleaning(cohort: CohortReading) -> Iterator[str]:
    grades = cohort.by_file(lambda file: [file.acquisition.ctf_grade])
    if len({grade or 0 for grade in grades}) > 1:
        yield (
            f"The CTF gradient compensation differs: {_sides(cohort, grades, 'grade {}')}. "
            "Bring all to one grade first, as with MNE's `apply_gradient_compensation`."
        )
    maxwell = cohort.by_file(lambda f: ["applied" if f.acquisition.maxwell else "not applied"])
    if len(maxwell) > 1:
        sides = _sides(cohort, maxwell)
        yield f"Maxwell filtering differs: {sides}. Give photic all with it, or all without."


def _depends_on_epoch(study: LoadedStudy, measure: str) -> bool:
    options = study.measures[measure]
    if options.whole_epoch:  # the wavelet's windows have one length in any epoch
        return measure != "wavelet" and not (options.wanted_span() or options.wanted_segment())
    return measures.get(measure).reads_trials and not study.options.segments


def _epochs(cohort: CohortReading, study: LoadedStudy) -> Iterator[str]:
    spans = cohort.by_subject(lambda r: [(round(r.epoch[0], 2), round(r.epoch[1], 2))])
    biased = [measure for measure in study.measures if _depends_on_epoch(study, measure)]
    if len(spans) > 1 and biased:
        what = "length" if len({round(b - a, 2) for a, b in spans}) > 1 else "timing"
        sides = _sides(cohort, spans, "{0[0]:g} to {0[1]:g} s")
        yield (
            f"Epochs differ in {what}, which biases {listing(biased)}: {sides}. "
            "Set `epoch`, or the measure's `span`."
        )


def _filtered_ends(cohort: CohortReading, steps: Preprocess) -> Iterator[str]:
    lengths = cohort.by_file(lambda f: [round(f.stored_seconds, 2)] if f.stored_seconds else [])
    if len(lengths) > 1 and steps.band.low:
        yield (
            f"Stored trials differ in length: {_sides(cohort, lengths, '{:g} s')}. The "
            "study's high-pass carries a trial's ends inwards, into any `span`. Crop the files "
            "alike first, or leave out `preprocess.band.low`."
        )


def differences(cohort: CohortReading, study: LoadedStudy) -> Iterator[str]:
    """A warning for each that the study's own steps do not remove."""
    if not cohort.files or not study.needs_trials:
        return
    if any(file.is_meg for file in cohort.files):
        yield from _meg_cleaning(cohort)
    else:
        yield from _references(cohort, study.options.preprocess)
    yield from _filters(cohort, study.options.preprocess)
    yield from _epochs(cohort, study)
    yield from _filtered_ends(cohort, study.options.preprocess)
