import numpy as np
import pytest
from scipy import stats

from photic.kernels.phase import chance_decibels, harmonic_lines, phase_clustering, searched_lines

RNG = np.random.default_rng(0)
N = np.arange(1024)


def signal_to_noise(*arguments):
    return harmonic_lines(*arguments).ratio


def test_whole_sample_cycles_agree_with_an_fft_of_each_cycle():
    x = RNG.standard_normal(1024)
    f = np.fft.rfft(x.reshape(32, 32))[:, 1:6]
    assert phase_clustering(x[None], 1 / 32, 5) == pytest.approx(abs(f.sum(0)) / abs(f).sum(0))


@pytest.mark.parametrize("hertz", [13, 17, 21])
def test_fractional_cycles_of_a_periodic_signal_cluster_fully(hertz):
    x = 50 + np.sin(2 * np.pi * hertz / 256 * N) + 0.5 * np.cos(4 * np.pi * hertz / 256 * N)
    assert phase_clustering(x[None], hertz / 256, 2) == pytest.approx(1, abs=0.001)


def test_noise_clusters_by_chance_alone():
    pci = phase_clustering(RNG.standard_normal((500, 1, 1024)), 13 / 256, 3)
    assert pci.mean(0) == pytest.approx(1 / np.sqrt(52), rel=0.08)


def test_a_pair_gives_the_same_at_any_orientation():
    x = RNG.standard_normal((2, 1024)) + np.sin(2 * np.pi * 10 / 256 * N)
    turned = [[0.6, 0.8], [-0.8, 0.6]] @ x
    for kernel in (phase_clustering, signal_to_noise):
        assert kernel(turned, 10 / 256, 3) == pytest.approx(kernel(x, 10 / 256, 3))


def test_signal_to_noise_agrees_with_a_periodogram():
    x = RNG.standard_normal(1024) + np.sin(2 * np.pi * 13 / 256 * N)
    power = abs(np.fft.rfft(x)) ** 2
    expected = [power[k] / np.delete(power[k - 5 : k + 6], 5).mean() for k in (52, 104)]
    assert signal_to_noise(x[None], 13 / 256, 2) == pytest.approx(expected)


def test_p_is_that_of_an_f_ratio_over_the_clean_neighbours():
    x = np.random.default_rng(1).standard_normal(1024)
    power = abs(np.fft.rfft(x)) ** 2
    lines = harmonic_lines(x[None], 13 / 256, 3, lambda f: (f * 256 < 26.6) | (f * 256 > 39.1))
    assert lines.neighbours.tolist() == [10, 7, 0]
    ratio = power[104] / np.delete(power[99:107], 5).mean()
    assert lines.log_p[1] == pytest.approx(stats.f.logsf(ratio, 2, 14))
    assert np.isnan(lines.log_p[2])


def test_a_search_reads_what_a_single_frequency_does():
    x = np.random.default_rng(2).standard_normal((3, 2, 1024))
    searched = searched_lines(x, np.array([12.75, 13]) / 256, 3)
    assert searched.ratio[:, 1] == pytest.approx(signal_to_noise(x, 13 / 256, 3))


@pytest.mark.parametrize(("harmonics", "components"), [(1, 1), (3, 1), (3, 2)])
def test_the_chance_level_is_the_mean_of_noise(harmonics, components):
    x = np.random.default_rng(3).standard_normal((4000, components, 512))
    decibels = 10 * np.log10(signal_to_noise(x, 13 / 256, harmonics).mean(-1))
    assert decibels.mean() == pytest.approx(chance_decibels(harmonics, components), abs=0.25)
