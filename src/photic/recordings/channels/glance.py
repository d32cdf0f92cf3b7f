"""A first look at the samples of the chosen channels."""

import hashlib

import numpy as np

from photic.recordings.channels.montage import Montage
from photic.recordings.formats.recording import Recording
from photic.recordings.guesses import Guess

UNITS = {"grad": "T/m", "mag": "T", "misc": "1"}
# The range in which a channel's standard deviation is believable, averages included.
_PLAUSIBLE = {"grad": (1e-15, 1e-9), "mag": (1e-16, 1e-10), "eeg": (5e-8, 1e-3)}


def glance(recording: Recording, montage: Montage, scale: float) -> tuple[str | None, list[Guess]]:
    """A fingerprint of a few seconds of samples, and a warning if their size is implausible."""
    piece = recording.pieces[len(recording.pieces) // 2]
    count = min(piece.samples, 2048)
    start = piece.first + (piece.samples - count) // 2
    rows = montage.picks[: len(montage.names)]
    data = np.nan_to_num(recording.read(rows, start, start + count)) if rows else np.zeros((1, 1))
    spread = data.std(1)[np.ptp(data, axis=1) > 0] * scale
    if not spread.size:
        return None, []
    low, high = _PLAUSIBLE.get(montage.kind, (0, np.inf))
    warning = (
        f"amplitudes of about {np.median(spread):.2g} {UNITS.get(montage.kind, 'V')} are "
        "implausible. If the unit is wrong, set `channels: {scale: ...}`; only amplitude limits "
        "and absolute powers depend on it."
    )
    fingerprint = hashlib.sha256(data.astype(np.float32).tobytes()).hexdigest()
    return fingerprint, [] if low <= np.median(spread) <= high else [
        Guess(warning, "channels.scale", warning=True)
    ]
