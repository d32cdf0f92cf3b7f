"""Every design of a study's own hypotheses, against other libraries and on null cohorts."""

import mne
import numpy as np
import pandas as pd
import pingouin
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from planted import attributes, by_group, cohort_of, labelled, subjects
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import ttost_ind

from photic.hypotheses.search import sensor_neighbours
from photic.hypotheses.stated import hypothesis_for
from photic.hypotheses.verdict import judge_two_sided

GROUPS = subjects(controls=16, patients=9, others=12, case=1)
CONDITIONS, SENSORS = ["a", "b", "c"], [f"S{k}" for k in range(9)]
THREE, TWO = ["patients", "controls", "others"], ["patients", "controls"]
AGE, SCORE = np.random.default_rng(1).uniform([20, 0], [70, 30], (len(GROUPS), 2)).T


def drawn(seed, patients=1.0):
    """(subject, condition, sensor). Subjects differ in level, and `patients` scales their SD."""
    rng = np.random.default_rng(seed)
    shapes = [(len(GROUPS), 1, 1), (len(GROUPS), 3, 1), (len(GROUPS), 3, len(SENSORS))]
    x = sum(rng.standard_normal(shape) for shape in shapes)
    return x * (1 + by_group(GROUPS, patients=patients - 1))[:, None, None]


X = drawn(0) + by_group(GROUPS, patients=1)[:, None, None] * np.array([2, 1, 0])[:, None]
X += 0.02 * AGE[:, None, None] + 0.05 * SCORE[:, None, None]
WIDE = pd.DataFrame(X.mean(2), columns=CONDITIONS).assign(
    mean=X.mean((1, 2)), subject=list(GROUPS), group=list(GROUPS.values()), age=AGE, score=SCORE
)
WIDE["change"] = WIDE["a"] - WIDE["b"]
LONG = WIDE.melt(["subject", "group"], CONDITIONS, "condition")


def of(group, column="mean"):
    return WIDE.loc[WIDE["group"] == group, column]


def judged(hypotheses, x=X, given_age=False):
    labels = {"subject": list(GROUPS), "condition": CONDITIONS, "sensor": SENSORS}
    places = {"x": ("sensor", np.arange(9) % 3 / 4), "y": ("sensor", np.arange(9) // 3 / 4)}
    result = xr.Dataset({"own": labelled(x, **labels).assign_coords(places)}, attrs=attributes())
    common = {"value": "own.own", "expect": "different"}
    cohort = cohort_of(
        GROUPS,
        dict.fromkeys(CONDITIONS),
        {"own": result},
        roles={"controls": "controls"},
        hypotheses={name: common | stated for name, stated in hypotheses.items()},
        covariates={"age": dict(zip(GROUPS, AGE, strict=True))} if given_age else {},
        scores={"score": dict(zip(GROUPS, SCORE, strict=True))},
        statistics={"permutations": 199},
    )
    return judge_two_sided(cohort, [hypothesis_for(cohort, name) for name in hypotheses])


def outcome(x=X, given_age=False, **stated):
    return judged({"h": stated}, x, given_age)[0].deciding


def numbers(found):
    return pytest.approx([found.estimate, *found.interval, found.p])


@pytest.mark.parametrize(
    ("stated", "column"),
    [({}, "mean"), ({"where": {"condition": "b"}}, "b"), ({"conditions": ["a", "b"]}, "change")],
)
def test_two_groups_and_their_interaction_are_welchs_test(stated, column):
    a, b = of("patients", column), of("controls", column)
    welch = stats.ttest_ind(a, b, equal_var=False)
    expected = [a.mean() - b.mean(), *welch.confidence_interval(), welch.pvalue]
    assert expected == numbers(outcome(groups=TWO, **stated))


def test_two_conditions_are_a_paired_test_in_the_group_named():
    paired = stats.ttest_rel(of("patients", "a"), of("patients", "b"))
    expected = [of("patients", "change").mean(), *paired.confidence_interval(), paired.pvalue]
    assert expected == numbers(outcome(groups="patients", conditions=["a", "b"]))


def test_one_case_is_crawford_and_howells_test():
    pooled = stats.ttest_ind(of("case"), of("controls"))
    assert outcome(groups=["case", "controls"]).p == pytest.approx(pooled.pvalue)


def test_covariates_give_least_squares_with_robust_errors():
    rows = WIDE[WIDE["group"].isin(TWO)]
    fit = smf.ols("change ~ group + age", rows).fit(cov_type="HC3", use_t=True)
    expected = [fit.params.iloc[1], *fit.conf_int().iloc[1], fit.pvalues.iloc[1]]
    assert expected == numbers(outcome(groups=TWO, conditions=["a", "b"], given_age=True))
    fit = smf.ols("mean ~ group + age", WIDE[WIDE["group"].isin(THREE)]).fit(cov_type="HC3")
    wald = fit.f_test(np.eye(4)[1:3])
    assert outcome(groups=THREE, given_age=True).p == pytest.approx(wald.pvalue)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pingouin")
def test_three_or_more_are_anovas():
    three = WIDE[WIDE["group"].isin(THREE)]
    welch = pingouin.welch_anova(three, "mean", "group").iloc[0]
    assert outcome(groups=THREE).p == pytest.approx(welch["p_unc"])
    within = pingouin.rm_anova(LONG, "value", "condition", "subject", correction=True).iloc[0]
    assert outcome(conditions=CONDITIONS).p == pytest.approx(within["p_GG_corr"])
    rows = LONG[LONG["group"].isin(THREE)]
    mixed = pingouin.mixed_anova(rows, "value", "condition", "subject", "group").iloc[2]
    found = outcome(groups=THREE, conditions=CONDITIONS)
    assert found.test == "mixed ANOVA, Greenhouse-Geisser"
    assert found.anova.f == pytest.approx(mixed["F"])
    # pingouin corrects no interaction, so its epsilon is taken of the groups' residuals.
    residuals = three[CONDITIONS] - three.groupby("group")[CONDITIONS].transform("mean")
    degrees = pingouin.epsilon(residuals) * mixed[["DF1", "DF2"]].to_numpy(float)
    assert found.p == pytest.approx(stats.f.sf(mixed["F"], *degrees))


def test_correlation_is_spearmans_with_group_and_covariates_taken_out():
    plain = stats.spearmanr(of("controls"), of("controls", "score"))
    found = outcome(correlate="score", groups="controls")
    assert (found.estimate, found.p) == pytest.approx(tuple(plain))
    rows = WIDE[WIDE["group"].isin(TWO)].assign(ill=lambda rows: 1.0 * (rows["group"] == TWO[0]))
    partial = pingouin.partial_corr(rows, "mean", "score", ["ill", "age"], method="spearman")
    found = outcome(correlate="score", groups=TWO, given_age=True)
    assert (found.estimate, found.p) == pytest.approx(tuple(partial.iloc[0][["r", "p_val"]]))


@pytest.mark.parametrize(("margin", "verdict"), [(2, "supported"), (0.3, "inconclusive")])
def test_same_is_two_one_sided_tests(margin, verdict):
    stated = {"groups": ["others", "controls"], "expect": "same", "margin": margin}
    (judgement,) = judged({"h": stated})
    p, *_ = ttost_ind(of("others"), of("controls"), -margin, margin, usevar="unequal")
    assert judgement.p_holds == pytest.approx(min(2 * p, 1))
    assert judgement.verdict == verdict


def test_verdicts_follow_the_side_and_holms_correction_of_the_two_sided_p():
    in_a = {"groups": TWO, "where": {"condition": "a"}}
    judgements = judged(
        {
            "right": in_a | {"expect": "higher"},
            "wrong": in_a | {"expect": "lower"},
            "null": {"groups": ["others", "controls"]},
            "no sensor": in_a | {"where": {"sensor": "Oz"}},
        }
    )
    verdicts = ["supported", "contradicted", "inconclusive", "not testable"]
    assert [judgement.verdict for judgement in judgements] == verdicts
    holm = multipletests([j.deciding.p for j in judgements[:3]], method="holm")[1]
    corrected = [min(j.corrected_p_holds, j.corrected_p_fails) for j in judgements[:3]]
    assert corrected == pytest.approx(holm)


def test_a_search_finds_the_planted_sensors_as_mne_does_with_its_own_t():
    x = drawn(2)
    x[:, 0, [0, 1, 3]] += 2
    search = outcome(x, conditions=["a", "b"], search="sensor").search
    assert np.flatnonzero(search.clusters[0].cells).tolist() == [0, 1, 3]
    t, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
        x[:, 0] - x[:, 1],
        adjacency=sensor_neighbours(search.t, SENSORS),
        n_permutations=200,
        rng=0,
    )
    assert search.t.values == pytest.approx(t)
    assert search.clusters[0].mass == pytest.approx(t[clusters[p.argmin()]].sum())
    assert search.clusters[0].p == pytest.approx(p.min())
    between = outcome(x, groups=TWO, search="sensor").search.t
    welch = stats.ttest_ind(x[16:25].mean(1), x[:16].mean(1), equal_var=False)
    assert between.values == pytest.approx(welch.statistic)


@pytest.mark.parametrize("values", [np.nan, [1.0, 0.0, 0.0]])
def test_a_sensor_that_is_missing_or_constant_joins_no_cluster(values):
    x = drawn(2)
    x[:, 0, [0, 1, 3]] += 2
    x[:, :, 4] = values
    search = outcome(x, conditions=["a", "b"], search="sensor").search
    assert search.t.sel(sensor="S4") == 0
    assert np.flatnonzero(search.clusters[0].cells).tolist() == [0, 1, 3]


DESIGNS = {
    "two groups": {"groups": TWO},
    "one case": {"groups": ["case", "controls"], "where": {"condition": "a"}},
    "two conditions": {"conditions": ["a", "b"]},
    "interaction": {"groups": TWO, "conditions": ["a", "b"]},
    "three groups": {"groups": THREE},
    "three conditions": {"conditions": CONDITIONS},
    "three by three": {"groups": THREE, "conditions": CONDITIONS},
    "correlation": {"groups": THREE, "correlate": "score"},
    "search of groups": {"groups": TWO, "search": "sensor"},
    "search of conditions": {"conditions": ["a", "b"], "search": "sensor"},
}


@pytest.mark.cohorts
@pytest.mark.parametrize("given_age", [False, True])
def test_each_design_holds_its_level_with_unequal_spreads_and_missing_cells(given_age):
    """The smallest group varies 2.5 times as much. `pytest -s` prints the counts."""
    designs = {name: d for name, d in DESIGNS.items() if "groups" in d or not given_age}
    positives = pd.Series(0, list(designs))
    for seed in range(200):
        x, rng = drawn(seed, patients=2.5), np.random.default_rng([1, seed])
        x[:-1][rng.random((len(x) - 1, 3)) < 0.05] = np.nan  # a condition that a subject lacks
        x[:-1, :, 0][rng.random(len(x) - 1) < 0.1] = np.nan  # and a sensor
        positives += [j.deciding.p < 0.05 for j in judged(designs, x, given_age)]
    print(positives)
    # A test at exactly 5% gives more than this once in 400 times.
    assert positives.max() <= stats.binom.isf(0.0025, 200, 0.05), positives
    assert positives.mean() > 5
