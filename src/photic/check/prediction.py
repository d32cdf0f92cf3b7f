"""What a study will predict, and from whom."""

from collections import Counter
from collections.abc import Iterator

from photic import measures
from photic.check.findings import Findings
from photic.errors import counted, joined
from photic.study.loaded import LoadedStudy


def _taking_part(study: LoadedStudy, findings: Findings) -> list[str]:
    """A subject whose recordings are yet to be fetched is taken to have every trial."""
    asked = study.options.prediction
    conditions = [asked.condition] if asked and asked.condition else study.conditions
    lacking = {
        reading.subject
        for reading in findings.readings
        if reading.files
        and not any(reading.units(study, name, c) for name in study.measures for c in conditions)
    }
    return [subject for subject in study.predicted if subject not in lacking]


def prediction_faults(study: LoadedStudy, findings: Findings) -> Iterator[str]:
    """If too few of the sheet's subjects have trials."""
    for text in study.too_few_to_predict(_taking_part(study, findings)):
        yield f"{study.path}: {text} Only subjects with usable trials count."


def prediction_in_words(study: LoadedStudy, findings: Findings) -> str:
    if not (asked := study.options.prediction):
        return ""
    subjects = _taking_part(study, findings)
    sizes = Counter(study.groups[subject] for subject in subjects)
    markers = sum(len(measures.get(name).markers) for name in study.measures)
    inputs = joined(
        [f"{counted(markers, 'marker')} of {', '.join(study.measures)}", *study.design.covariates]
    )
    levels = len({study.design.held_out.get(subject) for subject in subjects})
    splits = f"each of {levels} levels of {asked.hold_out}" if asked.hold_out else "subjects"
    return (
        f"{' against '.join(asked.groups)}, in {counted(len(subjects), 'subject')} "
        f"({' + '.join(f'{sizes[group]} {group}' for group in asked.groups)}), from {inputs}"
        f"{f' in {asked.condition}' if asked.condition else ''}; holding out {splits} in turn"
    )
