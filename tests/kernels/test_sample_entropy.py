import math

import antropy
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from photic.kernels import sample_entropy
from photic.kernels.reasons import Reason
from photic.kernels.sampen import match_counts
from photic.kernels.varen import bootstrap_error, inverse_variance_mean
from photic.measures.sample_entropy import EntropyOptions, entropies


def brute_force(x, m, r):
    templates = sliding_window_view(x, m + 1)
    close = np.abs(templates[:, None] - templates) <= r
    return [np.triu(close[..., :length].all(-1), 1).sum() for length in (m + 1, m)]


@pytest.fixture(params=["rounded", "ranked"])
def each_way(request, monkeypatch):
    lengths = range(2**14 if request.param == "ranked" else 0)
    monkeypatch.setattr("photic.kernels.sampen._RANKED_LENGTHS", lengths)


def test_the_longest_ranked_series_counts_as_it_does_rounded(monkeypatch):
    x = np.random.default_rng(0).standard_normal((2, 2**14 - 1))
    ranked = match_counts(x, 2, [0.2, 100]).tolist()
    monkeypatch.setattr("photic.kernels.sampen._RANKED_LENGTHS", range(0))
    assert ranked == match_counts(x, 2, [0.2, 100]).tolist()
    assert ranked[1] == [math.comb(x.shape[1] - 2, 2)] * 2


@pytest.mark.usefixtures("each_way")
@pytest.mark.parametrize("m", [1, 2, 3, 7, 63, 64, 65, 130])
def test_counts_equal_a_brute_force_count_with_ties_at_r(m):
    rng = np.random.default_rng(m)
    for length in [m + 2, m + 63, m + 64, m + 65, m + 128, *rng.integers(m + 2, m + 300, 6)]:
        whole = rng.integers(0, 4, (2, length)).astype(float)
        whole[1] = np.arange(length) % 5 + (rng.random(length) < 0.02)  # long templates match too
        for x, r in (
            (whole, 1.0),
            (whole, 0.0),
            (whole * 0.1, 0.1),
            (rng.random((2, length)), 0.9),
        ):
            assert match_counts(x, m, r).tolist() == [brute_force(row, m, r) for row in x]


@pytest.mark.usefixtures("each_way")
@pytest.mark.parametrize("seed", range(4))
def test_rounding_to_steps_never_decides_a_close_pair(seed):
    rng = np.random.default_rng(seed)
    near_r = rng.integers(0, 3, 150) + rng.choice([0, 1e-15, -1e-15, 1e-6, -1e-4], 150)
    spiked = np.r_[near_r, 1e7, near_r[:20]]
    for x in (near_r, near_r + 1e9, spiked, near_r * 1e-310, np.r_[near_r, 1e308, -1e308]):
        for r in (0, 1e-310, 1, 1 + 1e-6, 1e300):
            with np.errstate(over="ignore"):
                assert match_counts(x, 2, r).tolist() == brute_force(x, 2, r)


@pytest.mark.parametrize(("length", "m"), [(200, 2), (1000, 2), (1000, 3), (6000, 2)])
def test_it_equals_antropy(length, m):
    x = np.random.default_rng(length).standard_normal(length).cumsum()
    assert sample_entropy(x, m) == pytest.approx(antropy.sample_entropy(x, m), rel=1e-12)


def test_gaussian_white_noise_has_its_closed_form_value():
    x = np.random.default_rng(0).standard_normal((4, 20_000))
    assert sample_entropy(x).mean() == pytest.approx(2.1851, abs=0.005)


def test_it_takes_any_shape_layout_type_and_unit():
    x = np.random.default_rng(0).integers(-500, 500, (300, 2, 3)).T
    x.flags.writeable = False
    expected = [[sample_entropy(series.tolist()) for series in block] for block in x]
    for scale in (1, 1e-6, 1e-13):
        assert sample_entropy(x * scale).tolist() == expected
    assert sample_entropy(x).tolist() == expected


@pytest.mark.parametrize(
    "x", [np.full(50, 0.1), [1.0, 2.0], [], np.arange(8.0), [0, 1, np.nan, 1, 0, 1]]
)
def test_an_undefined_value_is_nan(x):
    assert np.isnan(sample_entropy(x))


@pytest.mark.parametrize("options", [{"m": 0}, {"m": 1.5}, {"r": -1}, {"r": np.nan}])
def test_impossible_parameters_are_refused(options):
    with pytest.raises(ValueError, match="m must be"):
        sample_entropy(np.arange(10), **options)


def test_variance_entropy_weights_windows_and_counts_those_left_out():
    x = np.random.default_rng(0).standard_normal(1000).cumsum() * np.linspace(1, 5, 1000)
    x[200:400], x[650] = 2.0, np.nan
    kept = [x[start : start + 200] for start in (0, 400, 800)]
    expected = np.average(
        [antropy.sample_entropy(w) for w in kept], weights=[1 / w.var() for w in kept]
    )
    _, weighted, _, left_out, reason, _ = entropies(x, EntropyOptions(step_samples=200))
    assert (weighted, left_out, reason) == (pytest.approx(expected), 2, Reason.NO_DATA)


def test_a_trial_shorter_than_a_window_says_so():
    *_, why = values = entropies(np.sin(np.arange(100.0)), EntropyOptions())
    assert np.isnan(values[1])
    assert why == Reason.TOO_SHORT


def test_the_bootstrap_error_is_the_spread_of_repeated_experiments():
    rng = np.random.default_rng(0)
    entropy, variance = rng.normal(1, 0.2, (500, 60)), rng.uniform(0.5, 2, (500, 60))
    spread = inverse_variance_mean(entropy, variance).std()
    assert bootstrap_error(entropy, variance, 200, 0).mean() == pytest.approx(spread, rel=0.1)
