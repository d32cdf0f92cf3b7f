"""One measure of data in memory: a study of one recording, by the workflow's own steps."""

import difflib
import warnings
from pathlib import Path
from typing import Any, TypeAlias

import mne
import xarray as xr
from threadpoolctl import threadpool_limits

from photic import measures
from photic.check.findings import check
from photic.errors import InputError
from photic.measures.run import take_measure
from photic.options import validated
from photic.options.preparation import Preparation, SheetRow
from photic.provenance import provenance
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.labelled_array import from_labelled
from photic.recordings.formats.recording import Recording
from photic.recordings.prepare import prepare
from photic.store import finished
from photic.study.loaded import LoadedStudy
from photic.study.model import Study
from photic.workflow.code import digest

Data: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked | xr.DataArray
# They stand where messages would name the study file and the subject.
_CALL, _SUBJECT = Path("photic.measure"), "data"


def _study(name: str, data: Data, options: dict[str, Any]) -> LoadedStudy:
    own = list(measures.get(name).options.model_fields) if name in measures.TITLES else []
    shared = [key for key in Preparation.model_fields if key != "arrays"]
    content: dict[str, Any] = {"name": _SUBJECT, "recordings": _SUBJECT, "measures": {name: {}}}
    if isinstance(data, xr.DataArray) and "condition" in data.coords:
        labels = dict.fromkeys(map(str, data["condition"].values.ravel()))
        content["conditions"] = {label: {"event": label} for label in labels}
    for key, value in options.items():
        # A misspelt option goes where its nearest name is, to be refused with that name.
        nearest = difflib.get_close_matches(key, [*own, *shared], 1)
        (content if set(nearest) & set(shared) else content["measures"][name])[key] = value
    row = SheetRow(subject=_SUBJECT, file=Path(f"<{type(data).__name__}>"))
    study = LoadedStudy(_CALL, validated(Study, content, _CALL), [row])
    if faults := study.contradictions():
        raise InputError(*faults)
    return study


def _prepared(study: LoadedStudy, data: Data) -> tuple[xr.Dataset, list[str]]:
    """The signal, and the warnings of `photic check`."""
    if isinstance(data, xr.DataArray) and "component" in data.dims:
        return _prepared_pairs(study, data)

    def opener(row: SheetRow) -> Recording:
        if isinstance(data, xr.DataArray):
            return from_labelled(row.file, data, study.options)
        return from_mne(row.file, data)

    findings = check(study, opener)
    findings.faults.raise_any()
    return prepare(study.subject_plan(_SUBJECT), opener), findings.warnings


def _prepared_pairs(study: LoadedStudy, data: xr.DataArray) -> tuple[xr.Dataset, list[str]]:
    halves = [_prepared(study, half) for half in data.transpose("component", ...)]
    first, said = halves[0]
    if not all(first.coords.equals(other.coords) for other, _ in halves):
        raise InputError(f"{_CALL}: the components keep different trials or sensors.")
    signal = xr.concat([half["signal"] for half, _ in halves], "component", coords="minimal")
    return first.assign(signal=signal.transpose(..., "component", "time")), said


def measure(name: str, data: Data, **options: Any) -> xr.Dataset:
    """Take a measure on each trial of `data`, as the workflow would. `data` is not changed.

    `name` is a measure of a study file, such as "wavelet". `data` is MNE's Raw, Epochs or Evoked,
    or a DataArray with a `time` coordinate in seconds and, optionally, the dimensions `trial`,
    `sensor` and `component`; a coordinate `condition` labels its trials.

    `options` are the measure's own, and those of a study file that prepare the signal: `epoch`,
    `conditions`, `segments`, `channels`, `events`, `preprocess`, `signal` and `min_trials`.

    >>> photic.measure("coherence", epochs, pairs=[("O1", "O2")], order=30)

    The result is the dataset of a per-job file, with `trial`. What `photic check` would refuse
    raises ValueError, and what it would warn of is a UserWarning.
    """
    if not isinstance(data, Data):
        kinds = "MNE's Raw, Epochs or Evoked, or an xarray.DataArray with a `time` coordinate"
        raise TypeError(f"{_CALL}: the data must be {kinds}, not {type(data).__name__}.")
    try:
        with threadpool_limits(1):  # as in a job: BLAS's last digits depend on its threads
            study = _study(name, data, options)
            prepared, said = _prepared(study, data)
            part = take_measure(measures.get(name), prepared, study.measures[name])
        if not part.data_vars:
            raise InputError(f"{_CALL}: no trial is left after cleaning. Check `preprocess`.")
    except InputError as error:
        raise ValueError(str(error)) from None
    for warning in said:
        warnings.warn(warning, stacklevel=2)
    return finished(part, provenance(digest("measure", [name], name, None)))
