"""Joining per-job results into one dataset for a study, a few subjects at a time."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from photic.errors import InputError, listing
from photic.kernels.reasons import Reason
from photic.measures.base import Measure
from photic.measures.run import REASON_ATTRIBUTES, SHARED_ATTRIBUTES
from photic.sensors import natural_order
from photic.store import described

BLOCK_BYTES = 64_000_000
_LEADING = ("subject", "condition")
_SUFFIXES = ("", "_se", "_n", "_reason")
_ABSENT = {"float64": np.nan, "int32": 0, "int8": Reason.NO_DATA}  # values, counts, reasons
# Opens a subject's parts. With `False`, only their labels will be read.
Parts = Callable[[str, bool], Iterable[xr.Dataset]]


def _over_trials(trials: xr.Dataset, name: str) -> dict[str, xr.Variable]:
    """A variable's mean, standard error, count and reason, by suffix."""
    each, reasons = (trials.variables[n].transpose("trial", ...) for n in (name, f"{name}_reason"))
    count = np.isfinite(each.values).sum(0)
    mean = np.nansum(each.values, 0) / np.where(count, count, np.nan)
    squares = np.nansum((each.values - mean) ** 2, 0)
    error = np.sqrt(squares / np.where(count > 1, count * (count - 1), np.nan))
    arrays = (mean, error, count, np.where(count, 0, reasons.values.max(0)))
    return {s: xr.Variable(each.dims[1:], x) for s, x in zip(_SUFFIXES, arrays, strict=True)}


def _summary(trials: xr.Dataset, measure: Measure[Any]) -> dict[str, xr.Variable]:
    """Each variable over one condition's trials, with its standard error, count and reason."""
    summary = {"trials": xr.Variable((), np.int32(trials.sizes["trial"]), described("trials"))}
    if "ppr_left_out" in trials:  # parts from the first release lack it
        lost = trials.variables["ppr_left_out"].sum("trial").astype(np.int32)
        summary["ppr_left_out"] = xr.Variable(
            lost.dims, lost, described("trials left out for a PPR")
        )
    special = measure.summarise(trials).variables if measure.summarise else {}
    for name, (long_name, units) in measure.variables.items():
        source = special[name].attrs.get("source", name) if name in special else name
        if source not in trials or "trial" not in trials.variables[source].dims:
            continue
        own = _over_trials(trials, source)
        own |= {suffix: special[name + suffix] for suffix in own if name + suffix in special}
        units = units.format(unit=trials.attrs["signal_unit"])
        for suffix, kind, attributes in (
            ("", np.float64, described(long_name, units)),
            ("_se", np.float64, described(f"standard error over trials of {name}", units)),
            ("_n", np.int32, described(f"trials that define {name}")),
            ("_reason", np.int8, {"long_name": f"why {name} is undefined", **REASON_ATTRIBUTES}),
        ):
            values = own[suffix].values.astype(kind, copy=False)
            summary[name + suffix] = xr.Variable(own[suffix].dims, values, attributes)
    return summary


class _Frame:
    """The labels that any subject has, and where each part's own fall among them."""

    def __init__(self) -> None:
        self.labels: dict[Hashable, dict[Any, None]] = {}
        self.extras: dict[Hashable, tuple[Hashable, dict[Any, Any]]] = {}
        self.attributes: dict[Hashable, dict[Hashable, Any]] = {}

    def add(self, part: xr.Dataset) -> None:
        for name, coordinate in part.coords.variables.items():
            (dim,) = coordinate.dims
            if dim in ("trial", "example", "time"):
                continue
            self.attributes[name] = coordinate.attrs
            keys = part.variables[dim].values.tolist()
            if name == dim:
                self.labels.setdefault(dim, {}).update(dict.fromkeys(keys))
            else:
                known = self.extras.setdefault(name, (dim, {}))[1]
                for key, value in zip(keys, coordinate.values.tolist(), strict=True):
                    if known.get(key, np.nan) != known.get(key, np.nan):  # absent or NaN so far
                        known[key] = value

    def coords(self) -> dict[Hashable, xr.Variable]:
        order: dict[Hashable, list[Any]] = {}
        for dim, labels in self.labels.items():
            numeric = not isinstance(next(iter(labels)), str)
            order[dim] = sorted(labels) if numeric else list(labels)
        if "sensor" in order:
            order["sensor"].sort(key=natural_order)
        values = {dim: (dim, labels) for dim, labels in order.items()}
        values |= {n: (dim, [at[k] for k in order[dim]]) for n, (dim, at) in self.extras.items()}
        return {name: xr.Variable(*value, self.attributes[name]) for name, value in values.items()}


def _opened_once(subjects: Sequence[str], parts: Parts, most_bytes: int) -> Parts:
    """The same parts, from memory if they all fit. Opening a small file twice doubles its cost."""
    kept: dict[str, list[xr.Dataset]] = {}
    size = 0
    for subject in subjects:
        if size * len(subjects) > most_bytes * len(kept):  # at this rate they will not
            return parts
        kept[subject] = [p.drop_dims("example", errors="ignore") for p in parts(subject, True)]
        size += sum(part.nbytes for part in kept[subject])
    return lambda subject, _: kept[subject]


def _survey(
    subjects: Iterable[str], parts: Parts
) -> tuple[dict[Hashable, xr.Variable], dict[str, Any], str | None]:
    """The study's coordinates and attributes, and a subject who has results."""
    frame, seen, example = _Frame(), {}, None
    attributes: dict[str, Any] = {}
    simulated = 0
    for subject in subjects:
        for part in parts(subject, False):
            attributes = attributes or dict(part.attrs)
            simulated |= part.attrs["simulated"]
            if part.data_vars:
                frame.add(part)
                kind = f"{part.attrs['sampling_rate']:.6g} Hz in {part.attrs['signal_unit']}"
                seen[kind], example = subject, example or subject
                attributes |= {name: part.attrs[name] for name in SHARED_ATTRIBUTES}
    if len(seen) > 1:
        kinds = listing(f"{subject} at {kind}" for kind, subject in seen.items())
        raise InputError(f"Subjects cannot be compared: {kinds}. Set `preprocess: {{resample:}}`.")
    names = (*SHARED_ATTRIBUTES, "pass_band", "parameters", "preparation")
    kept = {name: attributes[name] for name in names if name in attributes}
    return frame.coords(), kept | {"simulated": simulated}, example


def collect(
    measure: Measure[Any],
    groups: Mapping[str, str],
    conditions: Sequence[str],
    parts: Parts,
    block_bytes: int = BLOCK_BYTES,
) -> xr.Dataset:
    """Means over trials as (subject, condition, ...). It is lazy if it passes one block."""
    subjects = list(groups)
    parts = _opened_once(subjects, parts, block_bytes // 2)
    coords, attributes, example = _survey(subjects, parts)
    if example is None:
        raise InputError("No subject has a usable trial on the measure's sensors; see quality/.")
    place = {d: {k: i for i, k in enumerate(c.values.tolist())} for d, c in coords.items()}
    template = _summary(next(p for p in parts(example, True) if p.data_vars), measure)
    shapes = {n: (len(conditions), *(coords[d].size for d in v.dims)) for n, v in template.items()}

    def block(members: Sequence[str]) -> dict[str, np.ndarray]:
        arrays = {
            name: np.full((len(members), *shapes[name]), _ABSENT[v.dtype.name], v.dtype)
            for name, v in template.items()
        }
        for row, subject in enumerate(members):
            for part in (part for part in parts(subject, True) if part.data_vars):
                at = {
                    d: [place[d][k] for k in part[d].values.tolist()]
                    for d in part.dims
                    if d in place
                }
                for column, condition in enumerate(conditions):
                    if (own := part["condition"].values == condition).any():
                        for name, values in _summary(part.isel(trial=own), measure).items():
                            index = np.ix_(*(at[dim] for dim in values.dims))
                            arrays[name][row, column, ...][index] = values.values
        return arrays

    each = sum(int(np.prod(shapes[name])) * v.dtype.itemsize for name, v in template.items())
    size = max(1, block_bytes // each)
    if len(subjects) <= size:
        data = block(subjects)
    else:
        batches = [subjects[start : start + size] for start in range(0, len(subjects), size)]
        blocks = [(len(batch), dask.delayed(block)(batch)) for batch in batches]
        data = {
            name: dask.array.concatenate(
                [dask.array.from_delayed(b[name], (n, *shapes[name]), v.dtype) for n, b in blocks]
            )
            for name, v in template.items()
        }
    variables = {n: ((*_LEADING, *v.dims), data[n], v.attrs) for n, v in template.items()}
    labels = {"subject": subjects, "condition": list(conditions)}
    group = {"group": ("subject", list(groups.values()))}
    return xr.Dataset(variables, {**labels, **group, **coords}, attributes)
