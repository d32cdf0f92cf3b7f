"""What libraries load on first use, used once so that forked jobs find it loaded."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

from photic import measures
from photic.provenance import provenance
from photic.store import load_result, save


@cache
def warm_up_files() -> None:
    tiny = xr.Dataset({"a": ("trial", np.zeros(1))}, {"trial": ["a"]})
    with tempfile.TemporaryDirectory() as folder:
        save(tiny, Path(folder, "tiny.nc"), provenance(""))
        load_result(Path(folder, "tiny.nc")).chunk().compute(scheduler="sync")


@cache
def warm_up_measure(name: str) -> None:
    if warm_up := measures.get(name).warm_up:
        warm_up()


if __name__ == "__main__":
    for measure in measures.TITLES:
        warm_up_measure(measure)
