"""What libraries load on first use, used once so that forked jobs find it loaded."""

import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import xarray as xr

from photic import measures
from photic.options.preparation import Preparation
from photic.provenance import provenance
from photic.store import load_result, save


@cache
def warm_up_files() -> None:
    tiny = xr.Dataset({"a": ("trial", np.zeros(1))}, {"trial": ["a"]})
    with tempfile.TemporaryDirectory() as folder:
        save(tiny, Path(folder, "tiny.nc"), provenance(""))
        load_result(Path(folder, "tiny.nc")).mean()


@cache
def warm_up_measure(name: str) -> None:
    measure = measures.get(name)
    for model in (measure.options, Preparation):
        model.model_rebuild()
    if measure.warm_up:
        measure.warm_up()


@cache
def warm_up_mne() -> None:
    for module in ("epochs", "evoked", "channels.montage", "io.array", "io.fiff"):
        import_module(f"mne.{module}")


if __name__ == "__main__":
    for measure in measures.TITLES:
        warm_up_measure(measure)
