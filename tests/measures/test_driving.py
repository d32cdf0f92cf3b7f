"""The driving response, on planted lines and on noise."""

import numpy as np
import pytest
from scipy import signal as dsp
from scipy import stats
from support import RATE, make_raw, noise, prepared

from photic import measures
from photic.kernels.reasons import Reason
from photic.measures.collect import collect
from photic.measures.run import take_measure

PHASE = measures.get("phase_clustering")
TRIALS, APART = 6, 10
TIME = np.arange(round((TRIALS * APART + 4) * RATE)) / RATE
ONSETS = 3 + APART * np.arange(TRIALS)
DURING = ((TIME - 3) % APART < 8) & (TIME > 3)


def lines(hertz, size=1e-5, harmonics=(1, 2, 3)):
    return sum(size * np.sin(2 * np.pi * h * hertz * TIME) for h in harmonics)


def result_of(folder, added, stated, sensors=2, lamp=None, seconds=8, **options):
    """Of one subject, with noise plus `added` in each sensor. `lamp` is its true frequency."""
    names, data = [f"S{k}" for k in range(sensors)], noise(sensors, TIME.size) + added
    notes, condition = [(at, 0, "1") for at in ONSETS], {"event": 1, "flicker_hz": stated}
    if lamp:
        flashes = DURING & ((TIME - 3) % APART * lamp % 1 < 0.2)
        names, data = [*names, "Photic"], np.vstack([data, flashes * 1e-3])
        notes, condition = [], {"flicker_hz": stated}
    options = {"epoch": {"start": 0, "stop": seconds}, "conditions": {"c": condition}} | options
    signal = prepared(folder, make_raw(names, data=data, notes=notes), **options)
    trials = take_measure(PHASE, signal, PHASE.options(fundamentals=[stated]))
    return collect(PHASE, {"a": "g"}, ["c"], lambda _: [trials]).squeeze(
        ["subject", "condition", "fundamental"]
    )


def test_driving_p_is_fishers_method_over_f_tests_of_the_fourier_bins(tmp_path):
    added = lines(16, 6e-7)
    result = result_of(tmp_path, added, 16)
    x = (noise(2, TIME.size) + added)[0]
    p_values = []
    for onset in ONSETS:
        power = np.abs(np.fft.rfft(x[round(onset * RATE) :][: round(8 * RATE)])) ** 2
        for at in (128, 256, 384):
            around = np.delete(power[at - 5 : at + 6], 5)
            p_values.append(stats.f.sf(power[at] / around.mean(), 2, 20))
    expected = stats.combine_pvalues(p_values).pvalue
    assert 1e-6 < expected < 0.9
    assert result["driving_p"].sel(sensor="S0").item() == pytest.approx(expected, rel=1e-3)


def test_noise_gives_a_uniform_p_the_stated_chance_levels_and_no_response(tmp_path):
    result = result_of(tmp_path, 0, 11, sensors=200).isel(segment=0)
    assert stats.kstest(result["driving_p"].values.ravel(), "uniform").pvalue > 0.01
    assert result["driven_power"].mean() == pytest.approx(
        result["driven_power_chance"].item(), abs=0.25
    )
    assert result["pci"].sel(harmonic=1).mean() == pytest.approx(result["pci_chance"].item(), 0.05)
    assert result["response_hz_reason"] == Reason.NO_PEAK


@pytest.mark.parametrize(("stated", "true"), [(12, 12.2), (18, 17.7)])
def test_a_lamp_off_its_frequency_is_found_and_warned_of_but_not_followed(tmp_path, stated, true):
    result = result_of(tmp_path, lines(true), stated)
    right = result_of(tmp_path, lines(true), true)
    assert result["response_hz"].item() == pytest.approx(true, abs=0.02)
    assert (right["driven_power"] - result["driven_power"] > 10).all()
    (warning,) = PHASE.warnings(result.expand_dims(["subject", "condition"]))
    assert f"flicker_hz: {true}" in warning
    assert not list(PHASE.warnings(right.expand_dims(["subject", "condition"])))


def test_recorded_flashes_give_the_frequency_and_the_label_stays(tmp_path):
    followed = result_of(tmp_path, lines(15.15), 15, lamp=15.15)
    right = result_of(tmp_path, lines(15.15), 15.15)
    assert followed["fundamental"] == 15
    assert followed["driven_power"].values == pytest.approx(right["driven_power"].values, abs=1)


@pytest.mark.parametrize(("flicker", "hum"), [(25, 50), (20, 60), (10, 50)])
def test_mains_hum_is_no_response(tmp_path, flicker, hum):
    result = result_of(tmp_path, lines(hum, 1e-4, [1]), flicker, sensors=8).isel(segment=0)
    assert result["left_out"].sel(harmonic=hum // flicker) == 1
    assert result["driven_power"].mean() < 2
    assert result["rpci"].mean() < 0.15


def test_a_stated_notch_frees_the_other_mains_and_a_filter_leaves_out_what_it_stops(tmp_path):
    steps = {"notch": 50, "band": {"high": 70}}
    left_out = result_of(tmp_path, 0, 10, preprocess=steps)["left_out"].squeeze()
    assert left_out["harmonic"].values[left_out == 1].tolist() == [5, 8, 9, 10, 11, 12]


def test_an_alpha_rhythm_that_was_there_before_the_train_is_no_response(tmp_path):
    band = dsp.butter(2, [9.6, 10.4], "band", fs=RATE, output="sos")
    alpha = 30 * dsp.sosfilt(band, noise(60, TIME.size, seed=1))
    segments = {"before": {"start": -1.5, "stop": 0}, "onset": {"start": 0, "stop": 1.5}}
    options = {"sensors": 60, "epoch": {"start": -1.5, "stop": 1.5}}

    def share_positive(added, names):
        chosen = {name: segments[name] for name in names}
        result = result_of(tmp_path, added, 10, segments=chosen, **options)
        return (result["driving_p"].sel(segment="onset") < 0.05).mean()

    assert share_positive(alpha, ["onset"]) > 0.9
    assert share_positive(alpha, segments) < 0.15
    assert share_positive(alpha + DURING * lines(10), segments) > 0.9


def test_an_exact_lamp_gets_no_warning_from_one_short_noisy_trial(tmp_path, hertz=5):
    condition = {"event": 1, "flicker_hz": hertz}
    options = {"epoch": {"start": 0, "stop": 1.5}, "conditions": {"c": condition}}
    data = noise(60, TIME.size) + lines(hertz, 8e-6)
    raw = make_raw([f"S{k}" for k in range(60)], data=data, notes=[(3, 0, "1")])
    signal, chosen = prepared(tmp_path, raw, **options), PHASE.options(fundamentals=[hertz])
    each = [PHASE.of_condition([signal.isel(sensor=[k])], chosen) for k in range(60)]
    losses = np.array([result["response_loss"].item() for result in each])
    assert np.isfinite(losses).mean() > 0.8
    assert np.nanmax(losses) < 3
