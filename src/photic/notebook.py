"""One measure of data in memory: a study of one recording, by the workflow's own steps."""

import difflib
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from photic import measures
from photic.check.findings import check
from photic.errors import InputError, counted, listing
from photic.measures.run import measure_digest, take_measure
from photic.options import validated
from photic.options.preparation import Preparation, SheetRow
from photic.provenance import provenance
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.labelled_array import from_labelled
from photic.recordings.formats.recording import Recording
from photic.recordings.log import KEPT, PreparationLog, outlier_warning, read_log
from photic.recordings.prepare import prepare
from photic.store import finished
from photic.study.loaded import LoadedStudy
from photic.study.model import Study

Data: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked | xr.DataArray
# They stand where messages would name the study file and the subject.
_CALL, _SUBJECT = Path("photic.measure"), "data"
# Channels that are left out for these reasons are no surprise to the caller.
_EXPECTED = ("marked bad", "not a brain channel", "not in channels.scalp")


def _as_study(name: str, data: Data | list[mne.Evoked], options: dict[str, Any]) -> LoadedStudy:
    of_measure = list(measures.get(name).options.model_fields) if name in measures.TITLES else []
    of_study = [key for key in Preparation.model_fields if key != "arrays"]
    content: dict[str, Any] = {"name": _SUBJECT, "recordings": _SUBJECT, "measures": {name: {}}}
    if isinstance(data, xr.DataArray) and "condition" in data.coords:
        labels = list(map(str, data["condition"].values.ravel()))
        content["conditions"] = {label: {"event": label} for label in labels}
    elif isinstance(data, list):
        labels = [evoked.comment or str(number) for number, evoked in enumerate(data, 1)]
        content["conditions"] = {label: {"event": label} for label in labels}
    for key, value in options.items():
        # A misspelt option goes where its nearest name is, to be refused with that name.
        nearest = difflib.get_close_matches(key, [*of_measure, *of_study], 1)
        section = content if set(nearest) & set(of_study) else content["measures"][name]
        section[key] = value
    row = SheetRow(subject=_SUBJECT, file=Path(f"<{type(data).__name__}>"))
    study = LoadedStudy(_CALL, validated(Study, content, _CALL), [row])
    if faults := study.contradictions():
        raise InputError(*faults)
    return study


def _losses(log: PreparationLog, foreseen: dict[str, int]) -> Iterator[str]:
    """All that was left out, but for the trials that `photic check` has `foreseen`."""
    dropped, channels = Counter[str](), dict[str, list[str]]()
    for _, why, trials in log.trials:
        if why != KEPT and why not in foreseen:
            dropped[why] += trials
    for why, trials in dropped.items():
        yield f"{counted(trials, 'trial')} dropped: {why}. The coordinate `epoch` names the rest."
    for condition, segment, why, trials in log.segments:
        yield f"No segment `{segment}` in {counted(trials, 'trial')} of {condition}: {why}."
    for lost in log.channels:
        if lost.why not in _EXPECTED and not lost.interpolated:
            name = f"{lost.channel} in {counted(lost.trials, 'trial')}"
            channels.setdefault(lost.why, []).append(name)
    yield from (f"Left out: {listing(names, 6)}: {why}." for why, names in channels.items())
    if onsets := [f"{outlier.onset:g}" for outlier in log.outliers if outlier.outcome == KEPT]:
        yield outlier_warning(len(onsets), f"at {listing(onsets, 6)} s")


def _prepared(study: LoadedStudy, data: Data | list[mne.Evoked]) -> tuple[xr.Dataset, list[str]]:
    """The signal, and the warnings of `photic check` and of cleaning."""
    if isinstance(data, mne.BaseEpochs) and not data.preload:
        return _prepared_lazy_epochs(study, data)
    if isinstance(data, xr.DataArray) and "component" in data.dims:
        return _prepared_components(study, data)

    def opener(row: SheetRow) -> Recording:
        if isinstance(data, xr.DataArray):
            return from_labelled(row.file, data, study.options)
        return from_mne(row.file, data)

    findings = check(study, opener)
    findings.faults.raise_any()
    prepared = prepare(study.subject_plan(_SUBJECT), opener)
    return prepared, [
        *findings.warnings,
        *_losses(read_log(prepared), findings.readings[0].dropped),
    ]


def _prepared_lazy_epochs(study: LoadedStudy, data: mne.BaseEpochs) -> tuple[xr.Dataset, list[str]]:
    """MNE drops its own bad epochs only when it loads them, which moves the others' indices."""
    with mne.use_log_level("error"):
        loaded = data.copy().load_data()
    if not len(loaded):
        raise InputError(f"{_CALL}: MNE drops every epoch. See their `drop_log`.")
    prepared, said = _prepared(study, loaded)
    given = np.flatnonzero(np.isin(data.selection, loaded.selection))
    if lost := len(data.events) - len(given):
        said.append(f"{counted(lost, 'epoch')} dropped by MNE on loading; see `drop_log`.")
    indices = prepared["epoch"].variable
    return prepared.assign_coords(epoch=indices.copy(data=given[indices.values])), said


def _prepared_components(study: LoadedStudy, data: xr.DataArray) -> tuple[xr.Dataset, list[str]]:
    """A planar gradiometer's components are prepared one by one, and joined again."""
    halves = [_prepared(study, half) for half in data.transpose("component", ...)]
    first, check_warnings = halves[0]
    if not all(first.coords.equals(other.coords) for other, _ in halves):
        raise InputError(f"{_CALL}: the components keep different trials or sensors.")
    signal = xr.concat([half["signal"] for half, _ in halves], "component", coords="minimal")
    return first.assign(signal=signal.transpose(..., "component", "time")), check_warnings


def measure(name: str, data: Data | list[mne.Evoked], **options: Any) -> xr.Dataset:
    """Take a measure on each trial of `data`, as the workflow would.

    Parameters
    ----------
    name : str
        A measure of a study file, such as "wavelet" or "coherence".
    data : mne.io.Raw, mne.Epochs, mne.Evoked, a list of mne.Evoked, or xarray.DataArray
        The signal, which is not changed. Each average in a list is a condition.
        An array needs a `time` coordinate in seconds. It may
        have the dimensions `trial`, `sensor` and `component`, and `condition` to label its trials.
    **options
        The measure's options, and those of a study file that prepare the signal: `epoch`,
        `conditions`, `segments`, `channels`, `events`, `preprocess`, `signal` and `min_trials`.

    Returns
    -------
    xarray.Dataset
        The measure's variables for each `trial`, with their units and the reason for each NaN.
        The coordinate `epoch` is each trial's index among those given, or those cut from a Raw.

    Raises
    ------
    TypeError
        If `data` is of another type.
    ValueError
        For whatever `photic check` would refuse, or if cleaning leaves no trial.

    Warns
    -----
    UserWarning
        For whatever `photic check` would warn of, and for each trial, segment or sensor dropped.

    Examples
    --------
    A sine of 20 µV has a power of 20² / 2 = 200 µV². At 10 Hz it lies in the alpha band, which is
    5 Hz wide, so the band's mean density is 40 µV²/Hz. `band_power` is its logarithm, in V²/Hz.

    >>> import numpy as np, xarray as xr, photic
    >>> time = np.arange(2048) / 256
    >>> sine = xr.DataArray(20e-6 * np.sin(2 * np.pi * 10 * time), {"time": time})
    >>> alpha = photic.measure("spectrum", sine)["band_power"].sel(band="alpha").item()
    >>> round(10**alpha * 1e12)
    40
    """
    are_averages = isinstance(data, list) and data and all(isinstance(x, mne.Evoked) for x in data)
    if not isinstance(data, Data) and not are_averages:
        kinds = "MNE's Raw, Epochs or Evoked, or an xarray.DataArray with a `time` coordinate"
        raise TypeError(f"{_CALL}: the data must be {kinds}, not {type(data).__name__}.")
    try:
        with threadpool_limits(1):  # as in a job: BLAS's last digits depend on its threads
            study = _as_study(name, data, options)
            prepared, check_warnings = _prepared(study, data)
            result = take_measure(measures.get(name), prepared, study.measures[name])
        if not result.data_vars:
            raise InputError(f"{_CALL}: no trial is left after cleaning. Check `preprocess`.")
    except InputError as error:
        raise ValueError(str(error)) from None
    for warning in (*check_warnings, *measures.get(name).warnings(result)):
        warnings.warn(warning, stacklevel=2)
    return finished(result, provenance(measure_digest(name)))
