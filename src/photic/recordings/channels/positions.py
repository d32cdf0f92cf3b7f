"""Where sensors are: on a unit sphere for the Laplacian, and on a flat head for maps."""

from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

_HELMET_RIM = 0.95
# On the unit sphere, and in its radii.
_EYES = np.array([(-0.33, 0.92, -0.15), (0.33, 0.92, -0.15)])
_BESIDE, _FAR, _HINDMOST = 0.85, 1.4, 0.2


@cache
def _standard() -> dict[str, np.ndarray]:
    return mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]


def has_standard_place(name: str) -> bool:
    return name in _standard()


def known(locations: np.ndarray) -> np.ndarray:
    """Which of these positions a file has filled in."""
    return np.isfinite(locations).all(1) & locations.any(1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _from_file(locations: np.ndarray) -> np.ndarray:
    """Directions from the centre of the best sphere, whatever the positions' unit."""
    placed = known(locations)
    directions = np.full(locations.shape, np.nan)
    if placed.sum() >= 4:
        points = locations[placed]
        terms = np.column_stack([2 * points, np.ones(len(points))])
        directions[placed] = _unit(points - np.linalg.lstsq(terms, (points**2).sum(1))[0][:3])
    return directions


def on_sphere(names: Sequence[str], locations: np.ndarray, standard: bool) -> np.ndarray:
    """(sensor, 3), or NaN. A standard cap takes its positions from its names, so that results
    do not depend on whether a file's format can store positions."""
    if not standard:
        return _from_file(locations)
    return _unit(np.array([_standard().get(name, np.full(3, np.nan)) for name in names]))


def flatten(directions: np.ndarray, standard: bool) -> np.ndarray:
    """(sensor, 2), by angle from the vertex. The nose is towards y = 1, and Oz at y = -0.8."""
    radius = np.arccos(directions[:, 2].clip(-1, 1)) / (np.pi / 2)
    if not standard and np.isfinite(radius).any():
        radius *= _HELMET_RIM / np.nanmax(radius)
    angle = np.arctan2(directions[:, 1], directions[:, 0])
    return np.round(radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]), 6)


def between(electrodes: Sequence[str]) -> np.ndarray:
    """The flat position of a bipolar derivation: halfway between its electrodes."""
    ends = flatten(on_sphere(electrodes, np.empty(0), standard=True), standard=True)
    return np.asarray(ends.mean(0).round(6))


@cache
def neuromag_122() -> np.ndarray:
    """(61, 2): the flat position of each site, from MNE's layout."""
    sites = mne.channels.read_layout("Neuromag_122").pos[:, :2].reshape(61, 2, 2).mean(1)
    centred = sites - (sites.max(0) + sites.min(0)) / 2
    centred /= np.abs(centred).max(0)
    return np.round(centred * _HELMET_RIM / np.linalg.norm(centred, axis=1).max(), 6)


def _from_the_eyes(directions: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(directions[:, None] - _EYES, axis=2).min(1))


def beside_the_eyes(directions: np.ndarray) -> np.ndarray:
    """A mask. Of the 10-10 system it takes the rows Fp and AF, and F5 to F8."""
    return _from_the_eyes(directions) < _BESIDE


def far_from_the_eyes(directions: np.ndarray) -> np.ndarray:
    """From the vertex backwards."""
    return _from_the_eyes(directions) > _FAR


def can_map_eyes(directions: np.ndarray) -> bool:
    return bool(beside_the_eyes(directions).any() and far_from_the_eyes(directions).any())


def hindmost(directions: np.ndarray) -> np.ndarray:
    """The occipital sensors, or those nearest to them. Without positions, all."""
    y = np.nan_to_num(directions[:, 1], nan=1)
    return np.asarray(y < y.min() + _HINDMOST)
