import mne
import numpy as np
import pytest
from scipy import linalg, signal
from statsmodels.tsa.api import VAR
from support import DATA, needs_data

from photic.kernels import autoregression as ar
from photic.kernels import lagged
from photic.kernels.coherence import PairAnalysis, peaks_above
from photic.kernels.reasons import Reason

FREQUENCIES = np.arange(257) / 2
BAND = signal.butter(4, [1, 70], "band", fs=256, output="sos")
COLOURS = {
    "white": lambda x: x,
    "red": lambda x: signal.lfilter([1], [1, -0.95], x),
    "band-passed": lambda x: signal.sosfiltfilt(BAND, x),
}


def independent(colour, seed, samples=384):
    white = np.random.default_rng(seed).standard_normal((2, samples + 1000))
    return COLOURS[colour](white)[:, 500:-500]


def analysis(lowest=1, highest=30, surrogates=19):
    return PairAnalysis(
        256, FREQUENCIES, [(8, 13), (13, 30), (130, 140)], lowest, highest, surrogates
    )


def assert_equals_statsmodels(x):
    reference = VAR(x.T)
    order = 1 + np.argmin(reference.select_order(30).ics["fpe"][1:])
    assert ar.select_order(x, 1, 30) == order
    ours, expected = ar.fit(x, order), reference.fit(order)
    assert ours.coefficients == pytest.approx(expected.coefs, rel=1e-6, abs=1e-7)
    assert ours.noise == pytest.approx(expected.sigma_u, rel=1e-6)
    white = expected.test_whiteness(order + 20, adjusted=True).pvalue
    assert ar.whiteness(x, ours)[0] == pytest.approx(white, rel=1e-5)


@pytest.mark.parametrize("colour", COLOURS)
def test_the_fit_equals_statsmodels(colour):
    assert_equals_statsmodels([[1, 0], [0.5, 1]] @ independent(colour, 0))


@needs_data
@pytest.mark.parametrize("subject", ["subject01", "subject05", "subject11"])
def test_the_fit_equals_statsmodels_on_real_eeg(subject):
    raw = mne.io.read_raw(min((DATA / "led-ssvep" / subject).glob("*_raw.fif")))
    for start in (5000, 20_000):
        assert_equals_statsmodels(100 * raw.get_data(["O1", "O2"], start, start + 384))


def test_coherence_has_its_closed_form_values():
    model = ar.Model(np.array([[[0.5, 0], [0.4, 0.3]]]), np.zeros(2), np.eye(2))
    coherency = ar.spectrum(model, ar.lag_phases(np.array([0, 0.25]), 1))[1]
    assert abs(coherency) == pytest.approx([0.624695, 0.336861], abs=1e-6)
    assert coherency.imag == pytest.approx([0, 0.322654], abs=1e-6)


def test_a_mixed_source_has_no_imaginary_coherence_and_a_delayed_one_has():
    source, separate = independent("red", 2, 20_000)[0], independent("white", 3, 20_000)
    low = (FREQUENCIES > 2) & (FREQUENCIES < 15)
    mixed = analysis(20, 20)(np.outer([1, -0.6], source) + separate, 0)
    assert mixed["coherence"][low].min() > 0.7
    assert abs(mixed["imaginary_coherence"]).max() < 0.08
    delayed = np.array([source, np.roll(source, 3)]) + separate
    first, second = (analysis(20, 20)(x, 0) for x in (delayed, delayed[::-1]))
    expected = first["coherence"] * np.sin(2 * np.pi * FREQUENCIES * 3 / 256)
    assert first["imaginary_coherence"][low] == pytest.approx(expected[low], abs=0.03)
    assert second["imaginary_coherence"] == pytest.approx(-first["imaginary_coherence"])


@pytest.mark.parametrize("orders", [(1, 30), (12, 12)])
@pytest.mark.parametrize("colour", [*COLOURS, "narrow"])
def test_many_fits_at_once_equal_each_by_qr(colour, orders):
    if colour == "narrow":  # too narrow for sums of products
        narrow = signal.butter(6, 30, fs=256, output="sos")
        x = signal.sosfilt(narrow, [independent("white", k, 900) for k in range(20)])[..., -384:]
    else:
        x = np.array([[[1, 0], [0.5, 1]] @ independent(colour, k) for k in range(20)])
    handed_back = (lagged.least_squares(np.ascontiguousarray(x), *orders)[2] == 0).mean()
    assert handed_back < 0.2 if colour != "narrow" else handed_back == 1 or orders[1] < 30
    phases = ar.lag_phases(FREQUENCIES / 256, orders[1])
    models = [ar.fit(one, ar.select_order(one, *orders)) for one in x]
    expected = [abs(ar.spectrum(model, phases)[1]) for model in models]
    assert ar.coherences(*ar.fit_many(x, *orders), phases) == pytest.approx(
        np.array(expected), abs=1e-6
    )


def test_nuttall_strand_recovers_a_known_model():
    lags = np.array([[[0.9, 0.1], [0.4, 0.5]], [[-0.5, 0], [-0.2, -0.3]], [[0.1, -0.2], [0, 0.2]]])
    noise = np.array([[1, 0.3], [0.3, 2]])
    x = np.random.default_rng(0).multivariate_normal([0, 0], noise, 20_000)
    for t in range(3, len(x)):
        x[t] += lags[0] @ x[t - 1] + lags[1] @ x[t - 2] + lags[2] @ x[t - 3]
    model = ar.stable_fit(x.T, 3)
    assert model.coefficients == pytest.approx(lags, abs=0.03)
    assert model.coefficients == pytest.approx(VAR(x).fit(3).coefs, abs=1e-3)
    assert model.noise == pytest.approx(noise, abs=0.06)


@pytest.mark.parametrize("amplitude", [2, 30, 1000])
def test_strong_driving_gets_a_stable_model_and_a_peak_at_each_line(amplitude):
    time, lines = np.arange(384) / 256, np.array([[11], [22], [33]])
    unshared = []
    for seed in range(8):
        phases = np.random.default_rng(seed).random((3, 1))
        driven = amplitude * (1 + 2 * time) * np.sin(2 * np.pi * (lines * time + phases)).sum(0)
        x = driven + independent("white", seed)
        assert abs(ar.poles(ar.fit(x, ar.select_order(x, 16, 30)))[0]).max() > 1
        result = analysis(16)(x, seed)
        assert result["nuttall_strand"]
        assert result["largest_pole"] < 1
        peaks = FREQUENCIES[peaks_above(result["coherence"], result["limit"])]
        assert abs(peaks - lines).min(1).max() <= 0.5
        alone = analysis(16)(x - [[0], [1]] * driven, seed)
        unshared.append((alone["coherence"] > alone["limit"])[2 * lines])
    assert np.mean(unshared) < 0.2  # lines in one channel alone


def test_the_spectrum_and_the_poles_both_sum_to_the_variance():
    model = ar.fit([[1, 0], [0.7, 1]] @ independent("red", 1), 6)
    noise = linalg.block_diag(model.noise, np.zeros((10, 10)))
    variance = linalg.solve_discrete_lyapunov(ar.companion(model), noise).diagonal()[:2]
    cycles = np.linspace(0, 0.5, 20_001)
    density = ar.spectrum(model, ar.lag_phases(cycles, 6))[0]
    assert np.trapezoid(density, cycles) == pytest.approx(variance, rel=1e-6)
    assert ar.poles(model)[1].sum(1) == pytest.approx(variance, rel=1e-8)


def test_a_planted_shared_rhythm_is_found():
    poles = np.poly(0.98 * np.exp(2j * np.pi * 20 / 256 * np.array([1, -1]))).real
    rhythm = signal.lfilter([1], poles, independent("white", 5, 4096)[0])
    rhythm *= 2 / rhythm.std()
    result = analysis(20, 20)(rhythm + independent("white", 6, 4096), 0)
    assert result["main_peak"][1] == pytest.approx(20, abs=0.5)
    assert result["pole_frequency"][:, 0] == pytest.approx(20, abs=0.5)
    assert result["pole_power"][:, 0] == pytest.approx(4, rel=0.15)
    assert np.trapezoid(result["autospectrum"], FREQUENCIES) == pytest.approx(5, rel=0.1)
    assert np.isnan(result["peaks"][2])  # past the Nyquist frequency


@pytest.mark.parametrize("colour", COLOURS)
def test_the_limit_holds_its_level_and_the_papers_does_not(colour):
    results = [analysis()(independent(colour, seed), seed) for seed in range(250)]
    assert 0.03 < np.mean([r["coherence"] > r["limit"] for r in results]) < 0.08
    assert np.mean([r["coherence"] > r["paper_limit"] for r in results]) > 0.5


def test_peaks_are_local_maxima_above_the_limit():
    values = np.array([0.9, 0.1, 0.6, 0.6, 0.2, 0.3, 0.1, 0.8])
    assert np.flatnonzero(peaks_above(values, 0.5)).tolist() == [2]


WHITE, TONE = independent("white", 0), np.sin(np.arange(384) / 3)


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (WHITE[[0, 0]] * [[1], [-3]], Reason.DEPENDENT_CHANNELS),
        (np.array([WHITE[0], WHITE[0].astype(np.float32)]), Reason.DEPENDENT_CHANNELS),
        (np.array([TONE, TONE * np.cos(np.arange(384))]), Reason.DEPENDENT_CHANNELS),
        (WHITE * [[1], [0]], Reason.FLAT),
        (WHITE[:, :100], Reason.TOO_SHORT),
    ],
)
def test_an_impossible_fit_gives_only_its_reason(x, reason):
    result = analysis()(x, 0)
    assert result["reason"] == reason
    assert "coherence" not in result
