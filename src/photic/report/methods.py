"""The methods paragraph, written from the settings that were used."""

from collections.abc import Iterator

from photic import measures
from photic.analysis.cohort import Cohort
from photic.options.preparation import Preparation


def _steps(options: Preparation) -> Iterator[str]:
    steps = options.preprocess
    if options.channels.scale != 1:
        yield f"scaled by {options.channels.scale:g}"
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
        yield "transformed to the spherical-spline surface Laplacian"
    if steps.baseline:
        yield f"baseline-corrected from {steps.baseline.start:g} to {steps.baseline.stop:g} s"


def _preparation(options: Preparation, rate: float, unit: str) -> Iterator[str]:
    if (epoch := options.epoch) and epoch.every:
        yield f"An epoch of {epoch.stop - epoch.start:g} s was cut every {epoch.every:g} s."
    elif epoch:
        yield f"Epochs ran from {epoch.start:g} to {epoch.stop:g} s after each event."
    steps = list(_steps(options))
    done = ", ".join(steps) if steps else "neither filtered nor re-referenced"
    yield f"Signals were {done}, and analysed at {rate:g} Hz."
    limits = options.preprocess.reject
    unit = "V" if options.preprocess.laplacian else unit
    named = []
    if limits.amplitude:
        named.append(f"{limits.amplitude} {unit} in any sensor")
    if limits.eog:
        named.append(f"{limits.eog} V in the EOG")
    if named:
        yield f"Single trials that spanned more than {' or '.join(named)} were rejected."
    if limits.relative:
        yield (
            f"Trials in which a sensor was over {limits.relative:g} times its median size "
            "were rejected."
        )
    treated = "filled in by spherical splines" if options.preprocess.interpolate else "left out"
    yield f"Flat, clipped and marked-bad channels were {treated}."
    if options.min_trials > 1:
        yield f"A subject's condition with fewer than {options.min_trials} trials was left out."
    if options.preprocess.equalise_trials:
        yield "The same number of trials was drawn at random from each subject and condition."
    for name, segment in options.segments.items():
        origin = "the PPR" if segment.anchor == "ppr" else "the event"
        others = "".join(
            f"; from {at:g} s after the event in {g}" for g, at in segment.fallback.items()
        )
        yield (
            f"The segment {name} ran from {segment.start:g} to "
            f"{segment.stop:g} s after {origin}{others}."
        )
    if options.signal == "evoked":
        yield "Measures were taken on each session's average, and then averaged over sessions."
    else:
        yield "Measures were taken on single trials, and then averaged within each subject."


def methods_paragraphs(cohort: Cohort, options: Preparation) -> list[str]:
    design = cohort.design
    first = cohort.result(next(iter(design.measures)))
    described = [
        measures.get(name).describe(measures.get(name).options(**chosen), cohort.result(name))
        for name, chosen in design.measures.items()
    ]
    unit = "trial" if len(cohort.subjects) == 1 else "subject"
    statistics = (
        f"The {unit} was the unit of analysis, and tests were two-sided at 5%. Where the design "
        "allowed, one case was compared with controls by Crawford and Howell's test, two groups by "
        "Welch's t, conditions by repeated-measures ANOVA and paired t, and one subject's trials "
        f"by up to {design.statistics.permutations} permutations. Verdicts were corrected by "
        "Holm's method over each paper's claims."
    )
    if design.hypotheses:
        statistics += " The study's own hypotheses were corrected together, likewise."
    if any(stated.search for stated in design.hypotheses.values()):
        statistics += (
            f" Searches used MNE's cluster permutation test, with {design.statistics.permutations} "
            "permutations, a threshold of p = 0.05 for each cell, and sums of t as the masses."
        )
    if covariates := design.statistics.covariates:
        statistics += f" Comparisons between groups were adjusted for {', '.join(covariates)}."
    prepared = _preparation(options, first.attrs["sampling_rate"], first.attrs["signal_unit"])
    return [" ".join(prepared), " ".join(described), statistics]
