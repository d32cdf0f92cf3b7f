"""Rows of EEG as a clinical page draws them. The template `eeg_traces.html` shows one."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np

from photic.frequencies import MAINS
from photic.units import shown_unit

PAGE_SECONDS = 10
_HIGH_PASS_HZ, _LOW_PASS_HZ = 0.5, 70
_NOTCH_HALF_WIDTH = 1.0  # Hz
_SHARE_OF_HUM = 0.4  # of the power of a trace's slope, which is what takes the ink
_DRAWN_RATE = 250  # a faster recording is thinned, to no less than this
# Lengths on a page that is 1000 wide.
_WIDTH, _ROW_HEIGHT, _CHAIN_GAP, _LEAST_HEIGHT = 1000, 23, 8, 180
_LETTER_WIDTH, _MOST_LETTERS = 8, 60  # of a note
_STEPS_A_ROW = 100  # to which a trace is rounded


class Row(NamedTuple):
    name: str
    values: np.ndarray
    style: str  # its side, `bad`, or `ecg`


def _hum(rows: list[Row], rate: float, flicker_hz: float) -> float | None:
    """The mains frequency, if hum would blacken a quarter of the rows and is not the flicker."""
    slopes = np.nan_to_num(np.diff([row.values for row in rows]))
    power, hertz = np.abs(np.fft.rfft(slopes)) ** 2, np.fft.rfftfreq(slopes.shape[1], 1 / rate)
    total = power[:, hertz < _LOW_PASS_HZ].sum(1) + np.finfo(float).tiny
    for line in MAINS:
        shares = power[:, np.abs(hertz - line) < _NOTCH_HALF_WIDTH].sum(1) / total
        is_flicker = abs(flicker_hz - line) < 3 * _NOTCH_HALF_WIDTH
        if np.quantile(shares, 0.75) > _SHARE_OF_HUM and not is_flicker:
            return line
    return None


def display_filtered(x: np.ndarray, rate: float, notch: float | None = None) -> np.ndarray:
    """With the gain of a first-order high-pass and a fourth-order low-pass, and no delay."""
    known = np.flatnonzero(np.isfinite(x))
    filtered = np.full(x.size, np.nan)
    if known.size > 1:
        span = np.arange(known[0], known[-1] + 1)
        bridged = np.interp(span, known, x[known])
        mirrored = np.concatenate([bridged, bridged[::-1]])  # so that its ends meet
        hertz = np.fft.rfftfreq(mirrored.size, 1 / rate)
        gain = hertz / np.hypot(hertz, _HIGH_PASS_HZ) / np.hypot(1, (hertz / _LOW_PASS_HZ) ** 4)
        if notch:
            gain *= 1 - np.exp(-(((hertz - notch) / (2 * _NOTCH_HALF_WIDTH)) ** 4))
        filtered[known] = np.fft.irfft(np.fft.rfft(mirrored) * gain)[known - known[0]]
    return filtered


def _row_scale(rows: list[Row]) -> float:
    """A round amplitude for one row's height, at which the largest waves just reach the next."""
    rows = [row for row in rows if row.style != "ecg"]
    good = [row.values for row in rows if row.style != "bad"] or [row.values for row in rows]
    sizes = [np.percentile(np.abs(x[np.isfinite(x)]), 99.5) for x in good if np.isfinite(x).any()]
    # One loose electrode should not flatten the others, nor a focal discharge cover them.
    needed = max(1.5 * np.median(sizes), max(sizes) / 2.5) if sizes else 0
    if not needed:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(needed))
    return next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= needed)


def _path(steps: np.ndarray) -> str:
    """An SVG path with a sample to each unit of x. It breaks at NaN."""
    known, parts = np.flatnonzero(np.isfinite(steps)), []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if run.size > 1:
            y = np.rint(steps[run]).astype(int)
            parts.append(f"M{run[0]} {y[0]}l1 " + " 1 ".join(map(str, np.diff(y).tolist())))
    return "".join(parts).replace(" -", "-")


def _row_places(rows: list[Row]) -> tuple[list[float], float]:
    """Each row's baseline, with a gap between chains; and the height of one row."""
    height = max(_ROW_HEIGHT, _LEAST_HEIGHT / max(len(rows), 1))
    places, is_bipolar = [0.8 * height], any("–" in row.name for row in rows)
    for above, row in pairwise(rows):
        new_chain = is_bipolar and not row.name.startswith(above.name.split("–")[-1] + "–")
        gap = height if "–" not in row.name else _CHAIN_GAP  # O1 and O2 are larger
        places.append(places[-1] + height + gap * new_chain)
    return places, height


def place(seconds: Any) -> Any:
    """Across a page, from its start."""
    return np.round(np.clip(seconds / PAGE_SECONDS, 0, 1) * _WIDTH, 1)


def ticks(start: float) -> dict[str, float]:
    """The place of each whole second, on a page that begins at `start`."""
    first = math.ceil(start - 1e-6)
    return {f"{s}".replace("-", "−"): place(s - start) for s in range(first, first + PAGE_SECONDS)}


def mark(start: float, stop: float, text: str, kind: str) -> dict[str, Any]:
    """A shaded stretch, in seconds from the page's start."""
    width = max(round(place(stop) - place(start), 1), 2)
    return {"left": place(start), "width": width, "text": text, "kind": kind}


def in_lines(marks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each mark with a place for its text, on the lowest line in which that meets no other."""
    ends: list[float] = []  # of each line's last text
    placed = []
    for own in sorted(marks, key=lambda own: own["left"]):
        text = own["text"][:_MOST_LETTERS] + "…" * (len(own["text"]) > _MOST_LETTERS)
        width = _LETTER_WIDTH * sum(2 if east_asian_width(c) == "W" else 1 for c in text)
        x = min(own["left"], _WIDTH - width)
        line = next((k for k, end in enumerate(ends) if end + _LETTER_WIDTH <= x), len(ends))
        if text:
            ends[line : line + 1] = [x + width]
        placed.append(own | {"text": text, "x": round(x, 1), "line": line if text else 0})
    return placed


@dataclass(frozen=True)
class Traces:
    rows: list[Row]
    rate: float
    unit: str  # as stored

    def filtered(self, flicker_hz: float = math.nan) -> tuple["Traces", str]:
        """For display, with that filter in words."""
        notch = _hum(self.rows, self.rate, flicker_hz) if self.rows else None
        rows = [r._replace(values=display_filtered(r.values, self.rate, notch)) for r in self.rows]
        edge = f" to {_LOW_PASS_HZ} Hz" if self.rate > 2 * _LOW_PASS_HZ else " Hz high-pass"
        hum = f"with a notch at {notch:g} Hz" if notch else "no notch"
        says = f"Display filter {_HIGH_PASS_HZ}{edge}, zero-phase, {hum}."
        return Traces(rows, self.rate, self.unit), says

    def pages(self, samples: list[np.ndarray]) -> list[dict[str, Any]]:
        """A page for each of these runs of samples, all on one scale."""
        factor, unit = shown_unit(self.unit)
        shown = np.concatenate(samples)
        scale = _row_scale([row._replace(values=factor * row.values[shown]) for row in self.rows])
        (places, height), thinning = _row_places(self.rows), max(int(self.rate // _DRAWN_RATE), 1)
        shared = {
            "step": round(_WIDTH * thinning / (PAGE_SECONDS * self.rate), 7),
            "gain": height / _STEPS_A_ROW,
            "height": round(places[-1] + 1.3 * height),
            "bar": height,
            "scale": scale,
            "unit": unit,
        }

        def drawn(row: Row, y: float, own: np.ndarray) -> dict[str, Any]:
            # SVG's y runs downwards, which puts negative up.
            heights = row.values[own[::thinning]] * factor / scale
            if row.style == "ecg":  # on a scale of its own, since only its timing is read
                heights = row.values[own[::thinning]] / np.nanmax(np.abs(row.values[shown]))
            path = _path(heights * _STEPS_A_ROW)
            return {"name": row.name, "style": row.style, "y": round(y, 1), "path": path}

        placed = list(zip(self.rows, places, strict=False))
        return [shared | {"rows": [drawn(*row, own) for row in placed]} for own in samples]
