"""False-positive rates and power, from small simulated cohorts put through the real analysis."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby, product
from typing import Any

import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.entropies import trial_tests
from photic.analysis.quantity import by_subject, log_size, markers_of
from photic.errors import NotPossibleError
from photic.hypotheses.published import published_claims
from photic.hypotheses.verdict import Verdict
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.prepare import prepare
from photic.simulate.cohort import recordings
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.study.load import BUILT_IN, from_options
from photic.study.model import Study
from photic.study.yaml_file import read_yaml
from photic.validation.in_memory import measured_cohort
from photic.validation.rates import Finding, published_verdicts

_FIRST_SEED = 1000  # clear of the built-in studies' own


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, change in changes.items():
        if change is None:
            del merged[key]
        else:
            merged[key] = _merged(base.get(key, {}), change) if isinstance(change, dict) else change
    return merged


def small_cohort(model: str, effect: float, seed: int) -> Cohort:
    changes = read_yaml(BUILT_IN.parent / "calibration.yaml")[model]
    path = BUILT_IN / f"{changes.pop('study')}.yaml"
    options = _merged(read_yaml(path), changes)
    options["measures"] = {name: options["measures"][name] for name in changes["measures"]}
    drawn = {"simulate": {"effect": effect, "seed": seed}, "statistics": {"permutations": 1999}}
    study = from_options(path, Study(**_merged(options, drawn)))

    @cache
    def prepared(subject: str) -> xr.Dataset:
        made = recordings(study.simulated[subject])
        return prepare(
            study.subject_plan(subject), lambda row: from_mne(row.file, made[row.file.name])
        )

    return measured_cohort(study.design, study.measures, prepared, small=True)


def _marker(cohort: Cohort, measure: str) -> xr.DataArray:
    return by_subject(cohort, next(iter(markers_of(measure).values())), keep="condition")


def _chromatic(cohort: Cohort) -> Iterator[tuple[str, float]]:
    case, main = cohort.cases[0], {"condition": cohort.main_condition}
    entropy = _marker(cohort, "wavelet")
    logs = log_size(cohort.result("memory")["relaxation"].sel({"order": 1, **main}, drop=True))

    def one_case(values: xr.DataArray, measure: str | None = None) -> pd.DataFrame:
        table = compare.against_controls(cohort, values, each_case=True, measure=measure)
        return table[table["case"] == case]

    shannon = entropy.sel(main, drop=True).expand_dims(kind=["SE"]).rename("entropy")
    yield "Crawford-Howell, wavelet entropy", one_case(shannon, "wavelet")["p"].min()
    yield "Crawford-Howell, λ1", one_case(logs.mean("sensor"))["p"].min()
    times = log_size(cohort.result("memory")["memory_time"].sel(main, drop=True))
    yield "Crawford-Howell, memory time", one_case(times.mean(["sensor", "order"]))["p"].min()
    yield "Crawford-Howell over sensors, Holm", one_case(logs)["p_holm"].min()
    for family, test, column in (
        ("Repeated-measures ANOVA", compare.condition_anova, "p"),
        ("Paired contrasts, Holm", compare.condition_contrasts, "p_holm"),
    ):
        table = test(cohort, entropy)
        yield family, table.loc[table["group"] == cohort.controls, column].min()


def _clinical(cohort: Cohort) -> Iterator[tuple[str, float]]:
    peaks = cohort.result("coherence")["peaks"].sel(band="gamma", drop=True)
    table = compare.against_controls(cohort, peaks)
    onset = table[(table["condition"] == cohort.main_condition) & (table["segment"] == "onset")]
    for test, column in (
        ("Student's t", "p_student"),
        ("Welch's t", "p"),
        ("Permutation", "p_permutation"),
    ):
        yield f"{test}, gamma peaks", onset[column].min()
    yield "Max-statistic over segments, gamma peaks", table["p_max"].min()


def _suppression(cohort: Cohort) -> Iterator[tuple[str, float]]:
    table = trial_tests(cohort, "adaptive_entropy", cohort.subjects[0])
    table = table[table["direction"] == "coarse_to_fine"]
    for entropy, over in (("variance_entropy", "windows"), ("trial_variance_entropy", "trials")):
        first_scale = table[(table["entropy"] == entropy) & (table["scale"] == 1)]
        yield f"Trial permutation, VarEn over {over}", first_scale["p"].min()
    over_windows = table[table["entropy"] == "variance_entropy"]
    yield "Max-statistic over scales, VarEn", over_windows["p_max"].min()


_FAMILIES = {"chromatic": _chromatic, "clinical": _clinical, "suppression": _suppression}


def _positives(cohort: Cohort, model: str, effect: float) -> Iterator[tuple[str, str, bool]]:
    """The kind and name of each test, and whether it was positive."""
    if model in _FAMILIES:
        with suppress(NotPossibleError):
            for family, p in _FAMILIES[model](cohort):
                yield "test", family, p < SIGNIFICANCE_LEVEL
    verdicts, label = published_verdicts(cohort), "" if model in _FAMILIES else f" ({model})"
    tested = [claim for claim in published_claims() if claim.name in verdicts]
    differences = [claim for claim in tested if claim.is_difference]
    for paper, claims in groupby(differences, lambda claim: claim.paper):
        supported = any(verdicts[claim.name] == Verdict.SUPPORTED for claim in claims)
        yield "test", f"Any difference of {paper} supported{label}", supported
    # The others can be true without an effect, so they have a power but no false positives.
    counted = tested if effect else differences
    for verdict, claim in product((Verdict.SUPPORTED, Verdict.CONTRADICTED), counted):
        yield str(verdict), claim.name + label, verdicts[claim.name] == verdict


def run_cohorts(model: str, cohorts: Iterable[tuple[float, int]]) -> pd.DataFrame:
    """One row for each test in each cohort, which is given by its effect and its number."""
    findings = []
    for effect, number in cohorts:
        cohort = small_cohort(model, effect, _FIRST_SEED + number)
        for kind, family, positive in _positives(cohort, model, effect):
            findings.append(Finding(model, effect, number, kind, family, int(positive)))
    return pd.DataFrame(findings, columns=Finding._fields)
