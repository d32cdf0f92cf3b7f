"""A study's results, with who is in which group."""

from collections.abc import Callable, Hashable
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr

from photic.errors import NotPossibleError
from photic.files import slug
from photic.measures.labelled import respelt
from photic.options.preparation import Preparation
from photic.recordings.log import PreparationLog, read_log
from photic.sensors import Spellings
from photic.stats.regression import coded
from photic.store import BLOCK_BYTES, open_result, read_attributes
from photic.study.design import Design
from photic.study.regions import positions_of, regions

# Larger results stay on disk, and are reduced a few subjects at a time.
IN_MEMORY_BYTES = 100_000_000


def _chunked(result: xr.Dataset, dim: str, chunk_bytes: int) -> xr.Dataset:
    dask.config.set(scheduler="synchronous")  # netCDF4 is not thread safe
    chunked = result.chunk({dim: max(1, chunk_bytes * result.sizes[dim] // result.nbytes)})
    return chunked.assign_coords(result.coords.to_dataset().load().coords)


def _read_collected(path: Path) -> xr.Dataset:
    result = open_result(path)
    if result.nbytes <= IN_MEMORY_BYTES:
        with result:
            return result.load()
    return _chunked(result, "subject", IN_MEMORY_BYTES // 2)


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
        self.covariates = cache(self._covariates)
        self.trials = lru_cache(maxsize=2)(self._trials)
        # Small reductions of the results, none of which depends on who is in which group.
        self.reduced: dict[Hashable, xr.DataArray] = {}
        self.taken: dict[Hashable, Any] = {}  # and the values of subjects, which do

    @classmethod
    def from_inputs(cls, design_as_json: str, inputs: Any) -> "Cohort":
        """From a rule's inputs named `results`, `job_outputs` and `signals`. It opens no others."""
        design = Design.model_validate_json(design_as_json)
        results = {file.stem: file for file in map(Path, inputs.get("results", ()))}
        folders = {(f.parent.name, f.name): f for f in map(Path, inputs.get("job_outputs", ()))}
        signals = {file.parent.name: file for file in map(Path, inputs.get("signals", ()))}

        def job_outputs(measure: str, subject: str) -> list[xr.Dataset]:
            folder = folders[slug(subject), measure]
            return [open_result(folder / name) for name in design.job_outputs(measure)]

        return cls(
            design,
            lambda measure: _read_collected(results[measure]),
            job_outputs,
            lambda subject: open_result(signals[slug(subject)]),
            lambda subject: read_attributes(signals[slug(subject)]),
        )

    def changed(self, **fields: Any) -> "Cohort":
        """The same subjects and results, with other fields of the design, such as their groups."""
        design = self.design.model_copy(update=fields)
        other = Cohort(design, self._collected, self.job_outputs, self.signal)
        other.reduced, other.trials = self.reduced, self.trials
        return other

    def result(self, measure: str) -> xr.Dataset:
        if measure not in self.design.measures:
            raise NotPossibleError(f"the study does not take the measure `{measure}`")
        return self._collected(measure)

    def outputs(self, measure: str, subject: str) -> list[xr.Dataset]:
        """One subject's single-trial values, as its jobs left them. Large ones stay on disk."""
        kept = (o.drop_dims("example", errors="ignore") for o in self.job_outputs(measure, subject))
        spelt = Spellings(self.result(measure).indexes.get("sensor", ()))
        return [respelt(output, spelt) for output in kept if output.data_vars]

    def _trials(self, measure: str, subject: str) -> xr.Dataset:
        """The same for all conditions together."""
        if not (outputs := self.outputs(measure, subject)):
            raise NotPossibleError(f"{subject} has no usable trial")
        if sum(output.nbytes for output in outputs) > IN_MEMORY_BYTES:
            outputs = [_chunked(output, "trial", BLOCK_BYTES) for output in outputs]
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

    @cached_property
    def subject_names(self) -> np.ndarray:
        return np.array(self.subjects)

    @cached_property
    def group_of(self) -> np.ndarray:
        return np.array(list(self.design.groups.values()))

    @cached_property
    def is_control(self) -> np.ndarray:
        return self.is_in(self.controls)

    def members(self, group: str) -> list[str]:
        return self.subject_names[self.is_in(group)].tolist()

    def is_in(self, *groups: str) -> np.ndarray:
        """A mask of their subjects, or with no group of all."""
        return np.any([self.group_of == group for group in groups or self.groups], 0)

    def _covariates(self, *names: str) -> np.ndarray:
        """(subject, term) of these covariates, and NaN for a subject who lacks one."""
        columns = [self.design.covariates[name] for name in names]
        complete = [s for s in self.subjects if all(s in column for column in columns)]
        known = coded([[column[s] for s in complete] for column in columns], len(complete))
        terms = np.full((len(self.subjects), known.shape[1]), np.nan)
        terms[np.isin(self.subjects, complete)] = known
        return terms

    def regions(self, result: xr.Dataset | xr.DataArray) -> dict[str, list[str]]:
        """The regions that have sensors in this result."""
        return regions(self.design, positions_of(result))
