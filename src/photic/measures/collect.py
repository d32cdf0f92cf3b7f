"""Joining per-job results into one dataset for a study, a few subjects at a time."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import dask
import numpy as np
import pandas as pd
import xarray as xr

from photic.errors import InputError, listing
from photic.frequencies import narrowest
from photic.kernels.reasons import Reason
from photic.measures.base import Measure
from photic.measures.labelled import respelt
from photic.measures.run import SHARED_ATTRIBUTES, reason_attributes
from photic.sensors import Spellings, natural_order
from photic.stats.estimates import joined_moments, moments
from photic.store import described, in_blocks

SUBJECTS_BYTES = 64_000_000  # of a block of subjects
# Subjects' summaries are kept up to so many blocks. The rest are made again when they are written.
BLOCKS_KEPT = 4
_LEADING = ("subject", "condition")
_SUFFIXES = ("", "_se", "_n", "_reason")
_ABSENT = {"float64": np.nan, "int32": 0, "int8": Reason.NO_DATA}  # values, counts, reasons


class _Summary(NamedTuple):
    """One subject's values in one condition."""

    condition: str
    labels: dict[Hashable, list[Any]]  # by dimension
    variables: dict[str, xr.Variable]


def _over_trials(trials: xr.Dataset, name: str) -> dict[str, xr.Variable]:
    """A variable's mean, standard error, count and reason, by suffix."""
    each = trials.variables[name]
    dims = [dim for dim in each.dims if dim != "trial"]
    count, mean, squares = reduce(joined_moments, (moments(x) for _, x in in_blocks(each)))
    error = np.sqrt(squares / np.where(count > 1, count * (count - 1), np.nan))
    reason = np.zeros(count.shape, np.int8)
    if not count.all():
        for _, codes in in_blocks(trials.variables[f"{name}_reason"]):
            reason = np.where(count, 0, np.maximum(reason, codes.max(0)))
    arrays = (mean, error, count, reason)
    return {suffix: xr.Variable(dims, x) for suffix, x in zip(_SUFFIXES, arrays, strict=True)}


def _variables(trials: xr.Dataset, measure: Measure[Any], errors: bool) -> dict[str, xr.Variable]:
    """Each variable over one condition's trials, with its standard error, count and reason."""
    lost = trials.variables["ppr_left_out"].sum("trial").astype(np.int32)
    summary = {
        "trials": xr.Variable((), np.int32(trials.sizes["trial"]), described("trials")),
        "ppr_left_out": xr.Variable(lost.dims, lost, described("trials left out for a PPR")),
    }
    special = measure.summarise(trials, errors).variables if measure.summarise else {}
    for name, (long_name, _) in measure.variables.items():
        source = special[name].attrs.get("source", name) if name in special else name
        if name not in measure.dimensions or source not in trials:
            continue
        by_suffix = _over_trials(trials, source)
        by_suffix |= {
            suffix: special[name + suffix] for suffix in _SUFFIXES if name + suffix in special
        }
        units = trials.variables[source].attrs["units"]
        for suffix, kind, attributes in (
            ("", np.float64, described(long_name, units)),
            ("_se", np.float64, described(f"standard error over trials of {name}", units)),
            ("_n", np.int32, described(f"trials that define {name}")),
            ("_reason", np.int8, reason_attributes(name)),
        ):
            values = by_suffix[suffix].values.astype(kind, copy=False)
            summary[name + suffix] = xr.Variable(by_suffix[suffix].dims, values, attributes)
    return summary


def _summaries(
    outputs: Iterable[xr.Dataset], measure: Measure[Any], errors: bool
) -> Iterator[_Summary]:
    for output in outputs:
        if not output.data_vars:  # it had no trials
            continue
        labels = {dim: index.tolist() for dim, index in output.indexes.items()}
        conditions = output["condition"].values
        for condition in dict.fromkeys(conditions.tolist()):
            chosen = conditions == condition
            trials = output if chosen.all() else output.isel(trial=chosen)
            yield _Summary(condition, labels, _variables(trials, measure, errors))


def _within(output: xr.Dataset, pass_band: np.ndarray) -> xr.Dataset:
    """The output as if it had this pass band, for what is taken from its mean spectrum."""
    edges = [name for name in ("low", "high") if name in output.coords and "band" in output.dims]
    cut = {
        name: output[name].variable.copy(data=output[name].values.clip(*pass_band))
        for name in edges
    }
    return output.assign_coords(cut).assign_attrs(pass_band=pass_band)


class _Shared:
    """The coordinates and attributes of a study's result, gathered from its job outputs."""

    def __init__(self) -> None:
        # Each coordinate's dimension and attributes, and its value at each label.
        self._described: dict[Hashable, tuple[Hashable, dict[Hashable, Any]]] = {}
        self._values: dict[Hashable, dict[Any, Any]] = {}
        self._attributes: dict[str, Any] = {}
        self._subject_at: dict[str, str] = {}  # one for each sampling rate and unit
        self._simulated = 0
        self._spans: list[np.ndarray] = []
        self.pass_bands: set[tuple[float, ...]] = set()

    def add(self, subject: str, output: xr.Dataset) -> None:
        self._attributes = self._attributes or dict(output.attrs)
        self._simulated |= output.attrs["simulated"]
        if not output.data_vars:
            return
        self._attributes |= {name: output.attrs[name] for name in SHARED_ATTRIBUTES}
        self.pass_bands.add(tuple(output.attrs["pass_band"]))
        self._spans += [output.attrs["span"]] if "span" in output.attrs else []
        kind = f"{output.attrs['sampling_rate']:.6g} Hz in {output.attrs['signal_unit']}"
        self._subject_at[kind] = subject
        for name, coordinate in output.coords.variables.items():
            (dim,) = coordinate.dims
            if dim in ("trial", "example", "time"):
                continue
            self._described[name] = dim, coordinate.attrs
            known, labels = self._values.setdefault(name, {}), output.variables[dim].values.tolist()
            for label, value in zip(labels, coordinate.values.tolist(), strict=True):
                if pd.isna(known.get(label)):  # one subject may know a position that others lack
                    known[label] = value

    def coords(self) -> dict[Hashable, xr.Variable]:
        coords = {}
        for name, (dim, attributes) in self._described.items():
            labels = list(self._values[dim])
            if dim == "sensor":
                labels.sort(key=natural_order)
            elif not isinstance(labels[0], str):
                labels.sort()
            coords[name] = xr.Variable(dim, [self._values[name][k] for k in labels], attributes)
        return coords

    def attributes(self) -> dict[str, Any]:
        if not self._subject_at:
            raise InputError(
                "No subject has a usable trial on the measure's sensors; see quality/."
            )
        if len(self._subject_at) > 1:
            kinds = listing(f"{subject} at {kind}" for kind, subject in self._subject_at.items())
            cure = "Set `preprocess: {resample:}`."
            raise InputError(f"Subjects cannot be compared: {kinds}. {cure}")
        names = (*SHARED_ATTRIBUTES, "parameters", "preparation")
        joined = {"simulated": self._simulated, "pass_band": np.array(narrowest(self.pass_bands))}
        if self._spans:  # earlier releases stored none
            joined["span"] = np.median(self._spans, 0)
        return {name: self._attributes[name] for name in names} | joined


def collect(
    measure: Measure[Any],
    groups: Mapping[str, str],
    conditions: Sequence[str],
    job_outputs: Callable[[str], Sequence[xr.Dataset]],
    block_bytes: int = SUBJECTS_BYTES,
    errors: bool = True,
) -> xr.Dataset:
    """Means over trials as (subject, condition, ...). It is lazy if it passes one block.

    Without `errors`, no standard error is taken by bootstrap.
    """
    subjects, shared = list(groups), _Shared()
    kept: dict[str, list[_Summary]] = {}
    kept_bytes, spelt = 0, Spellings()

    def outputs_of(subject: str) -> list[xr.Dataset]:
        return [respelt(output, spelt) for output in job_outputs(subject)]

    for subject in subjects:
        outputs = outputs_of(subject)
        for output in outputs:
            shared.add(subject, output)
        if kept_bytes < BLOCKS_KEPT * block_bytes:
            kept[subject] = list(_summaries(outputs, measure, errors))
            kept_bytes += sum(v.nbytes for s in kept[subject] for v in s.variables.values())
    attributes, coords = shared.attributes(), shared.coords()
    if len(shared.pass_bands) > 1:  # subjects are comparable only within the narrowest

        def narrowed(subject: str) -> list[xr.Dataset]:
            return [_within(output, attributes["pass_band"]) for output in job_outputs(subject)]

        return collect(measure, groups, conditions, narrowed, block_bytes, errors)
    place = {d: {label: k for k, label in enumerate(c.values.tolist())} for d, c in coords.items()}
    template = next(summary for summaries in kept.values() for summary in summaries).variables
    shapes = {n: (len(conditions), *(coords[d].size for d in v.dims)) for n, v in template.items()}

    def block(members: Sequence[str]) -> dict[str, np.ndarray]:
        arrays = {
            name: np.full((len(members), *shapes[name]), _ABSENT[v.dtype.name], v.dtype)
            for name, v in template.items()
        }
        for row, subject in enumerate(members):
            summaries = kept.get(subject) or _summaries(outputs_of(subject), measure, errors)
            for condition, labels, variables in summaries:
                at = {dim: [place[dim][k] for k in labels[dim]] for dim in labels if dim in place}
                for name, values in variables.items():
                    cells = arrays[name][row, conditions.index(condition), ...]
                    cells[np.ix_(*(at[dim] for dim in values.dims))] = values.values
        return arrays

    subject_bytes = sum(int(np.prod(shapes[n])) * v.dtype.itemsize for n, v in template.items())
    size = max(1, block_bytes // subject_bytes)
    if len(subjects) <= size:
        data = block(subjects)
    else:
        from dask import array  # which a small study can do without

        batches = [subjects[start : start + size] for start in range(0, len(subjects), size)]
        blocks = [(len(batch), dask.delayed(block)(batch)) for batch in batches]
        data = {
            name: array.concatenate(
                [array.from_delayed(b[name], (n, *shapes[name]), v.dtype) for n, b in blocks]
            )
            for name, v in template.items()
        }
    variables = {n: ((*_LEADING, *v.dims), data[n], v.attrs) for n, v in template.items()}
    labels = {"subject": subjects, "condition": list(conditions)}
    group = {"group": ("subject", list(groups.values()))}
    return xr.Dataset(variables, {**labels, **group, **coords}, attributes)
