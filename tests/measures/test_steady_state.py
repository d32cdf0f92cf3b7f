"""The steady-state response, against closed forms and MNE."""

import mne
import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import DATA, RATE, make_raw, needs_data, noise, prepared

import photic
from photic import measures
from photic.kernels import steady_state as kernel
from photic.kernels.reasons import Reason
from photic.measures.collect import collect
from photic.measures.run import take_measure

STEADY = measures.get("steady_state")


def wave(hertz, size=4e-6, phase=0.0, seconds=2, start=0.0):
    time = start + np.arange(round(seconds * RATE)) / RATE
    return size * np.cos(2 * np.pi * hertz * time + phase)


def of_trials(x, hertz, start=0.0, **options):
    """`x` is (trial, sensor, time)."""
    labels = {"sensor": [f"S{k}" for k in range(x.shape[1])]}
    labels["time"] = start + np.arange(x.shape[-1]) / RATE
    data = xr.DataArray(x, labels, ("trial", "sensor", "time"))
    found = photic.measure("steady_state", data, fundamentals=[hertz], **options)
    return found.squeeze([dim for dim in ("segment", "fundamental") if dim in found.dims])


def collected(signal, hertz, conditions=("c",), **options):
    trials = take_measure(STEADY, signal, STEADY.options(fundamentals=[hertz], **options))
    return collect(STEADY, {"a": "g"}, list(conditions), lambda _: [trials])


def in_a_row(folder, x, hertz, notes=(), **options):
    """(trial, sensor, time) as one recording, whose trials follow each other."""
    seconds = x.shape[-1] / RATE
    notes = [(seconds * k, 0, "1") for k in range(len(x))] + list(notes)
    raw = make_raw([f"S{k}" for k in range(x.shape[1])], data=np.hstack(x), notes=notes)
    conditions = {"c": {"event": 1, "flicker_hz": hertz}}
    epoch = {"start": 0, "stop": seconds}
    return prepared(folder, raw, epoch=epoch, conditions=conditions, **options)


@pytest.mark.parametrize("seed", range(8))
def test_any_harmonics_come_back_with_their_phase_at_the_event(seed):
    """Whatever the offset, the start and the part of a cycle that is left over."""
    rng = np.random.default_rng(seed)
    hertz, seconds, start = rng.uniform(4, 14), rng.uniform(1.2, 3), rng.integers(-99, 99) / RATE
    sizes, phases = rng.uniform(1e-6, 5e-6, 3), rng.uniform(-3, 3, 3)
    x = 1e-3 + sum(wave((h + 1) * hertz, sizes[h], phases[h], seconds, start) for h in range(3))
    found = of_trials(x + 1e-7 * noise(2, 1, len(x)), hertz, start).isel(trial=0, sensor=0)
    assert found["amplitude"].values == pytest.approx(sizes, rel=1e-5)
    assert found["phase"].values == pytest.approx(phases, abs=1e-5)


def test_the_response_is_each_harmonics_bin_less_five_on_each_side():
    x = noise(4, 2, 1024) + wave(12, seconds=4) + wave(24, 2e-6, seconds=4)
    bins = abs(np.fft.rfft(x)) / 512
    expected = sum(
        bins[..., at] - np.delete(bins[..., at - 5 : at + 6], 5, -1).mean(-1)
        for at in (48, 96, 144)
    )
    assert of_trials(x, 12)["response"].values == pytest.approx(expected, rel=1e-6)


def test_locking_is_the_mean_cosine_of_all_pairs_and_p_is_victor_and_masts():
    x = noise(9, 3, 512) + wave(10, 1e-6)
    f = np.fft.rfft(x)[..., [20, 40, 60]]
    first, second = np.triu_indices(9, 1)
    t_circ = 8 * abs(f.mean(0)) ** 2 / (abs(f - f.mean(0)) ** 2).sum(0)
    p = stats.combine_pvalues(stats.f.sf(9 * t_circ, 2, 16), axis=-1).pvalue
    found = of_trials(x, 10).isel(trial=0)
    cosines = np.cos(np.angle(f[first] / f[second])).mean(0)
    assert found["phase_locking"].values == pytest.approx(cosines)
    assert found["locked_p"].values == pytest.approx(p)


def test_itc_is_mnes():
    """A wavelet's taper takes in other noise than a whole trial does, so the noise is in phase."""
    phases = np.random.default_rng(0).vonmises(1, 2, (30, 2, 1))
    x = wave(12, phase=phases, seconds=4) + 1e-3 * noise(30, 2, 1024)
    theirs = mne.time_frequency.tfr_array_morlet(x, RATE, [12], 12, output="itc")[:, 0, 512]
    assert 0.3 < theirs.min() < theirs.max() < 0.9
    ours = of_trials(x, 12)["itc"].sel(harmonic=1).isel(trial=0)
    assert ours.values == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("trials", [3, 24])
def test_noise_has_no_response_no_locking_and_a_uniform_p(trials):
    found = of_trials(noise(trials, 300, 512, seed=trials), 11.3)
    assert stats.kstest(found["locked_p"][0], "uniform").pvalue > 0.001
    for values in (found["phase_locking"][0], found["response"], found["time_course"][..., 0]):
        assert stats.ttest_1samp(values.values.ravel(), 0).pvalue > 0.001
    assert (found["itc"][0] ** 2).mean() == pytest.approx(1 / trials, rel=0.1)


def test_the_time_course_follows_a_step_and_windows_are_the_same_for_any_start():
    time = np.arange(-128, 1024) / RATE
    x = np.where(time < 2, 6e-6, 2e-6) * np.sin(2 * np.pi * 12 * time) + 1e-4 * noise(2, 1, 1152)
    course = of_trials(x, 12, -0.5)["time_course"].isel(trial=0, sensor=0)
    assert course["window"].values == pytest.approx(np.arange(0, 3.6, 0.25))
    assert course.sel(window=slice(1.5)).values == pytest.approx(6e-6, rel=1e-3)
    assert course.sel(window=slice(2.5, 4)).values == pytest.approx(2e-6, rel=1e-3)
    later = of_trials(x[..., 150:], 12, time[150])["time_course"].isel(trial=0, sensor=0)
    assert later.values == pytest.approx(course.sel(window=later["window"]).values)


def test_a_harmonic_on_the_mains_or_outside_the_band_is_left_out(tmp_path):
    x = 0.01 * noise(6, 1, 1024) + wave(25, seconds=4) + wave(50, 1e-4, seconds=4)
    found = collected(in_a_row(tmp_path, x, 25, preprocess={"band": {"high": 70}}), 25).squeeze()
    assert found["response"].item() == pytest.approx(4e-6, rel=0.02)
    assert found["amplitude_reason"].values.tolist() == [0, *[Reason.MAINS_OR_FILTER] * 2]


def test_only_the_windows_that_hold_a_ppr_are_lost(tmp_path):
    x, early = noise(3, 1, 2048) + wave(10, seconds=8), {"early": {"start": 0, "stop": 2}}
    signal = in_a_row(tmp_path, x, 10, [(14, 0.5, "PPR")], segments=early)
    counts = collected(signal, 10)["time_course_n"].squeeze()
    assert (counts.sel(window=slice(5)) == 3).all()
    assert (counts.sel(window=slice(5.75, 6.75)) == 2).all()


def test_a_response_that_is_not_locked_keeps_its_size_and_is_warned_of(tmp_path):
    phases = np.random.default_rng(0).uniform(0, 7, (30, 1, 1))
    free, locked = (
        collected(in_a_row(tmp_path, 0.2 * noise(30, 4, 512) + wave(12, phase=own), 12), 12)
        for own in (phases, 1.0)
    )
    assert free["response"].mean() == pytest.approx(locked["response"].mean().item(), rel=0.05)
    assert "not locked to the event" in next(STEADY.warnings(free))
    assert not list(STEADY.warnings(locked))


def test_a_conditions_error_is_the_jackknifes(tmp_path):
    x = noise(7, 1, 512) + wave(10)
    f = np.fft.rfft(x)[:, 0, 20] / 256
    without = np.array([abs(np.delete(f, k).mean()) for k in range(7)])
    found = collected(in_a_row(tmp_path, x, 10), 10).sel(harmonic=1)
    assert found["amplitude_se"].item() == pytest.approx(np.sqrt(6) * without.std(), rel=1e-5)


def test_an_average_has_an_amplitude_and_a_phase_and_no_locking():
    info = mne.create_info(["O1"], RATE, "eeg")
    average = mne.EvokedArray(wave(10, phase=2) + 1e-3 * noise(1, 512), info, nave=40)
    found = photic.measure("steady_state", average, fundamentals=[10]).sel(harmonic=1)
    assert [found["amplitude"].item() * 1e6, found["phase"].item()] == pytest.approx([4, 2], 1e-3)
    for name in ("itc", "phase_locking", "locked_p"):
        assert found[name].isnull().all()
        assert found[f"{name}_reason"].item() == Reason.NOT_APPLICABLE


def test_a_pair_of_gradiometers_gives_the_same_however_it_is_turned():
    rng = np.random.default_rng(0)
    f = rng.normal(size=(8, 5, 2)) + 1j * rng.normal(size=(8, 5, 2)) + [1, 0.5j]
    turned = f @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    plain, other = (kernel.locked(kernel.terms(own).sum(0)) for own in (f, turned))
    for name in ("amplitude", "itc", "log_p"):
        assert getattr(plain, name) == pytest.approx(getattr(other, name))


@needs_data
@pytest.mark.filterwarnings("ignore:.*(data|Epochs)")
def test_real_faces_have_the_values_of_a_plain_fourier_sum():
    epochs = mne.read_epochs(DATA / "face-ssvep/example-epo.fif").pick("Oz")
    x, time = epochs.get_data()[:, 0], epochs.times
    f = 2 * (x - x.mean(1, keepdims=True)) @ np.exp(-2j * np.pi * np.outer(time, [6, 12, 18]))
    f /= len(time)
    found = photic.measure("steady_state", epochs, fundamentals=[6]).isel(trial=0).squeeze()
    assert found["amplitude"].values == pytest.approx(abs(f.mean(0)), rel=0.01)
    assert found["phase"].values == pytest.approx(np.angle(f.mean(0)), abs=0.02)
    assert found["itc"].values == pytest.approx(abs((f / abs(f)).mean(0)), abs=0.005)
