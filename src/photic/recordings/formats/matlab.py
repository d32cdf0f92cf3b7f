"""MATLAB files: a plain array, or FieldTrip's continuous data, trials or average.

MNE reads FieldTrip's only with the original recording at hand, so it is read here.
"""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
from pymatreader import read_mat

from photic.errors import InputError, listing
from photic.options.preparation import Preparation
from photic.recordings.formats.arrays import array_options, from_array
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.formats.recording import Guess, Recording, StoredTrial, from_stored

_KINDS = {"megmag": "mag", "meggrad": "mag", "megaxial": "mag", "megplanar": "grad"}
_KINDS |= {"trigger": "stim", "digital trigger": "stim", "analog trigger": "stim"}
_KINDS |= {kind: kind for kind in ("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs")}
# Where no header gives a channel's type: triggers, Vectorview's sensors, and CTF's.
_KINDS_BY_LABEL = {
    r"STI ?\d+|UPPT\d+|Status|TRIGGER": "stim",
    r"MEG ?\d{3}[23]": "grad",
    r"MEG ?\d{3}1|M[LRZ][CFOPT]\d\d(-\d+)?": "mag",
}
_UNITS = {"V": 1, "mV": 1e-3, "uV": 1e-6, "T": 1, "fT": 1e-15, "T/m": 1, "T/cm": 100}
_UNITS |= {"fT/cm": 1e-13}
_NOSE_ALONG_X = ("ctf", "4d", "bti", "eeglab", "als")
_NOSE_ALONG_Y = ("neuromag", "itab", "ras", "mni", "acpc")


def _is_fieldtrip(value: Any) -> bool:
    keys = value.keys() if isinstance(value, dict) else ()
    return "label" in keys and "time" in keys and ("trial" in keys or "avg" in keys)


def _listed(value: Any) -> list[Any]:
    """A cell array of one is read as its content."""
    return value if isinstance(value, list) else [value]


def _by_label(data: dict[str, Any], field: str, *parts: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for part in (data.get(name) for name in parts):
        if isinstance(part, dict) and field in part and "label" in part:
            values |= dict(zip(_listed(part["label"]), _listed(part[field]), strict=False))
    return values


def _kinds(path: Path, data: dict[str, Any]) -> list[str]:
    stated, kinds = _by_label(data, "chantype", "hdr", "elec", "grad"), []
    in_helmet = _by_label(data, "label", "grad")
    for label in _listed(data["label"]):
        by_label = [
            kind for name, kind in _KINDS_BY_LABEL.items() if re.fullmatch(name, label, re.I)
        ]
        if stated.get(label, "unknown") != "unknown":
            kinds.append(_KINDS.get(stated[label], "misc"))
        elif not by_label and (label in in_helmet or re.match(r"MEG ?\d|AG\d{3}", label)):
            raise InputError(
                f"{path}: {label} is a MEG sensor, but nothing says of which type. Save the "
                "structure with its `hdr`, or with `grad.chantype`."
            )
        else:
            kinds.append(by_label[0] if by_label else "eeg")
    return kinds


def _info(path: Path, data: dict[str, Any], rate: float) -> mne.Info:
    labels = _listed(data["label"])
    info = mne.create_info(labels, rate, _kinds(path, data))
    for part in (data.get("elec"), data.get("grad")):
        if not isinstance(part, dict) or "chanpos" not in part:
            continue
        if (system := str(part.get("coordsys"))) in _NOSE_ALONG_X + _NOSE_ALONG_Y:
            places = np.atleast_2d(part["chanpos"])
            for label, (x, y, z) in zip(_listed(part["label"]), places, strict=True):
                if label in labels:
                    place = (-y, x, z) if system in _NOSE_ALONG_X else (x, y, z)
                    info["chs"][labels.index(label)]["loc"][:3] = place
    return info


def _factors(
    data: dict[str, Any], info: mne.Info, block: np.ndarray, guesses: list[Guess]
) -> np.ndarray:
    """From each channel's unit to volts or tesla. FieldTrip seldom says, and mostly has µV."""
    units = _by_label(data, "chanunit", "hdr")
    factors = np.array([_UNITS.get(units.get(name, ""), 1.0) for name in info.ch_names])
    electric = np.isin(info.get_channel_types(), ["eeg", "eog", "seeg", "ecog", "dbs"])
    if electric.any():  # a header may say V or µV whatever the samples are in
        in_microvolts = np.nanmedian(block[electric].std(1)) > 0.05
        factors[electric] = 1e-6 if in_microvolts else 1
        text = f"by their size, its voltages are taken to be in {'µV' if in_microvolts else 'V'}."
        guesses.append(Guess(text, "channels.scale"))
    return factors[:, None]


def _from_fieldtrip(path: Path, data: dict[str, Any]) -> Recording:
    channels, guesses = len(_listed(data["label"])), list[Guess]()
    trials = data["trial"] if "trial" in data else data["avg"]
    if isinstance(trials, np.ndarray) and trials.ndim == 3:
        trials = list(trials)
    blocks = [np.asarray(block, float).reshape(channels, -1) for block in _listed(trials)]
    times = [np.ravel(time) for time in _listed(data["time"])]
    times *= len(blocks) // len(times)
    rate = float(f"{(len(times[0]) - 1) / (times[0][-1] - times[0][0]):.9g}")
    info = _info(path, data, rate)
    factors = _factors(data, info, blocks[0], guesses)
    if "trial" not in data:
        averaged = int(np.max(data.get("dof", 1)))
        average = StoredTrial(blocks[0] * factors, float(times[0][0]), ("1",), averaged)
        recording = from_stored(path, info, "averages", [average])
    elif len(blocks) == 1 and times[0][0] >= 0:
        recording = from_mne(path, mne.io.RawArray(blocks[0] * factors, info))
    else:
        table = np.asarray(data.get("trialinfo", []))
        numeric = table.dtype.kind in "fiu" and table.size
        codes = np.reshape(table, (len(blocks), -1))[:, 0] if numeric else np.ones(len(blocks))
        stored = [
            StoredTrial(block * factors, float(time[0]), (f"{code:.10g}",))
            for block, time, code in zip(blocks, times, codes, strict=True)
        ]
        recording = from_stored(path, info, "trials", stored)
        if np.size(spans := data.get("sampleinfo", [])) == 2 * len(blocks):
            firsts = np.reshape(spans, (-1, 2))[:, 0] / rate
            recording.source_times = (firsts - [trial.start for trial in stored]).tolist()
        if numeric:
            guesses.append(Guess("its trials are named by the first column of `trialinfo`."))
    recording.guesses += guesses
    return recording


def open_matlab(path: Path, options: Preparation) -> Recording:
    content: dict[str, Any] = read_mat(path, ignore_fields=["previous"])
    arrays = [k for k, v in content.items() if isinstance(v, np.ndarray) and v.size > 1]
    structures = [k for k, v in content.items() if _is_fieldtrip(v)]
    if not arrays and not structures:
        raise InputError(
            f"{path}: none of its variables is an array of numbers or one FieldTrip structure. "
            "Save the recording as a variable of its own, outside any cell array."
        )
    if not structures:
        array_options(path, options)
    variable = options.arrays and options.arrays.variable
    likely = (arrays if options.arrays else structures) or structures
    if variable not in arrays + structures and (variable or len(likely) != 1):
        choices = listing(arrays + structures)
        raise InputError(f"{path}: set `arrays: {{variable: ...}}` to one of {choices}.")
    name = variable or likely[0]
    if name in structures:
        return _from_fieldtrip(path, content[name])
    return from_array(path, content[name], [], options)
