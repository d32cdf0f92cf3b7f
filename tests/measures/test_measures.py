"""What holds for every measure in the registry."""

import ast
import subprocess
import sys

import antropy
import numpy as np
import pytest
import xarray as xr
from support import OF_TRIALS, ROOT, make_raw, noise, prepared

from photic import measures
from photic.kernels import memd
from photic.kernels.reasons import Reason
from photic.measures.collect import collect
from photic.measures.run import take_measure
from photic.store import load_result, save

QUICK = {
    "coherence": {"order": 8, "surrogates": 19, "resolution": 2},
    "adaptive_entropy": {"projections": 8, "scales": 3},
    "phase_clustering": {"fundamentals": [10, 14]},
    "steady_state": {"fundamentals": [10, 14]},
}
every_measure = pytest.mark.parametrize("name", OF_TRIALS)


def measured(name, signal, options=None, **how):
    measure = measures.get(name)
    return take_measure(
        measure, signal, measure.options(**QUICK.get(name, {}) | (options or {})), **how
    )


@pytest.fixture(scope="module")
def signal(tmp_path_factory):
    segments = {
        "early": {"start": 0, "stop": 1},
        "late": {"start": 0.5, "stop": 2, "conditions": "rest"},
    }
    return prepared(tmp_path_factory.mktemp("signal"), make_raw(), segments=segments)


@every_measure
def test_dask_equals_in_memory(name, signal):
    one, three = (measured(name, signal, chunk_bytes=9000, threads=n) for n in (1, 3))
    xr.testing.assert_identical(one, three)
    in_one_chunk = measured(name, signal, chunk_bytes=10**9)
    xr.testing.assert_allclose(one, in_one_chunk, rtol=1e-12, atol=1e-13)
    measure = measures.get(name)
    if not measure.of_condition:  # or `compute` cannot be called alone
        direct = measure.compute(signal, measure.options(**QUICK.get(name, {})))
        for variable in set(measure.variables) & set(one.data_vars):
            xr.testing.assert_allclose(one[variable], direct[variable], rtol=1e-12, atol=1e-13)


@every_measure
def test_one_job_a_condition_equals_one_job_for_all(name, signal):
    together = measured(name, signal).drop_dims("example", errors="ignore")
    alone = measured(name, signal, condition="flicker").drop_dims("example", errors="ignore")
    same = alone.equals(together.isel(trial=together["condition"].values == "flicker"))
    assert same != measures.get(name).joint


@every_measure
@pytest.mark.parametrize("scale", [1e-6, 1e-13])
def test_only_results_that_carry_a_unit_depend_on_it(name, signal, scale):
    plain, scaled = (measured(name, signal.assign(signal=signal["signal"] * s)) for s in (1, scale))
    for variable, (_, units) in measures.get(name).variables.items():
        if units.startswith("log10"):
            xr.testing.assert_allclose(scaled[variable] - 2 * np.log10(scale), plain[variable])
        elif variable in plain:
            power = 2 if "({unit})2" in units else "{unit}" in units
            size = np.abs(plain[variable]).fillna(0).max().item()
            xr.testing.assert_allclose(
                scaled[variable] / scale**power, plain[variable], rtol=1e-6, atol=1e-9 * size
            )


@every_measure
def test_every_nan_has_a_reason_and_a_flat_sensor_changes_no_other(name, signal):
    broken = signal.copy(deep=True)
    broken["signal"].loc[{"sensor": "Cz"}] = 1.0
    result = measured(name, broken)
    for variable in (v for v in measures.get(name).variables if f"{v}_reason" in result):
        assert (result[variable].isnull() == (result[f"{variable}_reason"] > 0)).all()
    if "sensor" in result.dims:
        main = next(iter(measures.get(name).variables))
        assert (result[f"{main}_reason"].sel(sensor="Cz") == Reason.FLAT).any()
        xr.testing.assert_equal(
            result.drop_sel(sensor="Cz"), measured(name, signal).drop_sel(sensor="Cz")
        )


@every_measure
def test_collection_averages_trials_and_fills_what_a_subject_lacks(name, signal, tmp_path):
    outputs = {
        "short": measured(name, signal.isel(trial=[0], sensor=[1, 2])),
        "a much longer name": measured(name, signal),
        "none": measured(name, signal.isel(trial=[])),
    }
    arguments = (
        measures.get(name),
        dict.fromkeys(outputs, "g"),
        ["rest", "flicker"],
        lambda s: [outputs[s]],
    )
    result = collect(*arguments)
    save(collect(*arguments, block_bytes=1), tmp_path / "streamed.nc", {})
    stored = load_result(tmp_path / "streamed.nc")
    xr.testing.assert_equal(stored, result)
    assert all({"units", "long_name"} <= set(v.attrs) for v in stored.variables.values())
    assert all(v.dims[:2] == ("subject", "condition") for v in stored.data_vars.values())
    assert result["trials"].values.tolist() == [[1, 0], [3, 3], [0, 0]]
    main = next(iter(measures.get(name).variables))
    trials, mean = outputs["a much longer name"][main][::2], result.isel(subject=1, condition=0)
    assert mean[main].values == pytest.approx(trials.values.mean(0), nan_ok=True)
    assert mean[f"{main}_se"].values == pytest.approx(
        trials.values.std(0, ddof=1) / 3**0.5, nan_ok=True
    )
    assert (result[f"{main}_reason"].sel(subject="none") == Reason.NO_DATA).all()
    assert result[main].sel(subject="short", condition="flicker").isnull().all()


@every_measure
def test_the_dimensions_and_labels_that_check_relies_on_are_those_of_the_result(name, signal):
    measure, trials = measures.get(name), measured(name, signal)
    result = collect(measure, {"a": "g"}, ["rest", "flicker"], lambda _: [trials])
    collected = {v: result[v].dims[2:] for v in measure.variables if v in result}
    assert {v: tuple(dims) for v, dims in measure.dimensions.items()} == collected
    for dim, labels in measure.labels(measure.options(**QUICK.get(name, {}))).items():
        assert result[dim].values.tolist() == list(labels)


def test_the_vector_sum_moves_a_response_to_twice_its_frequency(tmp_path):
    data = np.outer([0.6, 0.8], np.sin(2 * np.pi * 12 * np.arange(6656) / 256)) * 1e-12
    raw = make_raw(["MEG 0112", "MEG 0113"], data=data + 1e-10 * noise(2, 6656), kinds="grad")
    signal = prepared(tmp_path, raw)
    assert signal["signal"].dims == ("trial", "sensor", "component", "time")
    for pairs, band in (("energy", 8), ("vector_sum", 16)):
        energy = measured("wavelet", signal, {"pairs": pairs})["relative_energy"].mean(
            ["trial", "sensor", "window"]
        )
        assert energy["low"].values[energy.values.argmax()] == band


@pytest.mark.parametrize("tolerance", ["recomputed", "fixed"])
def test_adaptive_scales_are_sums_of_the_joint_modes(signal, tolerance):
    result = measured("adaptive_entropy", signal, {"tolerance": tolerance})["sample_entropy"]
    x = signal["signal"].values[:, 1]
    modes = memd(x, directions=8)[:, 4]
    for direction, scale in (
        ("fine_to_coarse", modes[2:].sum(0)),
        ("coarse_to_fine", modes[:-2].sum(0)),
    ):
        r = 0.2 * (x[4] if tolerance == "fixed" else scale).std()
        entropy = result.isel(trial=4, sensor=1).sel(direction=direction)
        assert entropy.sel(scale=3) == pytest.approx(antropy.sample_entropy(scale, tolerance=r))
        assert entropy.sel(scale=1) == pytest.approx(antropy.sample_entropy(x[4]))


def test_relative_pci_finds_a_planted_gamma_harmonic(tmp_path):
    data = noise(3, 6656) + 1e-4 * np.sin(2 * np.pi * 40 * np.arange(6656) / 256)
    result = measured("phase_clustering", prepared(tmp_path, make_raw(data=data))).sel(
        fundamental=10
    )
    xr.testing.assert_allclose(
        result["rpci"],
        result["pci"].sel(harmonic=4, drop=True) - result["pci"].sel(harmonic=1, drop=True),
    )
    assert (result["snr"].idxmax("harmonic") == 4).all()


def test_the_autospectras_peaks_have_the_planted_frequencies_and_powers(tmp_path):
    time, sizes = np.arange(26 * 256) / 256, {9: 4e-5, 18: 2e-5, 14: 3e-5}
    waves = sum(size * np.sin(2 * np.pi * hertz * time + hertz) for hertz, size in sizes.items())
    raw = make_raw(["O1", "O2"], rate=256, data=waves + 0.05 * noise(2, time.size))
    conditions = {"rest": {"event": 1}, "flicker": {"event": 2, "flicker_hz": 14}}
    options = {"order": 30, "surrogates": 19}
    result = measured("coherence", prepared(tmp_path, raw, conditions=conditions), options)
    means = result[["peak_found", "peak_frequency", "peak_power"]].groupby("condition").mean()
    flicker = means.sel(condition="flicker").squeeze().mean("side")
    assert flicker["peak_found"].values.tolist() == [1, 1, 1, 0]
    assert flicker["peak_frequency"][:3].values == pytest.approx([*sizes], abs=0.1)
    powers = [size**2 / 2 for size in sizes.values()]
    assert flicker["peak_power"][:3].values == pytest.approx(powers, rel=0.3)
    assert not means["peak_found"].sel(condition="rest", peak="flicker").any()


def test_kernels_and_measures_import_no_mne_matplotlib_or_snakemake():
    for path in [
        *(ROOT / "src/photic/kernels").glob("*.py"),
        *(ROOT / "src/photic/measures").glob("*.py"),
    ]:
        imports = [
            ast.unparse(n)
            for n in ast.walk(ast.parse(path.read_text()))
            if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        assert not [
            line
            for line in imports
            if line.split()[1].startswith(("mne", "matplotlib", "snakemake"))
        ]


def test_planning_imports_nothing_heavy():
    code = (
        "import sys, photic.workflow.plan as p; p.Plan({'study': 'chromatic'}); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = "mne matplotlib statsmodels dask.array numba"
    heavy += " scipy.stats scipy.signal scipy.linalg scipy.special"
    assert not set(heavy.split()) & set(loaded)
