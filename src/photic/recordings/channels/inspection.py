"""A first look at the samples of the chosen channels."""

import hashlib
from itertools import compress

import numpy as np

from photic.errors import listing
from photic.options.preparation import Channels
from photic.recordings.channels.montage import Montage
from photic.recordings.formats.recording import BLOCK_VALUES, Guess, Recording
from photic.sensors import electrode

UNITS = {"grad": "T/m", "mag": "T", "csd": "V/m2", "misc": "1"}
# The range in which a channel's standard deviation is believable, averages included.
_PLAUSIBLE = {"grad": (1e-15, 1e-9), "mag": (1e-16, 1e-10), "eeg": (5e-8, 1e-3)}
# The share of samples at which the slope changes: a counter has less, and EEG has more.
_COUNTER_BENDS, _EEG_BENDS = 0.1, 0.5
# The power of two bridged electrodes' difference is under this share of a usual pair's.
_BRIDGED = 0.01
_EEG_HZ, _FEWEST_FREQUENCIES = (1, 30), 20


def _flat_channels(recording: Recording, montage: Montage, flat: np.ndarray) -> list[Guess]:
    """The channels that are flat near the start, the middle and the end. Many get a warning."""
    rows = montage.picks[: len(montage.names)]
    for share in (0.1, 0.9):
        if flat.any():
            flat = flat & (np.ptp(np.nan_to_num(recording.excerpt(rows, 2048, share)), axis=1) == 0)
    if not flat.any():
        return []
    names = listing(compress(montage.names, flat), 6)
    text = f"{flat.sum()} of its {len(rows)} channels are flat, and count as bad: {names}."
    if flat.sum() >= max(2, len(rows) / 4) or flat.all():
        return [Guess(f"{text} Was the cap plugged in?", "channels.bad", warning=True)]
    return [Guess(text, "channels.bad")]


def _counter_channels(montage: Montage, data: np.ndarray) -> list[Guess]:
    """A warning of channels without a telling name that mostly keep their level or their slope."""
    if montage.kind != "eeg" or data.shape[1] < 100:
        return []
    bends = np.abs(np.diff(data, 2)) > 1e-9 * np.ptp(data, axis=1, keepdims=True)
    share = bends.mean(1)
    straight = compress(montage.names, (share > 0) & (share < _COUNTER_BENDS))
    odd = [name for name in straight if not electrode(name)]
    if not odd or share.max() < _EEG_BENDS:
        return []
    text = (
        f"{listing(odd, 6)} look like counters or states, not like EEG, but are taken for sensors. "
        "Name the scalp's channels under `channels: {scalp: ...}`."
    )
    return [Guess(text, "channels.scalp", warning=True)]


def _bridges(montage: Montage, data: np.ndarray, rate: float) -> list[Guess]:
    """A warning of electrodes whose difference holds next to no signal, as when gel joins them."""
    good = [k for k in np.flatnonzero(np.ptp(data, axis=1)) if k not in montage.bad_rows]
    good.sort(key=lambda k: montage.picks[k])  # as the file, and so its viewer, lists them
    hertz = np.fft.rfftfreq(data.shape[1], 1 / rate)
    in_band = (hertz >= _EEG_HZ[0]) & (hertz <= _EEG_HZ[1])
    if montage.kind != "eeg" or len(good) < 2 or in_band.sum() < _FEWEST_FREQUENCIES:
        return []
    centred = data[good] - data[good].mean(1, keepdims=True)
    fourier = np.fft.rfft(centred * np.hanning(data.shape[1]))[:, in_band]
    # Each frequency counts alike, or one rhythm that all channels share would pass for a bridge.
    fourier /= np.linalg.norm(fourier, axis=0) + np.finfo(float).tiny
    products = (fourier @ fourier.conj().T).real
    first, second = np.triu_indices(len(good), 1)
    apart = products[first, first] + products[second, second] - 2 * products[first, second]
    usual = np.median(apart) if len(good) > 3 else 2 * products.diagonal().mean()
    names = np.array(montage.names)[good]
    bridged = np.flatnonzero(apart < _BRIDGED * usual)
    if not (pairs := [f"{names[first[k]]} and {names[second[k]]}" for k in bridged]):
        return []
    text = (
        f"these electrodes carry all but the same signal, as if gel bridged them: "
        f"{listing(pairs, 6)}. Their coherence will be near 1 at every frequency."
    )
    return [Guess(text, "channels.bad", warning=True)]


def is_flat_throughout(recording: Recording, montage: Montage) -> bool:
    """Whether no analysed channel ever changes. It reads on until one does."""
    rows = montage.picks[: len(montage.names)]
    blocks = recording.blocks(rows, BLOCK_VALUES // len(rows))
    return not any(np.ptp(np.nan_to_num(block), axis=1).any() for block in blocks)


def nan_warnings(recording: Recording, montage: Montage) -> list[Guess]:
    """A warning if the analysed channels hold NaN. It reads every sample."""
    rows = [row for row in range(len(montage.names)) if row not in montage.bad_rows]
    if not rows:
        return []
    blocks = recording.blocks([montage.picks[row] for row in rows], BLOCK_VALUES // len(rows))
    missing = np.sum([(~np.isfinite(block)).sum(1) for block in blocks], axis=0)
    if not missing.any():
        return []
    names = listing(montage.names[rows[k]] for k in np.flatnonzero(missing))
    text = (
        f"{missing.sum()} samples of {names} are NaN or infinite. A trial that includes some is "
        "dropped, and a channel that has no others is left out of it."
    )
    return [Guess(text, "channels.bad", warning=True)]


def inspect_samples(
    recording: Recording, montage: Montage, options: Channels
) -> tuple[str | None, list[Guess]]:
    """A fingerprint of a few seconds of samples, and warnings if they are implausible."""
    rows = montage.picks[: len(montage.names)]
    if not rows:
        return None, []
    data = np.nan_to_num(recording.excerpt(rows, 2048))
    flat = np.ptp(data, axis=1) == 0
    # The reference may be stored as zeros, and then counts as such.
    is_reference = np.isin(np.arange(len(rows)), montage.reference_rows)
    is_reference |= [name == montage.reference for name in montage.names]
    guesses = _flat_channels(recording, montage, flat & ~is_reference)
    guesses += _counter_channels(montage, data) + _bridges(montage, data, recording.rate)
    if flat.all():
        return None, guesses
    spread = np.median(data.std(1)[~flat]) * options.scale
    low, high = _PLAUSIBLE.get(montage.kind, (0, np.inf))
    if options.calibrated and not low <= spread <= high:  # or else no unit is claimed
        text = (
            f"amplitudes of about {spread:.2g} {UNITS.get(montage.kind, 'V')} are "
            "implausible. If the unit is wrong, set `channels: {scale: ...}`, or if it is unknown, "
            "`calibrated: false`. Only amplitude limits and absolute powers depend on it."
        )
        guesses.append(Guess(text, "channels.scale", warning=True))
    return hashlib.sha256(data.astype(np.float32).tobytes()).hexdigest(), guesses
