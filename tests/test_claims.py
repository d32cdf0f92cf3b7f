from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from photic.analysis.calibration import rates, run_cohorts, small_cohort
from photic.analysis.claims import declared_claims, judge
from photic.analysis.cohort import Cohort
from photic.analysis.markers import compare_markers
from photic.analysis.quantity import distance_from_controls
from photic.study.analysis import Design

PAPERS = {"W": 11, "M": 6, "V": 3, "C": 7}


@cache
def verdicts(model, effect, seed):
    return judge(small_cohort(model, effect, seed))[0].set_index("claim")


def test_all_27_claims_are_declared():
    expected = [f"{letter}{n + 1}" for letter, count in PAPERS.items() for n in range(count)]
    assert [claim.name for claim in declared_claims()] == expected


@pytest.mark.parametrize(
    ("model", "letters"), [("chromatic", "WM"), ("suppression", "V"), ("clinical", "C")]
)
def test_a_papers_own_design_can_test_its_claims_and_no_others(model, letters):
    table = verdicts(model, 1, 7).drop("C7")  # the small cohort lacks its frequencies
    assert ((table["verdict"] != "not testable") == table.index.str[0].isin(list(letters))).all()
    assert (table["why"] != "").all()


@pytest.mark.parametrize(("model", "claim"), [("chromatic", "W3"), ("clinical", "C3")])
@pytest.mark.parametrize(("effect", "right"), [(1, "supported"), (-1, "contradicted")])
def test_a_planted_effect_is_supported_and_its_reverse_contradicted(model, claim, effect, right):
    # A small cohort's power is about 90%, so one of three may be inconclusive.
    found = [verdicts(model, effect, seed).loc[claim, "verdict"] for seed in (7, 8, 9)]
    assert found.count(right) >= 2
    assert set(found) <= {right, "inconclusive"}


def test_one_subjects_trials_show_the_direction_of_a_planted_effect():
    planted, reverse = (
        judge(small_cohort("suppression", e, seed=7))[1].query("claim == 'V1'").iloc[0]
        for e in (2, -2)
    )
    assert max(planted["p_holds"], reverse["p_fails"]) < 0.01
    assert planted["p_fails"] == reverse["p_holds"] == 1


def test_null_cohorts_support_no_claimed_difference():
    table = rates(run_cohorts("chromatic", [(0.0, number) for number in range(2)]))
    supported = table[table["kind"] == "supported"].set_index("family")
    assert {"W3", "W10", "M1"} <= set(supported.index)
    assert "W2" not in supported.index  # a fall after the onset is true of null cohorts too
    assert supported["positive"].sum() == 0
    assert supported["high"].to_numpy() == pytest.approx(1 - 0.025 ** (1 / 2))


def peaks_cohort(controls, patients, conditions=(3, 5, 10, 20, 40)):
    """A cohort whose gamma peak counts are these, in every condition."""
    groups = {f"c{k}": "control" for k in range(len(controls))} | {
        f"p{k}": "patient" for k in range(len(patients))
    }
    flickers = {f"{hz}": hz for hz in conditions}
    labels = {"condition": list(flickers), "segment": ["onset"], "band": ["gamma", "beta"]}
    peaks = xr.DataArray(np.r_[controls, patients], {"subject": list(groups)}).expand_dims(labels)
    result = xr.Dataset(
        dict.fromkeys(("peaks", "band_coherence", "main_peak", "autospectrum"), peaks)
    )
    roles = {"controls": "control", "patients": "patient", "onset": "onset"}
    design = Design(
        name="t",
        groups=groups,
        flicker_hz=flickers,
        roles=roles,
        measures={"coherence": {}},
        jobs_by_condition={},
    )
    return Cohort(
        design, lambda measure: result.assign(autospectrum=peaks.expand_dims(frequency=[10.0]))
    )


def published(mean, sd):
    return mean + sd * stats.zscore(np.arange(10), ddof=1)


def test_the_papers_own_figures_for_c6_are_inconclusive():
    claims, parts = (
        t.set_index("claim")
        for t in judge(peaks_cohort(published(2.3, 1.6), published(3.5, 1.4), [10]))
    )
    assert parts.loc["C6", "p_holds"] == pytest.approx(0.091, abs=0.001)
    assert claims.loc["C6", ["estimate", "verdict"]].tolist() == [
        pytest.approx(1.2),
        "inconclusive",
    ]


@pytest.mark.parametrize(
    ("shift", "sd", "more", "same"),
    [
        (0, 0.3, "inconclusive", "supported"),
        (0, 3, "inconclusive", "inconclusive"),
        (3, 0.5, "supported", "contradicted"),
        (-3, 0.5, "contradicted", "contradicted"),
    ],
)
def test_no_difference_needs_an_interval_inside_the_margin(shift, sd, more, same):
    claims = judge(peaks_cohort(published(5, sd), published(5 + shift, sd)))[0].set_index("claim")
    assert claims.loc[["C6", "C7"], "verdict"].tolist() == [more, same]


def test_verdicts_are_corrected_for_the_papers_other_claims():
    claims, parts = (
        t.set_index("claim") for t in judge(peaks_cohort(published(5, 1), published(6.05, 1)))
    )
    assert parts.loc["C6", "p_holds"] < 0.05
    assert claims.loc["C6", "p_corrected"] == pytest.approx(2 * parts.loc["C6", "p_holds"])
    assert claims.loc["C6", "verdict"] == "inconclusive"


def test_a_claim_that_is_only_partly_testable_is_not_supported():
    row = (
        judge(peaks_cohort(published(5, 0.3), published(5, 0.3), [3, 5]))[0]
        .set_index("claim")
        .loc["C7"]
    )
    assert row["verdict"] == "inconclusive"
    assert "2 cannot be tested, since no condition flickers at 20 Hz" in row["why"]


def test_a_control_is_compared_with_the_other_controls_only():
    x = np.random.default_rng(0).standard_normal(7)
    cohort = peaks_cohort(x[:6], x[6:])
    z = distance_from_controls(cohort, xr.DataArray(x, {"subject": cohort.subjects}))
    others = [np.delete(x[:6], k) for k in range(6)] + [x[:6]]
    assert z.values == pytest.approx(
        [(v - o.mean()) / o.std(ddof=1) for v, o in zip(x, others, strict=True)]
    )


def test_markers_get_a_roc_area_only_in_large_enough_groups():
    table = compare_markers(peaks_cohort(published(5, 0.5), published(9, 0.5), [10]))
    assert table["roc_area"].dropna().tolist() == [1, 1]
    assert table["held_out_accuracy"].tolist() == [1, 1, 1]
    assert "roc_area" not in compare_markers(peaks_cohort(published(5, 0.5), [9], [10]))
