"""A study's results, with who is in which group and which plays what role."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property, lru_cache

import dask
import numpy as np
import xarray as xr

from photic import layout
from photic.analysis import needs
from photic.analysis.needs import NotPossibleError
from photic.stats.regression import coded
from photic.store import load_result, open_result
from photic.study.design import Design

__all__ = ["Cohort", "NotPossibleError", "places_of", "read_parts"]

# Larger results stay on disk, and are reduced a few subjects at a time.
IN_MEMORY_BYTES = 100_000_000


def read_parts(design: Design, measure: str, subject: str, values: bool = True) -> list[xr.Dataset]:
    """A subject's per-job results; with `values` false, only their labels can be read."""
    conditions = list(design.flicker_hz) if design.jobs_by_condition[measure] else [None]
    paths = [layout.part(design.name, subject, measure, name) for name in conditions]
    if values:
        return [load_result(path) for path in paths]
    parts = []
    for path in paths:
        with open_result(path) as part:
            parts.append(part.assign_coords(part.coords.to_dataset().load().coords))
    return parts


def _read_collected(design: Design, measure: str) -> xr.Dataset:
    result = open_result(layout.collected(design.name, measure))
    if result.nbytes <= IN_MEMORY_BYTES:
        with result:
            return result.load()
    dask.config.set(scheduler="synchronous")  # netCDF4 is not thread safe
    each = result.nbytes // result.sizes["subject"]
    chunked = result.chunk(subject=max(1, IN_MEMORY_BYTES // 2 // each))
    return chunked.assign_coords(result.coords.to_dataset().load().coords)


def places_of(result: xr.Dataset | xr.DataArray) -> needs.Places:
    places = zip(result["x"].values, result["y"].values, strict=True)
    return dict(zip(result["sensor"].values.tolist(), places, strict=True))


class Cohort:
    def __init__(
        self,
        design: Design,
        collected: Callable[[str], xr.Dataset] | None = None,
        parts: Callable[[str, str], list[xr.Dataset]] | None = None,
        signal: Callable[[str], xr.Dataset] | None = None,
    ) -> None:
        """Results come from the study's files, unless functions here supply them."""
        self.design = design
        self._collected = cache(collected or (lambda measure: _read_collected(design, measure)))
        self.parts = parts or (lambda measure, subject: read_parts(design, measure, subject))
        self.signal = signal or (lambda subject: open_result(layout.signal(design.name, subject)))
        self.shared_windows = cache(self._shared_windows)
        self.trials = lru_cache(maxsize=2)(self._trials)
        # Small reductions of the results, none of which depends on who is in which group.
        self.reduced: dict[Hashable, xr.DataArray] = {}

    def regrouped(self, design: Design) -> "Cohort":
        """The same subjects and results, in other groups."""
        other = Cohort(design, self._collected, self.parts, self.signal)
        other.reduced, other.shared_windows = self.reduced, self.shared_windows
        return other

    @classmethod
    def from_json(cls, design: str) -> "Cohort":
        return cls(Design.model_validate_json(design))

    def result(self, measure: str) -> xr.Dataset:
        if measure not in self.design.measures:
            raise NotPossibleError(f"the study does not take the measure `{measure}`")
        return self._collected(measure)

    def _trials(self, measure: str, subject: str) -> xr.Dataset:
        """One subject's single-trial values, in all conditions."""
        parts = [p.drop_dims("example", errors="ignore") for p in self.parts(measure, subject)]
        if not (parts := [part for part in parts if part.data_vars]):
            raise NotPossibleError(f"{subject} has no usable trial")
        return xr.concat(parts, "trial", coords="minimal", compat="override", join="exact")

    @cached_property
    def simulated(self) -> bool:
        """Whether any subject is."""
        if self.design.measures:
            return bool(self.result(next(iter(self.design.measures))).attrs["simulated"])
        for subject in self.subjects:
            with self.signal(subject) as prepared:
                if prepared.attrs["simulated"]:
                    return True
        return False

    @cached_property
    def subjects(self) -> list[str]:
        return list(self.design.groups)

    @cached_property
    def conditions(self) -> list[str]:
        return list(self.design.flicker_hz)

    @cached_property
    def controls(self) -> str:
        """The group that others are compared with: the role's, or else the largest."""
        return (
            self.design.roles.controls or Counter(self.design.groups.values()).most_common(1)[0][0]
        )

    @cached_property
    def groups(self) -> list[str]:
        return list(dict.fromkeys([self.controls, *self.design.groups.values()]))

    @cached_property
    def cases(self) -> list[str]:
        """Patients, then medicated patients; without these roles, all who are not controls."""
        named = [g for g in (self.design.roles.patients, self.design.roles.medicated) if g]
        return [subject for group in named or self.groups[1:] for subject in self.members(group)]

    @property
    def reference_condition(self) -> str:
        return self.design.roles.rest or self.design.roles.visible or self.conditions[0]

    @property
    def main_condition(self) -> str:
        """The condition that a figure shows when it has room for one."""
        flickering = (name for name, hertz in self.design.flicker_hz.items() if hertz)
        roles = self.design.roles
        return roles.red_blue or roles.invisible or next(flickering, self.conditions[0])

    def members(self, group: str) -> list[str]:
        return [subject for subject, own in self.design.groups.items() if own == group]

    def covariates(self, subjects: Iterable[str]) -> np.ndarray:
        """(subject, term) of `statistics.covariates`; it has no terms if the study names none."""
        return self._covariates[[self._place[subject] for subject in subjects]]

    @cached_property
    def _place(self) -> dict[str, int]:
        return {subject: k for k, subject in enumerate(self.subjects)}

    @cached_property
    def _covariates(self) -> np.ndarray:
        columns = [[own[s] for s in self.subjects] for own in self.design.covariates.values()]
        return coded(columns, len(self.subjects))

    def role(self, role: str) -> str:
        return needs.role(self.design, role)

    def regions(self, result: xr.Dataset | xr.DataArray) -> dict[str, list[str]]:
        """The regions that have sensors in this result."""
        return needs.regions(self.design, places_of(result))

    def by_region(self, values: xr.DataArray) -> xr.DataArray:
        """The mean over each region's sensors, or over all of them if there are no regions."""
        regions = self.regions(values) or {"all sensors": values["sensor"].values.tolist()}
        means = [values.sel(sensor=members).mean("sensor") for members in regions.values()]
        return xr.concat(means, "region").assign_coords(region=list(regions)).compute()

    def after_first(self, windows: np.ndarray) -> np.ndarray:
        """A mask of the wavelet windows after the first that start at the event or later."""
        half = self.design.measures["wavelet"]["window"] / 2
        later = (np.arange(windows.size) > 0) & (windows - half > -0.005)
        return later if later.any() else np.arange(windows.size) == windows.size - 1

    def _shared_windows(self) -> np.ndarray:
        """The centres of those of `after_first` that every subject has."""
        present = self.result("wavelet")["edge_share_n"].isel(scale=0).compute()
        counts = present.values.reshape(-1, present.sizes["window"]) > 0
        windows = present["window"].values
        return windows[counts[counts.any(1)].all(0) & self.after_first(windows)]
