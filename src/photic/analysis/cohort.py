"""A study's results, with who is in which group."""

from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr

from photic.analysis.regions import positions_of, regions
from photic.errors import NotPossibleError
from photic.files import slug
from photic.options.preparation import Preparation
from photic.recordings.log import PreparationLog, read_log
from photic.stats.regression import coded
from photic.store import load_result, open_result, read_attributes
from photic.study.design import Design

# Larger results stay on disk, and are reduced a few subjects at a time.
IN_MEMORY_BYTES = 100_000_000
_ROUNDING = 0.005  # seconds by which a window's start may miss the event


def _read_collected(path: Path) -> xr.Dataset:
    result = open_result(path)
    if result.nbytes <= IN_MEMORY_BYTES:
        with result:
            return result.load()
    dask.config.set(scheduler="synchronous")  # netCDF4 is not thread safe
    subject_bytes = result.nbytes // result.sizes["subject"]
    chunked = result.chunk(subject=max(1, IN_MEMORY_BYTES // 2 // subject_bytes))
    return chunked.assign_coords(result.coords.to_dataset().load().coords)


class Cohort:
    """Three functions supply its data, from files or from memory.

    `collected(measure)` gives the study's result, `job_outputs(measure, subject)` one subject's
    values for each trial, and `signal(subject)` its prepared signal. A fourth may give that
    signal's attributes more quickly.
    """

    def __init__(
        self,
        design: Design,
        collected: Callable[[str], xr.Dataset],
        job_outputs: Callable[[str, str], list[xr.Dataset]],
        signal: Callable[[str], xr.Dataset],
        attributes: Callable[[str], dict[str, Any]] | None = None,
    ) -> None:
        self.design, self.job_outputs, self.signal = design, job_outputs, signal
        self._attributes = attributes or (lambda subject: signal(subject).attrs)
        self._collected = cache(collected)
        self.shared_windows = cache(self._shared_windows)
        self.trials = lru_cache(maxsize=2)(self._trials)
        # Small reductions of the results, none of which depends on who is in which group.
        self.reduced: dict[Hashable, xr.DataArray] = {}

    @classmethod
    def from_files(cls, design_as_json: str, files: Iterable[Path | str]) -> "Cohort":
        """It opens no others. The last steps of each path tell what the file is."""
        design = Design.model_validate_json(design_as_json)
        collected, of_subjects = {}, {}
        for file in map(Path, files):
            if file.suffix == ".nc" and file.stem in design.measures:
                collected[file.stem] = file
            elif file.parent.parent.name == "subjects":
                of_subjects[file.parent.name, file.stem] = file

        def job_outputs(measure: str, subject: str) -> list[xr.Dataset]:
            folder = of_subjects[slug(subject), measure]
            return [load_result(folder / name) for name in design.job_outputs(measure)]

        return cls(
            design,
            lambda measure: _read_collected(collected[measure]),
            job_outputs,
            lambda subject: open_result(of_subjects[slug(subject), "signal"]),
            lambda subject: read_attributes(of_subjects[slug(subject), "signal"]),
        )

    def regrouped(self, design: Design) -> "Cohort":
        """The same subjects and results, in other groups or with other covariates."""
        other = Cohort(design, self._collected, self.job_outputs, self.signal)
        other.reduced, other.shared_windows = self.reduced, self.shared_windows
        return other

    def result(self, measure: str) -> xr.Dataset:
        if measure not in self.design.measures:
            raise NotPossibleError(f"the study does not take the measure `{measure}`")
        return self._collected(measure)

    def _trials(self, measure: str, subject: str) -> xr.Dataset:
        """One subject's single-trial values, in all conditions."""
        outputs = [
            o.drop_dims("example", errors="ignore") for o in self.job_outputs(measure, subject)
        ]
        outputs = [output for output in outputs if output.data_vars]
        if not outputs:
            raise NotPossibleError(f"{subject} has no usable trial")
        if len(outputs) == 1:
            return outputs[0]
        return xr.concat(outputs, "trial", coords="minimal", compat="override", join="exact")

    def preparation(self, measure: str) -> Preparation:
        """The options under which a measure's signals were prepared."""
        return Preparation.from_attribute(self.result(measure).attrs["preparation"])

    @cached_property
    def _signal_headers(self) -> dict[str, xr.Dataset]:
        """Each prepared signal's attributes, without its samples."""
        return {subject: xr.Dataset(attrs=self._attributes(subject)) for subject in self.subjects}

    @cached_property
    def logs(self) -> dict[str, PreparationLog]:
        return {subject: read_log(header) for subject, header in self._signal_headers.items()}

    @cached_property
    def simulated(self) -> bool:
        """Whether any subject is."""
        if self.design.measures:
            return bool(self.result(next(iter(self.design.measures))).attrs["simulated"])
        return any(header.attrs["simulated"] for header in self._signal_headers.values())

    @cached_property
    def subjects(self) -> list[str]:
        return list(self.design.groups)

    @cached_property
    def conditions(self) -> list[str]:
        return list(self.design.flicker_hz)

    @cached_property
    def controls(self) -> str:
        return self.design.controls

    @cached_property
    def groups(self) -> list[str]:
        """The controls come first."""
        return list(dict.fromkeys([self.controls, *self.design.groups.values()]))

    @cached_property
    def cases(self) -> list[str]:
        """Patients, then medicated patients; without these roles, all who are not controls."""
        named = [g for g in (self.design.roles.patients, self.design.roles.medicated) if g]
        return [subject for group in named or self.groups[1:] for subject in self.members(group)]

    @property
    def reference_condition(self) -> str:
        roles, named = self.design.roles, self.design.main_comparison
        first = next((name for name in self.conditions if name != named.condition), None)
        return named.against or roles.rest or roles.visible or first or self.conditions[0]

    @property
    def main_condition(self) -> str:
        """The condition that a figure shows when it has room for one."""
        flickering = (name for name, hertz in self.design.flicker_hz.items() if hertz)
        roles, named = self.design.roles, self.design.main_comparison.condition
        return named or roles.red_blue or roles.invisible or next(flickering, self.conditions[0])

    @property
    def by_frequency(self) -> list[str]:
        """The conditions as they are shown: any without flicker, then by rate."""
        return sorted(self.conditions, key=lambda name: self.design.flicker_hz[name] or 0)

    def members(self, group: str) -> list[str]:
        return [subject for subject in self.subjects if self.design.groups[subject] == group]

    def is_in(self, group: str) -> np.ndarray:
        """A mask of the subjects."""
        return np.equal(list(self.design.groups.values()), group)

    def covariates(self, subjects: Iterable[str]) -> np.ndarray:
        """(subject, term) of `statistics.covariates`; it has no terms if the study names none."""
        return self._covariates[[self._row[subject] for subject in subjects]]

    @cached_property
    def _row(self) -> dict[str, int]:
        return {subject: row for row, subject in enumerate(self.subjects)}

    @cached_property
    def _covariates(self) -> np.ndarray:
        columns = [[column[s] for s in self.subjects] for column in self.design.covariates.values()]
        return coded(columns, len(self.subjects))

    def regions(self, result: xr.Dataset | xr.DataArray) -> dict[str, list[str]]:
        """The regions that have sensors in this result."""
        return regions(self.design, positions_of(result))

    def by_region(self, values: xr.DataArray) -> xr.DataArray:
        """The mean over each region's sensors, or over all of them if there are no regions."""
        sensors = self.regions(values) or {"all sensors": values["sensor"].values.tolist()}
        means = [values.sel(sensor=members).mean("sensor") for members in sensors.values()]
        return xr.concat(means, "region").assign_coords(region=list(sensors)).compute()

    def after_first(self, windows: np.ndarray) -> np.ndarray:
        """A mask of the wavelet windows after the first that start at the event or later."""
        starts = windows - self.design.measures["wavelet"]["window"] / 2
        later = (np.arange(windows.size) > 0) & (starts > -_ROUNDING)
        return later if later.any() else np.arange(windows.size) == windows.size - 1

    def _shared_windows(self) -> np.ndarray:
        """The centres of those of `after_first` that every subject has."""
        trials = self.result("wavelet")["edge_share_n"].isel(scale=0).compute()
        present = trials.values.reshape(-1, trials.sizes["window"]) > 0
        windows = trials["window"].values
        return windows[present[present.any(1)].all(0) & self.after_first(windows)]
