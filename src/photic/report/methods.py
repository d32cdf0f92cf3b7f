"""The methods, for a manuscript: written from the settings that were used and what was kept."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from photic import measures
from photic.analysis.cohort import Cohort
from photic.errors import counted, grouped, joined
from photic.figures.style import analysed
from photic.hypotheses.published import published_claims
from photic.measures.base import EpochOptions
from photic.options import Span
from photic.options.preparation import Preparation
from photic.provenance import versions
from photic.report import methods_of_data
from photic.report.claims import Row
from photic.report.references import OF_MEASURES, Citations, Reference
from photic.report.tables import table_view
from photic.stats.sizes import name_of_test

_MOST_NAMED = 8  # sensors
_CAPITAL = ("Shannon", "PCI")
_MISSING = (
    "In each comparison, everyone's value was a mean over the same sensors, times and conditions.",
    "A condition, segment, window or sensor that over a fifth of either side lacked was left out "
    "for all.",
    "A subject who lacked one that remained was left out, but a missing sensor was filled in from "
    "an additive fit of subjects and sensors.",
)
_MARGINS = {
    "wavelet_entropy": "{:g} bits of wavelet entropy",
    "power": "a factor of {:g} in power",
    "alpha_peak": "{:g} Hz in the alpha peak",
    "peaks": "{:g} in the number of coherence peaks",
}
# Each package's name in a text, and the work that it asks to have cited.
_SOFTWARE = {
    "snakemake": ("Snakemake", "Mölder et al. 2021"),
    "mne": ("MNE-Python", "Gramfort et al. 2013"),
    "scipy": ("SciPy", "Virtanen et al. 2020"),
    "statsmodels": ("statsmodels", "Seabold and Perktold 2010"),
    "PyWavelets": ("PyWavelets", "Lee et al. 2019"),
}


class Methods(NamedTuple):
    paragraphs: dict[str, str]  # by heading
    references: list[Reference]


def _has_pairs(cohort: Cohort) -> bool:
    with cohort.signal(min(analysed(cohort))) as prepared:
        return "component" in prepared.dims


def _measure(cohort: Cohort, name: str, has_pairs: bool, cite: Citations) -> Iterator[str]:
    measure, result = measures.get(name), cohort.result(name)
    options = measure.options(**cohort.design.measures[name])
    if name in OF_MEASURES:
        yield f"The method follows {joined(map(cite, OF_MEASURES[name])).rstrip('.')}."
    yield measure.describe(options, result)
    if "sensor" in result.dims:
        sensors = result["sensor"].values.tolist()
        where = joined(sensors) if len(sensors) <= _MOST_NAMED else f"{len(sensors)} sensors"
        span = options.span if isinstance(options, EpochOptions) else None
        if isinstance(span, Span):
            where += f", from {span.start:g} to {span.stop:g} s"
        elif span:
            where += f", in the {span} segment"
        yield f"This was done at {where}."
    if has_pairs:
        how = "adding their powers" if measure.adds_powers(options) else "taking their vector sum"
        yield f"The two planar gradiometers of each site were joined by {how}."


def values_table(hypotheses: Sequence[Row], markers: pd.DataFrame) -> dict[str, Any]:
    """What went into each hypothesis, and into each marker of the main comparison."""
    rows = [(f"Hypothesis {row['hypothesis']}", row) for row in hypotheses if row["test"]]
    rows += [(row["marker"], row) for row in markers.to_dict("records")]
    cells = [
        (name, row["taken_from"], row["left_out"].removeprefix("Left out: ")) for name, row in rows
    ]
    return table_view(pd.DataFrame(cells, columns=["Value", "Taken from", "Left out"]))


def _tests(cohort: Cohort, cite: Citations) -> Iterator[str]:
    settings, usable = cohort.design.statistics, analysed(cohort)
    unit = "trial" if len(cohort.subjects) == 1 else "subject"
    yield f"The {unit} was the unit of analysis, tests were two-sided at 5%, and intervals 95%."
    sizes = {group: len(usable.intersection(cohort.members(group))) for group in cohort.groups}
    tests = []
    for group in cohort.groups[1:]:
        smaller = min(sizes[group], sizes[cohort.controls])
        test = name_of_test(smaller, bool(settings.covariates))
        if smaller == 1 and not settings.covariates:
            test = f"the t test for one case ({cite('Crawford and Howell 1998')})"
        tests.append((test, group))
    for test, groups in grouped(tests).items():
        compared = f"{joined(groups)} {'groups were' if groups[1:] else 'group was'}"
        yield f"The {compared} compared with the {cohort.controls} group by {test}."
    if settings.covariates:
        yield f"The covariates were {joined(settings.covariates)}."
        yield "Robust errors were HC2, with Bell and McCaffrey's degrees of freedom."
    if len(cohort.conditions) > 1 and unit == "trial":
        yield f"Conditions were compared by up to {settings.permutations} permutations of trials."
    elif len(cohort.conditions) > 1:
        yield "Two conditions were compared by paired t tests."
        if len(cohort.conditions) > 2:
            yield "For more, a repeated-measures ANOVA had the Greenhouse-Geisser correction."


def _markers(markers: pd.DataFrame) -> Iterator[str]:
    """From the rows of the main comparison."""
    if markers.empty:
        return
    bare = (re.sub(r" \(.*\)$|,.*", "", label) for label in markers["marker"])
    names = joined(
        name if name.startswith(_CAPITAL) else name[0].lower() + name[1:] for name in bare
    )
    yield (
        f"We compared {counted(len(markers), 'summary value')} ({names}), with Holm's correction "
        "over them. Effect sizes are Hedges' g, or z for a single case."
    )
    if "roc_area" in markers and (markers["roc_area"] != "").any():
        yield (
            "For each we report the area under the ROC curve, and the balanced accuracy of a "
            "threshold that was chosen without the person or trial being classified."
        )
    if (markers["p_given_spectrum"] != "").any():
        yield (
            "To ask whether a value adds to the power spectrum, its test was repeated with band "
            "powers, the alpha peak's frequency and the aperiodic exponent as covariates."
        )


def _hypotheses(cohort: Cohort, rows: Sequence[Row], cite: Citations) -> Iterator[str]:
    tested = [row for row in rows if row["method"]]
    for row in tested:
        yield row["method"]
        if row["exploratory"] == "True":
            yield "That question was chosen after the data were seen, and is exploratory."
    if len(tested) > 1:
        yield f"These {len(tested)} tests were corrected together by Holm's method."
    if any(row["selected"] == "True" for row in tested):
        yield (
            f"Searches used cluster permutation ({cite('Maris and Oostenveld 2007')}), with up to "
            f"{cohort.design.statistics.permutations} permutations, a threshold of p = 0.05 at "
            "each point, sums of t as the masses, and the largest mass of either sign as the "
            "statistic."
        )


def _claims(cohort: Cohort, claims: Sequence[Row], cite: Citations) -> Iterator[str]:
    if not claims:
        return
    works = joined(map(cite, dict.fromkeys(claim["paper"] for claim in claims)))
    yield (
        f"Of the claims of {works}, {len(claims)} could be tested. Each paper's were corrected "
        "together by Holm's method. A claim was also counted as reproduced if it met its paper's "
        "own standard: an uncorrected test, or the direction of the estimates where the paper "
        "judged by eye."
    )
    tested = {claim["claim"] for claim in claims}
    parts = [p for claim in published_claims() if claim.name in tested for p in claim.subclaims]
    if used := dict.fromkeys(str(p.margin_name) for p in parts if p.expected.side == "same"):
        margins = cohort.design.statistics.margins
        sizes = [_MARGINS[name].format(getattr(margins, name)) for name in used]
        yield f"A claim of no difference needed its interval within {joined(sizes)}."


def _software(cohort: Cohort, cite: Citations) -> str:
    used = [
        name for name in _SOFTWARE if name != "PyWavelets" or "wavelet" in cohort.design.measures
    ]
    named = [f"{_SOFTWARE[n][0]} {versions()[n]} ({cite(_SOFTWARE[n][1])})" for n in used]
    return f"The analysis was run by photic {versions()['photic']}, with {joined(named)}."


def methods_text(
    cohort: Cohort,
    options: Preparation,
    markers: pd.DataFrame,
    hypotheses: Sequence[Row],
    claims: Sequence[Row],
    prediction: str = "",
) -> Methods:
    """`markers` are those of the main comparison, and `claims` those that were tested."""
    cite, has_pairs = Citations(cohort.design.references), _has_pairs(cohort)
    sentences: dict[str, Iterable[str]] = {
        "Data": methods_of_data.data(cohort, cite),
        "Preprocessing": methods_of_data.preparation(cohort, options, cite),
    }
    for name in cohort.design.measures:
        sentences[measures.title(name)] = _measure(cohort, name, has_pairs, cite)
    sentences |= {
        "Missing data": _MISSING if len(cohort.subjects) > 1 else (),
        "Statistics": [*_tests(cohort, cite), *_markers(markers)],
        "Hypotheses": _hypotheses(cohort, hypotheses, cite),
        "Prediction": [prediction],
        "Published claims": _claims(cohort, claims, cite),
    }
    paragraphs = {heading: " ".join(paragraph) for heading, paragraph in sentences.items()}
    paragraphs["Software"] = _software(cohort, cite)
    return Methods({heading: text for heading, text in paragraphs.items() if text}, cite.references)
