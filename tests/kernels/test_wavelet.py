import numpy as np
import pytest
import pywt

from photic.kernels.reasons import Reason
from photic.kernels.wavelet import WindowedTransform, entropies

T = np.arange(1600) / 500


def transform(samples=1600, **options):
    return WindowedTransform(samples, 200, 100, **{"levels": 6, **options})


def shares(x, **options):
    return transform(x.size, **options).relative_energy(x[None])[0]


def test_entropies_of_a_known_distribution():
    expected = [1.5, 1.415037, 1.339036, 0.625, 0.656854]
    assert entropies(np.array([0.5, 0.25, 0.25])) == pytest.approx(expected, abs=1e-6)
    assert entropies(np.array([1.0, 0, 0])) == pytest.approx([0] * 5)


def test_coefficients_sit_at_their_energy_centres():
    assert [band.centres[0] for band in transform().bands[:5]] == pytest.approx(
        [-7, -28, -70, -154, -322], abs=0.6
    )


@pytest.mark.parametrize("wavelet", ["coif4", "db4", "sym8"])
def test_centres_agree_with_the_wavelets_that_pywavelets_rebuilds(wavelet):
    coefficients = pywt.wavedec(np.zeros(4096), wavelet, level=4)
    coefficients[1][100] = 1
    energy = pywt.waverec(coefficients, wavelet) ** 2
    band = transform(4096, wavelet=wavelet).bands[3]
    assert band.centres[100] == pytest.approx(np.arange(4096) @ energy / energy.sum())


@pytest.mark.parametrize("phase", [0, 1, 2])
def test_a_10_hz_tone_is_in_level_5(phase):
    middle = shares(np.sin(2 * np.pi * 10 * T + phase))[6:9]
    assert middle[:, 4] == pytest.approx(0.96, abs=0.012)
    assert ((entropies(middle)[:, 0] > 0.24) & (entropies(middle)[:, 0] < 0.33)).all()


@pytest.mark.parametrize("undecimated", [False, True])
@pytest.mark.parametrize("hertz", [6, 10, 45])
def test_a_burst_peaks_in_the_window_centred_on_it(hertz, undecimated):
    burst = np.exp(-0.5 * ((T - 1.6) / 0.1) ** 2) * np.sin(2 * np.pi * hertz * T)
    assert transform(undecimated=undecimated).energy(burst).sum(-1).argmax() == 7


@pytest.mark.parametrize("undecimated", [False, True])
def test_windows_that_tile_a_record_hold_all_its_energy(undecimated):
    x = np.pad(np.random.default_rng(0).standard_normal(1000), 1500)
    tiles = WindowedTransform(4000, 200, 200, 5, undecimated=undecimated, approximation=True)
    assert tiles.energy(x).sum() == pytest.approx((x**2).sum(), rel=1e-9)


def test_only_the_undecimated_transform_ignores_phase():
    def spread(undecimated):
        tones = [np.sin(2 * np.pi * 15.625 * T + phase) for phase in np.linspace(0, np.pi, 9)]
        return np.ptp([entropies(shares(x, undecimated=undecimated))[7, 0] for x in tones])

    assert spread(False) > 0.8
    assert spread(True) < 0.01


def test_white_noise_has_equal_mean_energy_at_each_scale():
    x = np.random.default_rng(0).standard_normal((400, 1600))
    assert transform(per_coefficient=True).energy(x)[:, 7].mean(0) == pytest.approx(1, abs=0.15)


def test_the_edge_share_is_at_the_ends_and_the_slow_scales():
    share = transform().edge_share()
    assert share[7].max() < 1e-6 < share[0, 0] < share[0, 5] < 0.5


def test_an_odd_length_works_and_undefined_windows_have_reasons():
    x = np.random.default_rng(0).standard_normal((3, 1, 1601))
    x[1], x[2, 0, 5] = 3.0, np.nan
    p, reason = transform(1601).relative_energy(x)
    assert p[0].sum(-1) == pytest.approx(1)
    assert np.isnan(p[1:]).all()
    assert reason[:, 0].tolist() == [Reason.DEFINED, Reason.FLAT, Reason.NO_DATA]
