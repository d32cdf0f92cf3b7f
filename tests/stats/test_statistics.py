import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.meta_analysis import effectsize_smd
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestIndPower, TTestPower

from photic.stats import estimates, power
from photic.stats.anova import repeated_measures
from photic.stats.classification import held_out_accuracy, roc_area
from photic.stats.correction import false_discovery, holm
from photic.stats.estimates import student_t
from photic.stats.groups import group_difference, rank_p
from photic.stats.permutation import bootstrap, permutation_p, permuted_p, relabellings
from photic.stats.regression import adjusted_difference, coded
from photic.stats.shares import Share, overlap_tail
from photic.stats.standardised import bootstrap_gap, effect_gap
from photic.stats.transforms import SIZE, Rescaled, mean_count


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def test_crawford_howell_gives_singcars_example():
    controls = 0.16462360325 + 0.07776950358 * stats.zscore(normal(28), ddof=1)
    estimate = estimates.student_t(np.array([0.028149213]), controls)
    assert (estimate.t, estimate.p_below(0)) == pytest.approx((-1.7243, 0.04804), abs=5e-5)
    assert estimate.single_case_effect() == pytest.approx((-1.754857, -2.3433, -1.1534), abs=5e-5)


def test_t_tests_equal_scipys_with_missing_values():
    a, b = normal(9, 4) + 1, 2 * normal(12, 4, seed=1)
    a[0, 0] = b[3, 2] = np.nan
    for ours, theirs in (
        (estimates.student_t(a, b), stats.ttest_ind(a, b, nan_policy="omit")),
        (estimates.welch_t(a, b), stats.ttest_ind(a, b, equal_var=False, nan_policy="omit")),
        (estimates.one_sample_t(a), stats.ttest_1samp(a, 0, nan_policy="omit")),
    ):
        assert ours.p == pytest.approx(theirs.pvalue)
        assert np.array(ours.interval()) == pytest.approx(np.array(theirs.confidence_interval()))


def test_hedges_g_equals_statsmodels_and_its_interval_covers():
    a, b = normal(10, 2000) + 0.8, normal(10, 2000, seed=1)
    g, low, high = estimates.student_t(a, b).hedges_g()
    theirs = effectsize_smd(a.mean(0), a.std(0, ddof=1), 10, b.mean(0), b.std(0, ddof=1), 10)[0]
    assert g == pytest.approx(theirs, rel=1e-3)
    assert ((low < 0.8) & (high > 0.8)).mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("case", [-300, -40, 15, 80])
def test_a_far_case_has_an_interval_like_that_of_the_spread_alone(case):
    z, low, high = estimates.student_t(
        np.array([case]), stats.zscore(normal(9), ddof=1)
    ).single_case_effect()
    limits = np.sort(z * np.sqrt(stats.chi2.ppf([0.025, 0.975], 8) / 8))
    assert (low, high) == pytest.approx(limits, rel=0.02)


def test_equal_values_give_no_test():
    assert np.isnan(estimates.student_t(np.full(3, 0.7), np.full(7, 0.1)).p)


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
    labellings = relabellings(np.arange(11) < 5, 999, 0)
    p, _ = permuted_p(lambda counts: (counts @ (x * w) / (counts @ w))[:, None], labellings)
    assert p == pytest.approx(exact.pvalue)


def test_the_true_labelling_comes_first_wherever_its_units_stand():
    is_first = np.array([0, 1, 1, 0, 0, 1, 0], bool)
    for most, count in ((999, 35), (20, 21)):
        every = relabellings(is_first, most, 0)
        assert every[0].tolist() == is_first.tolist()
        assert every.sum(1).tolist() == [3] * count
    assert len(np.unique(relabellings(is_first, 999, 0), axis=0)) == 35


def test_the_bootstrap_of_a_mean_gives_its_standard_error():
    x, members = normal(12, 1), np.arange(12) < 5
    error = bootstrap(lambda counts: estimates.counted_mean(x, counts), members, 20_000, 0)
    assert error == pytest.approx(stats.sem(x[:5]), rel=0.02)


def test_rounding_decides_no_permutation_p():
    rng = np.random.default_rng(0)
    counts = rng.integers(0, 4, (10, 40)) / 10
    equal_means = permutation_p(counts, rng.permuted(counts, axis=0), 499, 0)
    assert (np.array(equal_means) == 1).all()
    constant = np.tile(rng.random(40), (7, 1))
    assert np.isnan(permutation_p(constant[:3], constant[3:], 499, 0)).all()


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


@pytest.mark.parametrize("seed", range(30))
def test_held_out_accuracy_is_that_of_refitting_without_each_subject(seed):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(size=(16, 3)) * [1e-24, 1, 5] + [0, 1000, 0]
    values[:, 2] = rng.poisson(0.3, 16) * rng.uniform(1, 2, 16)  # mostly equal
    values[rng.random(values.shape) < 0.15] = np.nan
    values = values[:, seed % 3 :]
    is_case, subjects = np.arange(16) < 8, np.arange(16) % (8 if seed % 2 else 16)
    correct = np.full(16, np.nan)
    for row, subject in enumerate(subjects):
        a, b = (values[(subjects != subject) & side] for side in (is_case, ~is_case))
        if np.isfinite(t := student_t(a, b).t).any():
            best = np.nanargmax(abs(t))
            to_a, to_b = (abs(values[row, best] - np.nanmean(x[:, best])) for x in (a, b))
            correct[row] = np.nan if np.isnan(to_a) else (to_a < to_b) == is_case[row]
    expected = pd.Series(correct).groupby(is_case).mean().mean(skipna=False)
    assert held_out_accuracy(values, is_case, subjects) == pytest.approx(expected, nan_ok=True)


def test_choosing_among_many_noise_markers_does_not_beat_chance():
    is_case, subjects = np.arange(20) < 10, np.arange(20)
    chance = [held_out_accuracy(normal(20, 50, seed=s), is_case, subjects) for s in range(40)]
    assert np.mean(chance) == pytest.approx(0.5, abs=0.08)
    planted = normal(20, 50) - 8 * np.outer(is_case, np.arange(50) == 7)
    assert held_out_accuracy(planted, is_case, subjects) == 1


@pytest.mark.parametrize(("sizes", "sd"), [((3, 3), 1), ((4, 5), 1), ((5, 5), 1), ((5, 20), 2)])
@pytest.mark.parametrize("effect", [0, 1, 4])
def test_hedges_interval_covers_in_small_groups(sizes, sd, effect):
    pooled = np.sqrt(np.average([sd**2, 1], weights=np.subtract(sizes, 1)))
    a, b = sd * normal(sizes[0], 1000) + effect * pooled, normal(sizes[1], 1000, seed=1)
    _, low, high = group_difference(a, b).hedges_g()
    assert 0.925 < ((low < effect) & (effect < high)).mean() < (0.975 if sd == 1 else 1)


def test_a_small_group_with_the_larger_spread_keeps_the_level():
    a, b = 2 * normal(5, 4000), normal(20, 4000, seed=1)
    estimate = group_difference(a, b)
    assert (estimate.p < 0.05).mean() < 0.07 < 0.15 < (estimates.student_t(a, b).p < 0.05).mean()


def test_redundant_covariates_and_a_lone_category_change_nothing():
    y, age = normal(16), 30 + 5 * normal(16, 1, seed=1)
    plain = adjusted_difference(y[:7], y[7:15], age[:7], age[7:15])
    more = np.column_stack([age, age * 1e-9, np.ones(16), np.arange(16) == 15])
    padded = adjusted_difference(y[:7], y[7:], more[:7], more[7:])
    assert (padded.value, padded.p) == pytest.approx((plain.value, plain.p))


@pytest.mark.parametrize("first", [1, 6])
def test_a_covariate_that_tells_the_groups_apart_gives_no_test(first):
    y, site = normal(14), coded([["a"] * first + ["b"] * (14 - first)], 14)
    assert np.isnan(adjusted_difference(y[:first], y[first:], site[:first], site[first:]).p)


def test_a_share_passes_an_open_bound():
    assert Share(6, 6).p_below(np.inf) == Share(0, 6).p_above(-np.inf) == 0


def test_overlaps_of_several_subjects_add_up():
    rng, pools = np.random.default_rng(0), [9, 20]
    shared = sum(rng.hypergeometric(5, pool - 5, 5, 20_000) for pool in pools)
    counted = [(shared >= k).mean() for k in range(11)]
    assert overlap_tail(5, pools) == pytest.approx(counted, abs=0.01)


@pytest.mark.parametrize("effect", [0.1, 0.5, 0.959, 2])
def test_power_equals_statsmodels(effect):
    for samples, model in ((1, TTestPower()), (2, TTestIndPower())):
        size = power.units_needed(effect, samples)
        assert model.power(effect, size - 1, 0.05) < 0.8 <= model.power(effect, size, 0.05) + 1e-4
    found = power.detectable_t(18) * np.sqrt(2 / 10)
    assert TTestIndPower().power(found, 10, 0.05) == pytest.approx(0.8, abs=1e-4)


def test_the_subjects_needed_for_a_margin_reach_it_four_times_in_five():
    size = power.units_needed(0.8, 2, equivalence=True)
    low, high = estimates.welch_t(normal(size, 3000), normal(size, 3000, seed=1)).interval()
    assert ((low > -0.8) & (high < 0.8)).mean() == pytest.approx(0.81, abs=0.03)


def test_the_detectable_share_is_found_four_times_in_five():
    assert stats.binom.sf(14, 20, power.detectable_share(20, 0.5)) == pytest.approx(0.8)
    assert np.isnan(power.detectable_share(5, 0.5))


@pytest.mark.parametrize("effect", [0, 8])
def test_equal_standardised_effects_are_seldom_told_apart(effect):
    def p(x):
        x = x @ np.array([[1, 0.8 * 5], [0, 0.6 * 5]])  # SDs of 1 and 5, correlated by 0.8
        case, controls = x[:1] + effect * np.array([1, 5]), x[1:]
        return effect_gap(controls, lambda w: estimates.student_t(case @ w, controls @ w)).p

    assert 0.01 < np.mean([p(x) < 0.05 for x in normal(400, 10, 2)]) < 0.075


def test_the_bootstrap_of_two_effects_has_the_known_error():
    a, b = (normal(150, 2, seed=s) @ np.array([[1, 0.6], [0, 0.8]]) for s in (0, 1))
    assert bootstrap_gap(a, b, 0).error == pytest.approx(np.sqrt(2 * 0.4 * 2 / 150), rel=0.1)


def first_on_scale(x, scale):
    y = scale.forward(x)
    return Rescaled.of(group_difference(y[:1], y[1:]), scale, y[0])


def test_one_case_holds_its_level_on_skewed_values_only_on_their_own_scale():
    x = np.random.default_rng(0).lognormal(0, 1, (12, 4000))
    plain, scaled = group_difference(x[:1], x[1:]), first_on_scale(x, SIZE)
    assert (plain.p < 0.05).mean() > 0.075
    assert (scaled.p < 0.05).mean() == pytest.approx(0.05, abs=0.01)
    assert scaled.p == pytest.approx(stats.ttest_ind(np.log(x[:1]), np.log(x[1:])).pvalue)
    low, high = scaled.interval()
    assert ((low > 0) | (high < 0)).tolist() == (scaled.p < 0.05).tolist()


def test_one_cases_count_of_peaks_holds_its_level():
    x = np.random.default_rng(0).poisson(0.15 * 8, (12, 4000)) / 8
    estimate = first_on_scale(x, mean_count(8))
    assert 0.005 < (estimate.p < 0.05).mean() < 0.055


def test_the_p_by_rank_is_exact_whatever_the_distribution():
    x = np.random.default_rng(0).lognormal(0, 3, (40, 4000))
    p = rank_p(x[:1], x[1:])
    assert p.min() == 2 / 40
    assert (p <= 0.1).mean() == pytest.approx(0.1, abs=0.015)
