import numpy as np
import pytest

from photic.kernels.phase import phase_clustering, signal_to_noise

RNG = np.random.default_rng(0)
N = np.arange(1024)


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
