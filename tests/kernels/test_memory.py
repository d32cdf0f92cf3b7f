import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.stattools import acf, levinson_durbin_pacf

from photic.kernels.memory import memory_functions, orthogonal_variables
from photic.kernels.reasons import Reason

RNG = np.random.default_rng(0)


def autoregressive(coefficients, samples=1_000_000):
    white = np.random.default_rng(1).standard_normal(samples)
    return signal.lfilter([1], [1, *-np.asarray(coefficients)], white)


def test_ar2_has_its_closed_form_values():
    result = memory_functions(autoregressive([1.5, -0.8]), 1.0, 5)
    assert result.relaxation[1:3] == pytest.approx([-1 / 6, -1 / 3], abs=0.003)
    assert result.kinetic[1] == pytest.approx(0.244444, abs=0.003)
    assert result.norm_ratio[1] == pytest.approx(0.305556, abs=0.003)


def test_ar4_has_its_closed_form_values():
    coefficients = levinson_durbin_pacf([1, 0.8, -0.5, 0.3, -0.2])[0]
    result = memory_functions(autoregressive(coefficients), 1.0, 5)
    assert result.relaxation[1:] == pytest.approx([-0.2, -0.6, -0.85], abs=0.004)
    assert result.kinetic[1:] == pytest.approx([0.18, 0.18, 0.091], abs=0.004)
    assert result.norm_ratio[1:] == pytest.approx([0.36, 0.75, 0.91], abs=0.004)
    assert result.kurtosis == pytest.approx(8, abs=0.05)


@pytest.mark.parametrize("rate", [500, 2000])
def test_the_variables_are_orthogonal_after_a_40_hz_low_pass(rate):
    x = signal.sosfiltfilt(
        signal.butter(8, 40, fs=rate, output="sos"), RNG.standard_normal((5, 1600))
    )
    w = orthogonal_variables(x * 1e-13, 1 / rate)[..., :-1]
    w /= np.linalg.norm(w, axis=-1, keepdims=True)
    assert np.abs(w @ w.swapaxes(1, 2) - np.eye(4)).max() < 1e-10


def test_memory_functions_and_clouds_agree_with_their_definitions():
    x = autoregressive([1.2, -0.5], 800)
    result, w = memory_functions(x, 0.002, 50), orthogonal_variables(x, 0.002)[:, :-1]
    assert result.memory == pytest.approx(np.array([acf(v, nlags=50) for v in w]), abs=1e-10)
    plane = w[[1, 3]]
    covariance = np.cov(plane, ddof=0)
    distances = (plane * np.linalg.solve(covariance, plane)).sum(0)
    assert result.cloud_size[4] == pytest.approx(np.sqrt(np.linalg.det(covariance)))
    assert result.kurtosis[4] == pytest.approx((distances**2).mean())


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_tone_is_a_ring_whose_higher_variables_vanish(precision):
    tone = (3 + np.sin(2 * np.pi * 10.3 * np.arange(1600) / 500)).astype(precision)
    result = memory_functions(tone.astype(float), 0.002, 10)
    assert result.kurtosis[0] == pytest.approx(4, abs=0.01)
    assert np.isfinite(result.relaxation[1:3]).all()
    assert np.isnan([result.relaxation[3], *result.amplitude[2:], *result.kurtosis[1:]]).all()
    assert result.reason == Reason.VANISHING_VARIABLE


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (np.full(100, 0.1), Reason.FLAT),
        (np.arange(5.0), Reason.TOO_SHORT),
        (np.full(99, np.nan), Reason.NO_DATA),
    ],
)
def test_an_unusable_signal_gives_nan_with_its_reason(x, reason):
    *values, given = memory_functions(x, 1.0, 2)
    assert all(np.isnan(value).all() for value in values)
    assert given == reason


@pytest.mark.parametrize("size", [0, 1.5, 2.5, 8])
def test_hollowness_follows_the_closed_form_of_a_noisy_ring(size):
    """A tone in narrow-band noise of its own frequency has a Rice distribution of radii."""
    t, rng = np.arange(400_000), np.random.default_rng(0)
    band = np.exp(-0.5 * ((np.fft.rfftfreq(t.size) - 0.1) / 0.008) ** 2)
    rhythm = np.fft.irfft(np.fft.rfft(rng.standard_normal(t.size)) * band)
    x = size * np.sin(2 * np.pi * 0.1 * t) + rhythm / rhythm.std()
    core = stats.chi2.ppf(0.25, 2) * (1 + size**2 / 2)
    expected = 1 - stats.ncx2.cdf(core, 2, size**2 + 1e-9) / 0.25
    assert memory_functions(x, 1, 2).hollowness[0] == pytest.approx(expected, abs=0.04)
