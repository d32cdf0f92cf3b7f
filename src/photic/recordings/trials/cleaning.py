"""Reading one trial and applying the study's preprocessing to it."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import mne
import numpy as np

from photic.recordings.channels.montage import FEWEST_FOR_LAPLACIAN, Montage
from photic.recordings.formats.readers import reading
from photic.recordings.formats.recording import Recording
from photic.recordings.trials.choice import Trial
from photic.study.options import Span
from photic.study.preparation import Preparation

_HEAD_RADIUS = 0.095
_NOTCH_SECONDS = 3.4  # half of MNE's notch filter
_RESAMPLING_TAPS = 10  # on each side, in samples of the slower rate


class DroppedTrialError(Exception):
    """The trial cannot be used; the message says why."""


def _is_clipped(x: np.ndarray) -> bool:
    """Whether samples pile up at an extreme. A tone revisits its peak too, but no more often
    than it does the level next to the peak."""
    tolerance = 1e-6 * np.ptp(x)
    for signed in (x, -x):
        at_rail = signed >= signed.max() - tolerance
        if at_rail.sum() >= max(5, 0.005 * x.size):
            below = signed[~at_rail]
            beside = (below >= below.max() - tolerance).sum()
            if at_rail.sum() > 4 * beside or beside == below.size:
                return True
    return False


def unusable_channels(data: np.ndarray) -> dict[int, str]:
    """The rows of one trial that are missing, flat or clipped."""
    found = {}
    for row, x in enumerate(data):
        if not np.isfinite(x).any():
            found[row] = "no samples"
        elif not np.isfinite(x).all():
            raise DroppedTrialError("includes NaN")
        elif x.min() == x.max():
            found[row] = "flat"
        elif _is_clipped(x):
            found[row] = "clipped"
    return found


@dataclass
class Cleaner:
    """Each trial is read with enough on both sides for the filters to settle, so it equals a
    cut from the filtered recording. That margin stops at gaps and at NaN."""

    recording: Recording
    montage: Montage
    options: Preparation
    epoch: Span
    _laplacians: dict[bytes, np.ndarray] = field(default_factory=dict)

    @cached_property
    def _ratio(self) -> Fraction:
        rate = self.recording.rate
        return Fraction((self.options.preprocess.resample or rate) / rate).limit_denominator(2000)

    @cached_property
    def margin(self) -> int:
        steps, rate, margin = self.options.preprocess, self.recording.rate, 0
        if steps.band.low or steps.band.high:
            with reading(self.recording.path):
                margin += (
                    len(mne.filter.create_filter(None, rate, steps.band.low, steps.band.high)) // 2
                )
        if steps.notch:
            margin += round(_NOTCH_SECONDS * rate)
        if self._ratio != 1:
            margin += round((_RESAMPLING_TAPS + 2) * max(1.0, float(1 / self._ratio)))
        return margin

    def clean(self, trial: Trial) -> tuple[np.ndarray, dict[int, str]]:
        """(row, time) with NaN in the rows that are unusable in this trial, and why they are."""
        data, offset, unusable = self._read(trial)
        data = self._resampled(self._filtered(data), offset)
        data[list(unusable)] = np.nan
        analysed = self._referenced(data)
        if self.recording.kind != "averages":
            self._reject(analysed, data[self.montage.eog_rows])
        if self.options.preprocess.laplacian:
            analysed = self._laplacian(analysed)
        if baseline := self.options.preprocess.baseline:
            rate = self.options.preprocess.resample or self.recording.rate
            first, stop = (
                round(t * rate) - round(self.epoch.start * rate) for t in dict(baseline).values()
            )
            analysed = analysed - analysed[:, max(first, 0) : stop].mean(1, keepdims=True)
        return analysed, unusable

    def _read(self, trial: Trial) -> tuple[np.ndarray, int, dict[int, str]]:
        """The trial with its margins, and the number of its first sample from the event."""
        rate, piece = self.recording.rate, trial.piece
        first = trial.zero(rate) + round(self.epoch.start * rate)
        count = round((self.epoch.stop - self.epoch.start) * rate)
        start, stop = max(first - self.margin, 0), min(first + count + self.margin, piece.samples)
        data = self.recording.read(self.montage.picks, piece.first + start, piece.first + stop)
        data = data * self.options.channels.scale
        lead = first - start
        unusable = unusable_channels(data[:, lead : lead + count])
        if not set(range(len(self.montage.names))) - set(unusable):
            raise DroppedTrialError("has no usable channel")
        data[list(unusable)] = 0
        holes = np.flatnonzero(~np.isfinite(data).all(0))
        begin = holes[holes < lead].max(initial=-1) + 1
        end = holes[holes > lead].min(initial=data.shape[1])
        return data[:, begin:end], int(start + begin - trial.zero(rate)), unusable

    def _filtered(self, data: np.ndarray) -> np.ndarray:
        steps, rate = self.options.preprocess, self.recording.rate
        pad = "reflect_limited" if self.recording.kind == "continuous" else "edge"  # as in MNE
        with reading(self.recording.path):
            if steps.notch:
                lines = np.arange(steps.notch, rate / 2 * 0.99 - 1, steps.notch)
                data = mne.filter.notch_filter(data, rate, lines, pad=pad)
            if steps.band.low or steps.band.high:
                data = mne.filter.filter_data(data, rate, steps.band.low, steps.band.high, pad=pad)
        return data

    def _resampled(self, data: np.ndarray, offset: int) -> np.ndarray:
        """The epoch itself, at the study's rate, with a sample exactly on the event."""
        rate = self.options.preprocess.resample or self.recording.rate
        if self._ratio != 1:
            from scipy.signal import resample_poly

            up, down = self._ratio.as_integer_ratio()
            lead = offset % down + down
            padded = np.pad(data, [(0, 0), (lead, 2 * down)], "edge")
            data = resample_poly(padded, up, down, axis=1, padtype="mean")
            offset = (offset - lead) // down * up
        first = round(self.epoch.start * rate) - offset
        return data[:, first : first + round((self.epoch.stop - self.epoch.start) * rate)]

    def _referenced(self, data: np.ndarray) -> np.ndarray:
        analysed, wanted = data[: len(self.montage.names)], self.options.preprocess.reference
        if not wanted:
            return analysed
        if "average" in wanted:
            return analysed - np.nanmean(analysed, 0)
        rows = [[*self.montage.names, *self.montage.spare].index(name) for name in wanted]
        if np.isnan(data[rows]).any():
            raise DroppedTrialError("its reference is flat or clipped")
        return analysed - data[rows].mean(0)

    def _reject(self, analysed: np.ndarray, eog: np.ndarray) -> None:
        limits = self.options.preprocess.reject
        if limits.eog and not (np.ptp(eog, axis=1) <= limits.eog).all():
            raise DroppedTrialError("EOG over the limit, flat or clipped")
        if limits.amplitude and (np.ptp(analysed, axis=1) > limits.amplitude).any():
            raise DroppedTrialError("amplitude over the limit")

    def _laplacian(self, data: np.ndarray) -> np.ndarray:
        good = np.isfinite(data[:, 0]) & np.isfinite(self.montage.directions[:, 0])
        if good.sum() < FEWEST_FOR_LAPLACIAN:
            raise DroppedTrialError("too few good electrodes for the Laplacian")
        if (key := good.tobytes()) not in self._laplacians:
            with reading(self.recording.path):
                self._laplacians[key] = _laplacian_matrix(self.montage.directions[good])
        result = np.full(data.shape, np.nan)
        result[good] = self._laplacians[key] @ data[good]
        return result


def _laplacian_matrix(directions: np.ndarray) -> np.ndarray:
    """MNE's spherical-spline Laplacian is linear, so its effect on the identity is the map."""
    info = mne.create_info(len(directions), 1.0, "eeg")
    places = dict(zip(info.ch_names, directions * _HEAD_RADIUS, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    identity = mne.EvokedArray(np.eye(len(directions)), info)
    sphere = (0.0, 0.0, 0.0, _HEAD_RADIUS)
    return mne.preprocessing.compute_current_source_density(identity, sphere=sphere).data
