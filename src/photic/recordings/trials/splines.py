"""MNE's spherical splines, which are linear: their effect on the identity is their matrix."""

import mne
import numpy as np

_HEAD_RADIUS = 0.095


def _identity(directions: np.ndarray) -> mne.EvokedArray:
    info = mne.create_info(len(directions), 1.0, "eeg")
    places = dict(zip(info.ch_names, directions * _HEAD_RADIUS, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    return mne.EvokedArray(np.eye(len(directions)), info)


def laplacian_matrix(directions: np.ndarray) -> np.ndarray:
    sphere = (0.0, 0.0, 0.0, _HEAD_RADIUS)
    with mne.use_log_level("error"):
        identity = _identity(directions)
        return mne.preprocessing.compute_current_source_density(identity, sphere=sphere).data


def interpolation_matrix(directions: np.ndarray, bad: np.ndarray) -> np.ndarray:
    """(bad, good): the bad electrodes from the others."""
    with mne.use_log_level("error"):
        identity = _identity(directions)
        identity.info["bads"] = [identity.ch_names[k] for k in np.flatnonzero(bad)]
        return identity.interpolate_bads(origin=(0.0, 0.0, 0.0)).data[bad][:, ~bad]
