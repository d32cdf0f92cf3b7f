"""Result files are those that xarray itself writes and reads."""

import numpy as np
import pytest
import xarray as xr

from photic import store


def dataset(trials):
    values = np.random.default_rng(trials).standard_normal((trials, 2))
    values[:1, 0] = np.nan
    return xr.Dataset(
        {
            "value": (("trial", "sensor"), values, {"units": "µV"}),
            "reason": ("trial", np.arange(trials, dtype=np.int8), {"flag_values": np.int8([0, 1])}),
            "count": ((), np.int32(-127)),
        },
        {
            "sensor": ["Zoë", "a much longer name"],
            "x": ("sensor", [0.5, np.nan]),
            "condition": ("trial", np.resize(["010", "NA"], trials)),
            "low": ("band", [4.0]),  # no variable has this dimension
        },
        {"parameters": '{"é": 1}', "pass_band": np.array([0.0, 40.0]), "simulated": 0},
    )


@pytest.mark.parametrize("trials", [0, 1, 5])
@pytest.mark.parametrize("large", [False, True])
def test_photic_and_xarray_read_each_others_files(tmp_path, monkeypatch, trials, large):
    if large:
        monkeypatch.setattr(store, "SMALL_BYTES", 0)
    expected = store.finished(dataset(trials), {})
    store.save(dataset(trials), tmp_path / "ours.nc", {})
    expected.to_netcdf(tmp_path / "theirs.nc")
    for read in (xr.load_dataset(tmp_path / "ours.nc"), store.load_result(tmp_path / "theirs.nc")):
        xr.testing.assert_identical(read, expected)
        assert read.data_vars.dtypes == expected.data_vars.dtypes
