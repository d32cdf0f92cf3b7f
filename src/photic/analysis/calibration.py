"""False-positive rates and power, from small simulated cohorts put through the real analysis."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.claims import CONTRADICTED, SUPPORTED, UNTESTABLE, declared_claims, judge
from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.in_memory import measured_cohort
from photic.analysis.quantity import by_subject, log_size, markers_of
from photic.recordings.formats.readers import from_mne
from photic.recordings.prepare import prepare
from photic.simulate.cohort import recordings
from photic.stats.estimates import LEVEL
from photic.stats.shares import Share
from photic.study.load import BUILT_IN, from_options
from photic.study.model import Study
from photic.study.yaml_file import read_yaml
from photic.tables.sample_entropy import trial_tests

_FIRST_SEED = 1000  # clear of the built-in studies' own
# What makes each built-in study small. None removes an option.
_SMALLER: dict[str, dict[str, Any]] = {
    "chromatic": {
        "simulate": {"sensor_step": 6},
        "measures": {"memory": {"max_lag": 0.1}, "sample_entropy": None, "phase_clustering": None},
    },
    "clinical": {
        "simulate": {
            "groups": {
                "control": {"subjects": 8},
                "patient": {"subjects": 8, "ppr": {"20Hz": None}},
            }
        },
        "conditions": dict.fromkeys(["3Hz", "5Hz", "20Hz", "40Hz"]),
        "measures": {
            "coherence": {"order": 20, "surrogates": 19, "resolution": 0.5},
            "phase_clustering": None,
        },
    },
    "suppression": {
        "simulate": {"trials": 32},
        "measures": {"adaptive_entropy": {"projections": 16, "scales": 6}},
    },
}


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, change in changes.items():
        if change is None:
            del merged[key]
        else:
            merged[key] = _merged(base.get(key, {}), change) if isinstance(change, dict) else change
    return merged


def small_cohort(model: str, effect: float, seed: int) -> Cohort:
    path = BUILT_IN / f"{model}.yaml"
    drawn = {"simulate": {"effect": effect, "seed": seed}, "statistics": {"permutations": 1999}}
    study = from_options(path, Study(**_merged(_merged(read_yaml(path), _SMALLER[model]), drawn)))

    @cache
    def prepared(subject: str) -> xr.Dataset:
        made = recordings(study.simulated[subject])
        return prepare(
            study.subject_plan(subject), lambda row: from_mne(row.file, made[row.file.name])
        )

    return measured_cohort(study.design, study.measures, prepared)


def _marker(cohort: Cohort, measure: str) -> xr.DataArray:
    return by_subject(cohort, next(iter(markers_of(measure).values())), keep="condition")


def _chromatic(cohort: Cohort) -> Iterator[tuple[str, float]]:
    case, main = cohort.cases[0], {"condition": cohort.main_condition}
    entropy = _marker(cohort, "wavelet")
    logs = log_size(cohort.result("memory")["relaxation"].sel({"order": 1, **main}, drop=True))

    def one_case(values: xr.DataArray) -> pd.DataFrame:
        table = compare.against_controls(cohort, values, each_case=True)
        return table[table["case"] == case]

    yield "Crawford-Howell, wavelet entropy", one_case(entropy.sel(main, drop=True))["p"].min()
    yield "Crawford-Howell, λ1", one_case(logs.mean("sensor"))["p"].min()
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
        ("Student's t", "p"),
        ("Welch's t", "p_welch"),
        ("Permutation", "p_permutation"),
    ):
        yield f"{test}, gamma peaks", onset[column].min()
    yield "Max-statistic over segments, gamma peaks", table["p_max"].min()


def _suppression(cohort: Cohort) -> Iterator[tuple[str, float]]:
    table = (
        trial_tests(cohort, "adaptive_entropy", cohort.subjects[0])
        .set_index(["entropy", "direction"])
        .sort_index()
    )
    for name, label in (("variance_entropy", "windows"), ("trial_variance_entropy", "trials")):
        own = table.loc[name, "coarse_to_fine"]
        yield f"Trial permutation, VarEn over {label}", own.loc[own["scale"] == 1, "p"].min()
    yield (
        "Max-statistic over scales, VarEn",
        table.loc["variance_entropy", "coarse_to_fine"]["p_max"].min(),
    )


_FAMILIES = {"chromatic": _chromatic, "clinical": _clinical, "suppression": _suppression}


def _outcomes(cohort: Cohort, model: str) -> Iterator[tuple[str, str, bool]]:
    """The kind and name of each test, and whether it was positive."""
    with suppress(NotPossibleError):
        yield from (("test", family, p < LEVEL) for family, p in _FAMILIES[model](cohort))
    verdicts = judge(cohort)[0].set_index("claim")
    differences = verdicts.loc[[claim.name for claim in declared_claims() if claim.is_difference]]
    tested = differences[differences["verdict"] != UNTESTABLE]
    for paper, own in tested.groupby("paper", sort=False):
        yield "test", f"Any difference of {paper} supported", (own["verdict"] == SUPPORTED).any()
    for verdict in (SUPPORTED, CONTRADICTED):
        yield from (
            (verdict, str(claim), own == verdict) for claim, own in tested["verdict"].items()
        )


def run_cohorts(model: str, cohorts: Iterable[tuple[float, int]]) -> pd.DataFrame:
    """One row for each test in each cohort, which is given by its effect and its number."""
    rows = [
        (model, effect, number, kind, family, int(positive))
        for effect, number in cohorts
        for kind, family, positive in _outcomes(
            small_cohort(model, effect, _FIRST_SEED + number), model
        )
    ]
    return pd.DataFrame(rows, columns=["model", "effect", "cohort", "kind", "family", "positive"])


def rates(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The share of cohorts in which each test was positive, with its exact 95% interval."""
    grouped = outcomes.groupby(["kind", "model", "family", "effect"], sort=False)["positive"]
    table = grouped.agg(cohorts="size", positive="sum").reset_index()
    shares = [Share(*counts) for counts in zip(table["positive"], table["cohorts"], strict=True)]
    table["rate"] = [share.value for share in shares]
    table[["low", "high"]] = [share.interval() for share in shares]
    return table
