from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pysdkit import MEMD
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax

from photic.kernels import emd, memd

T = np.arange(600) / 600


def tones(channels, hertz=(60, 18, 5), seed=0):
    rng = np.random.default_rng(seed)
    shape = (len(hertz), channels, 1)
    cycles = np.array(hertz)[:, None, None] * T + rng.random(shape)
    return rng.uniform(0.7, 1.3, shape) * np.sin(2 * np.pi * cycles)


def correlation(a, b):
    return np.corrcoef(a[..., 60:-60].ravel(), b[..., 60:-60].ravel())[0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_envelopes_are_scipys_not_a_knot_splines(seed):
    x = np.random.default_rng(seed).standard_normal((200, 8)).cumsum(0)
    y, splines = x[:, 0], []
    for extrema in (argrelmax(y)[0], argrelmax(-y)[0]):
        sources = np.r_[extrema[1::-1], extrema, extrema[:-3:-1]]
        times = np.r_[-sources[:2], extrema, 2 * 199 - sources[-2:]]
        splines.append(CubicSpline(times, x[sources])(np.arange(200)))
    total, amplitude = np.empty_like(x), np.empty(200)
    assert emd._envelopes(x, y[None].copy(), total, amplitude) == 1
    assert total == pytest.approx(splines[0] + splines[1], abs=1e-9)
    assert amplitude == pytest.approx(np.linalg.norm(splines[0] - splines[1], axis=1), abs=1e-9)


@pytest.mark.parametrize("channels", [3, 16, 90])
def test_shared_tones_land_in_the_same_mode_of_every_channel(channels):
    parts = tones(channels)
    modes = memd(parts.sum(0))
    assert np.abs(modes.sum(0) - parts.sum(0)).max() < 1e-10
    for tone in parts:
        assert len({np.abs(modes[:, c] @ tone[c]).argmax() for c in range(channels)}) == 1
    assert correlation(modes[0], parts[0]) > 0.99


def test_a_channel_without_the_fast_tone_keeps_its_modes_aligned():
    """EMD channel by channel would put that channel's slower tone first."""
    parts = tones(4)
    parts[0, 0] = 0
    modes = memd(parts.sum(0))
    assert modes[0, 0].std() < 0.15 * modes[0, 1].std()
    assert correlation(modes[1, 0], parts[1, 0]) > 0.95


def test_the_first_modes_agree_with_pysdkit():
    x = tones(4).sum(0)
    reference = MEMD(n_dir=64).fit_transform(x).transpose(0, 2, 1)
    assert all(correlation(a, b) > 0.99 for a, b in zip(memd(x)[:2], reference, strict=False))


def test_modes_do_not_depend_on_the_unit_or_on_threads():
    x = tones(5).sum(0) + np.random.default_rng(0).standard_normal((5, 600))
    modes = memd(x)
    assert memd(x * 1e-13) * 1e13 == pytest.approx(modes, abs=1e-8)
    with ThreadPoolExecutor(3) as pool:
        assert all(np.array_equal(other, modes) for other in pool.map(memd, [x] * 3))


def test_the_noise_assisted_form_serves_one_channel():
    parts = tones(1, hertz=(40, 6))
    modes = memd(parts.sum(0), noise_channels=4)
    assert modes.sum(0) == pytest.approx(parts.sum(0), abs=1e-10)
    assert all(max(correlation(mode, tone) for mode in modes) > 0.9 for tone in parts)


def test_directions_stay_spread_in_many_dimensions():
    directions = emd.unit_directions(64, 87, np.random.default_rng(0))
    assert directions @ directions.T == pytest.approx(np.eye(64), abs=1e-12)


@pytest.mark.parametrize("x", [np.ones((3, 50)), np.arange(100.0).reshape(2, 50), np.eye(2)])
def test_a_signal_without_oscillation_is_its_own_residue(x):
    assert np.array_equal(memd(x), x[None])


@pytest.mark.parametrize("seed", range(10))
def test_short_records_with_plateaus_still_sum(seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, 3, (rng.integers(1, 4), rng.integers(3, 30))).astype(float)
    assert memd(x, directions=8).sum(0) == pytest.approx(x, abs=1e-10)


@pytest.mark.parametrize("x", [np.ones(9), [[0, np.nan, 1]]])
def test_a_wrong_shape_or_nan_is_refused(x):
    with pytest.raises(ValueError, match="finite array of shape"):
        memd(x)
