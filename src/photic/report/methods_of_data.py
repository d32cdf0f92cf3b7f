"""The methods' paragraphs on the recordings, and on how they were prepared."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from photic.analysis.cohort import Cohort
from photic.errors import counted, joined
from photic.figures.style import analysed
from photic.options.preparation import Ica, Preparation
from photic.provenance import versions
from photic.recordings.log import KEPT, NOISY, UNCORRELATED, FileTimeline, plain_reason
from photic.report.references import Citations
from photic.units import shown_unit

_ICA_RULES = {
    "eyes": "A component was taken for the eyes if it followed the EOG or the frontmost sensors, "
    "came in slow bursts without a rhythm, and lay at the front of the head on both sides.",
    "heart": "A component was taken for the heart if it followed the ECG or, without one, had "
    "sharp beats at a heart's pace that were neither occipital nor at a flicker's frequency.",
}


def _files(cohort: Cohort) -> list[FileTimeline]:
    return [file for log in cohort.logs.values() for file in log.timeline]


def _typical(values: Iterable[float], unit: str = "") -> str:
    """Such as `110 s`, or `a median of 110 s (range 50 to 110)`."""
    x = np.round(list(values), 1)
    if x.min() == x.max():
        return f"{x[0]:g}{unit}"
    return f"a median of {np.median(x):g}{unit} (range {x.min():g} to {x.max():g})"


def _stretches(files: list[FileTimeline]) -> Iterator[str]:
    parts = [np.clip(f.span, 0, f.seconds) for f in files if f.kind == "continuous"]
    lengths = [f.seconds for f in files if f.kind == "continuous"]
    cut = [p for p, seconds in zip(parts, lengths, strict=True) if np.ptp(p) < seconds - 0.01]
    if cut:
        which = "each recording" if len(cut) == len(files) else counted(len(cut), "recording")
        length, start = _typical(map(np.ptp, cut), " s"), _typical((p[0] for p in cut), " s")
        yield f"Part of {which} was analysed. It lasted {length}, and began at {start}."


def _trials(cohort: Cohort, kinds: set[str]) -> Iterator[str]:
    counts, each = Counter[str](), []
    for log in cohort.logs.values():
        for _, outcome, trials in log.trials:
            counts[plain_reason(outcome)] += trials
            each += [trials] * (outcome == KEPT)
    total, kept = counts.total(), counts.pop(KEPT, 0)
    dropped = joined(f"{count:,} ({why})" for why, count in counts.most_common())
    if kinds == {"averages"}:
        yield f"The recordings were stored averages, of {kept:,} trials in all."
        yield from [f"Some averages were left out: {dropped}."] * bool(dropped)
    elif dropped:
        yield f"Of {total:,} trials, {kept:,} were kept. The others were left out: {dropped}."
    else:
        yield f"All {total:,} trials were kept."
    if len(each) > 1:
        yield f"Each subject gave {_typical(each, ' trials')} in a condition."


def data(cohort: Cohort, cite: Citations) -> Iterator[str]:
    usable, files = analysed(cohort), _files(cohort)

    def who(subjects: set[str]) -> str:
        sizes = [f"{len(subjects.intersection(cohort.members(g)))} {g}" for g in cohort.groups]
        total = counted(len(subjects), "subject")
        return f"{total} ({joined(sizes)})" if len(sizes) > 1 else total

    origin = "simulated for" if cohort.simulated else "recorded from"
    conditions = f"{counted(len(cohort.conditions), 'condition')} ({joined(cohort.by_frequency)})"
    yield f"Signals were {origin} {who(set(cohort.subjects))}, in {conditions}."
    if sources := cohort.design.references:
        yield f"The recordings are those of {joined(map(cite, sources))}."
    decisions = cohort.design.decisions.items()
    if excluded := [f"{name} ({own.exclude})" for name, own in decisions if own.exclude]:
        yield f"Those numbers are after we had left out {joined(excluded, len(excluded))}."
    yield from (f"In {name}, {own.in_words()}." for name, own in decisions if not own.exclude)
    yield from _stretches(files)
    if any(file.trials for file in files):
        yield from _trials(cohort, {file.kind for file in files})
    if len(usable) < len(cohort.subjects):
        yield f"That left {who(usable)}."


def _steps(options: Preparation, cite: Citations) -> Iterator[str]:
    steps = options.preprocess
    if steps.notch:
        yield f"notch-filtered at {steps.notch:g} Hz and its harmonics"
    if steps.band.low:
        yield f"high-pass filtered at {steps.band.low:g} Hz"
    if steps.band.high:
        yield f"low-pass filtered at {steps.band.high:g} Hz"
    if steps.resample:
        yield f"resampled to {steps.resample:g} Hz"
    if steps.reference:
        yield f"referenced to {' and '.join(steps.reference).replace('average', 'the average')}"
    if steps.laplacian:
        yield f"transformed to the spherical-spline Laplacian ({cite('Perrin et al. 1989')})"
    if steps.baseline:
        yield f"baseline-corrected from {steps.baseline.start:g} to {steps.baseline.stop:g} s"


def _with_unit(size: float, unit: str) -> str:
    factor, name = shown_unit(unit)
    return f"{size * factor:g} {name}"


def _rejection(options: Preparation, unit: str) -> Iterator[str]:
    limits, named = options.preprocess.reject, []
    unit = "V" if options.preprocess.laplacian else unit
    if limits.amplitude:
        named.append(f"{_with_unit(limits.amplitude, unit)} in any analysed sensor")
    if limits.eog:
        named.append(f"{_with_unit(limits.eog, 'V')} in the EOG")
    if named:
        yield f"Trials that spanned more than {' or '.join(named)} were rejected."
    if limits.relative:
        size = f"over {limits.relative:g} times its median size"
        yield f"Trials in which a sensor was {size} were rejected."


def _segments(options: Preparation) -> Iterator[str]:
    for name, segment in options.segments.items():
        origin = "the photoparoxysmal response" if segment.anchor == "ppr" else "the event"
        yield f"The {name} segment ran from {segment.start:g} to {segment.stop:g} s about {origin}."
        for group, start in segment.fallback.items():
            yield f"In the {group} group, it began {start:g} s after the event."


def _noisy_electrodes(cohort: Cohort) -> Iterator[str]:
    found = [
        {(c.file, c.channel) for c in log.channels if c.fault in (NOISY, UNCORRELATED)}
        for log in cohort.logs.values()
    ]
    electrodes, subjects = sum(map(len, found)), sum(map(bool, found))
    yield (
        "An electrode counted as bad if, in over 40% of windows of 2 s from 1 to 40 Hz, the part "
        "of its signal that the three most similar ones left unexplained was over three times the "
        "median electrode's and held most of its variance, or if it correlated with no other where "
        "the rest did. That held for "
        f"{counted(electrodes, 'electrode')} in {counted(subjects, 'subject')}."
    )


def _ica(cohort: Cohort, ica: Ica, cite: Citations) -> Iterator[str]:
    effects = [effect for log in cohort.logs.values() for effect in log.ica]
    yield (
        f"Each recording was decomposed by independent component analysis (Picard "
        f"{versions()['python-picard']}; {cite('Ablin et al. 2018')}), fitted from 1 to 40 Hz "
        "without bad channels, bad spans or marked discharges."
    )
    yield from (_ICA_RULES[kind] for kind in dict.fromkeys(ica.remove))
    removed = _typical((effect.removed for effect in effects), " components")
    yield f"Before any new reference was taken, each recording lost {removed}."
    if changes := [abs(e.alpha_change) for e in effects if e.alpha_change is not None]:
        yield f"That changed occipital alpha power by at most {max(changes):.2g} log₁₀."


def preparation(cohort: Cohort, options: Preparation, cite: Citations) -> Iterator[str]:
    if not any(file.trials for file in _files(cohort)):
        return
    recorded = cohort.result(next(iter(cohort.design.measures))).attrs
    if (epoch := options.epoch) and epoch.every:
        yield f"An epoch of {epoch.stop - epoch.start:g} s was cut every {epoch.every:g} s."
    elif epoch:
        yield f"Epochs ran from {epoch.start:g} to {epoch.stop:g} s about each event."
    done = ", ".join(_steps(options, cite)) or "neither filtered nor re-referenced"
    yield f"Signals were {done}, and analysed at {recorded['sampling_rate']:g} Hz."
    if any(file.kind != "averages" for file in _files(cohort)):  # an average is never rejected
        yield from _rejection(options, recorded["signal_unit"])
    if options.preprocess.find_bad_channels:
        yield from _noisy_electrodes(cohort)
    if options.preprocess.ica:
        yield from _ica(cohort, options.preprocess.ica, cite)
    treated = "filled in by spherical splines" if options.preprocess.interpolate else "left out"
    yield f"Any channel that was flat, clipped or marked as bad was {treated}."
    if options.min_trials > 1:
        yield f"A subject's condition with fewer than {options.min_trials} trials was left out."
    if options.preprocess.equalise_trials:
        yield "The same number of trials was drawn at random from each subject and condition."
    yield from _segments(options)
    if options.signal == "evoked":
        yield "Measures were taken on each session's average, and then averaged over sessions."
    else:
        yield "Measures were taken on single trials, and then averaged within each subject."
