import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.meta_analysis import effectsize_smd
from statsmodels.stats.multitest import multipletests

from photic.stats import estimates
from photic.stats.anova import repeated_measures
from photic.stats.classification import held_out_accuracy, roc_area
from photic.stats.correction import false_discovery, holm
from photic.stats.permutation import permutation_p
from photic.stats.shares import Share


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def test_crawford_howell_gives_singcars_example():
    controls = 0.16462360325 + 0.07776950358 * stats.zscore(normal(28), ddof=1)
    estimate = estimates.difference(np.array([0.028149213]), controls)
    assert (estimate.t, estimate.p_below(0)) == pytest.approx((-1.7243, 0.04804), abs=5e-5)
    assert estimate.single_case_effect() == pytest.approx((-1.754857, -2.3433, -1.1534), abs=5e-5)


def test_t_tests_equal_scipys_with_missing_values():
    a, b = normal(9, 4) + 1, 2 * normal(12, 4, seed=1)
    a[0, 0] = b[3, 2] = np.nan
    for ours, theirs in (
        (estimates.difference(a, b), stats.ttest_ind(a, b, nan_policy="omit")),
        (estimates.welch(a, b), stats.ttest_ind(a, b, equal_var=False, nan_policy="omit")),
        (estimates.level(a), stats.ttest_1samp(a, 0, nan_policy="omit")),
    ):
        assert ours.p == pytest.approx(theirs.pvalue)
        assert np.array(ours.interval()) == pytest.approx(np.array(theirs.confidence_interval()))


def test_hedges_g_equals_statsmodels_and_its_interval_covers():
    a, b = normal(10, 2000) + 0.8, normal(10, 2000, seed=1)
    g, low, high = estimates.difference(a, b).hedges_g()
    theirs = effectsize_smd(a.mean(0), a.std(0, ddof=1), 10, b.mean(0), b.std(0, ddof=1), 10)[0]
    assert g == pytest.approx(theirs, rel=1e-3)
    assert ((low < 0.8) & (high > 0.8)).mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("case", [-300, -40, 15, 80])
def test_a_far_case_has_an_interval_like_that_of_the_spread_alone(case):
    z, low, high = estimates.difference(
        np.array([case]), stats.zscore(normal(9), ddof=1)
    ).single_case_effect()
    limits = np.sort(z * np.sqrt(stats.chi2.ppf([0.025, 0.975], 8) / 8))
    assert (low, high) == pytest.approx(limits, rel=0.02)


def test_equal_values_give_no_test():
    assert np.isnan(estimates.difference(np.full(3, 0.7), np.full(7, 0.1)).p)


def test_the_anova_equals_statsmodels_and_boxs_epsilon():
    x = normal(9, 4) * [1, 1, 2, 4] + [0, 0, 1, 2]
    long = pd.DataFrame(x).stack().rename_axis(["subject", "level"]).reset_index(name="y")
    f = AnovaRM(long, "y", "subject", ["level"]).fit().anova_table["F Value"].item()
    centring = np.eye(4) - 1 / 4
    roots = np.linalg.eigvalsh(centring @ np.cov(x.T) @ centring)
    epsilon = roots.sum() ** 2 / (3 * (roots**2).sum())
    ours = repeated_measures(np.vstack([x, [1, np.nan, 2, 3]]))
    assert (ours.n, ours.f, ours.epsilon) == pytest.approx((9, f, epsilon))
    assert ours.p == pytest.approx(stats.f.sf(f, 3 * epsilon, 24 * epsilon))


def test_corrections_equal_statsmodels():
    p = np.random.default_rng(0).random(20) ** 4
    for ours, method in ((holm, "holm"), (false_discovery, "fdr_bh")):
        expected = [np.nan, *multipletests(p, method=method)[1]]
        assert ours([np.nan, *p]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_permutation_p_equals_scipys_exact_one(weighted):
    x, w = np.round(normal(11) + (np.arange(11) < 5)), np.exp(normal(11, seed=1) * weighted)

    def size(a, b):
        return abs(np.average(x[a], weights=w[a]) - np.average(x[b], weights=w[b]))

    exact = stats.permutation_test(
        (range(5), range(5, 11)),
        lambda a, b: size(a.astype(int), b.astype(int)),
        alternative="greater",
        vectorized=False,
    )
    assert permutation_p(x[:5, None], x[5:, None], 999, 0, w[:, None])[0] == pytest.approx(
        exact.pvalue
    )


def test_rounding_decides_no_permutation_p():
    rng = np.random.default_rng(0)
    counts = rng.integers(0, 4, (10, 40)) / 10
    equal_means = permutation_p(counts, rng.permuted(counts, axis=0), 499, 0)
    assert (np.array(equal_means) == 1).all()
    constant = np.tile(rng.random(40), (7, 1))
    assert np.isnan(permutation_p(constant[:3], constant[3:], 499, 0, rng.random((7, 40)))).all()


def test_the_max_statistic_holds_the_familywise_level():
    runs = [
        permutation_p(*np.split(normal(20, 12, seed=s) * np.arange(1, 13), 2), 199, s)
        for s in range(400)
    ]
    raw, corrected = (np.array(runs).min(-1) <= 0.05).mean(0)
    assert 0.025 < corrected < 0.075 < 0.3 < raw


@pytest.mark.parametrize("hits", [0, 3, 10])
def test_a_share_equals_scipys_binomial_test(hits):
    share = Share(hits, 10)
    assert share.interval() == pytest.approx(tuple(stats.binomtest(hits, 10).proportion_ci()))
    for ours, side in ((share.p_above, "greater"), (share.p_below, "less")):
        assert ours(0.4) == pytest.approx(stats.binomtest(hits, 10, 0.4, side).pvalue)


def test_the_roc_area_is_mann_whitneys_and_its_interval_covers():
    a, b = np.round(normal(8) + 1), np.round(normal(11, seed=1))
    assert roc_area(a, b)[0] == pytest.approx(stats.mannwhitneyu(a, b).statistic / 88)
    assert roc_area(a + 99, b)[1] < 0.9
    true = stats.norm.cdf(1 / np.sqrt(2))
    intervals = np.array([roc_area(x[:10] + 1, x[10:])[1:] for x in normal(500, 20)])
    assert 0.93 < ((intervals[:, 0] < true) & (true < intervals[:, 1])).mean() < 0.99


def test_choosing_among_many_noise_markers_does_not_beat_chance():
    is_case, subjects = np.arange(20) < 10, np.arange(20)
    chance = [held_out_accuracy(normal(20, 50, seed=s), is_case, subjects) for s in range(40)]
    assert np.mean(chance) == pytest.approx(0.5, abs=0.08)
    planted = normal(20, 50) - 8 * np.outer(is_case, np.arange(50) == 7)
    assert held_out_accuracy(planted, is_case, subjects) == 1
