"""Excerpts laid out as pages of clinical EEG. The template `eeg_page.html` draws them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from photic.recordings.log import EXAMPLE
from photic.recordings.stimulation import Finding, Stimulation
from photic.report.eeg_traces import PAGE_SECONDS, Row, Traces, in_lines, mark, place, ticks

# The longitudinal bipolar montage, with left above right.
_CHAINS = [
    ("left", "Fp1 F7 T7 P7 O1"),
    ("right", "Fp2 F8 T8 P8 O2"),
    ("left", "Fp1 F3 C3 P3 O1"),
    ("right", "Fp2 F4 C4 P4 O2"),
    ("middle", "Fz Cz Pz"),
]
_FEWEST_PAIRS = 8  # of its 18: both temporal chains, or both parasagittal ones
_MOST_ROWS = 32
_LEAD_SECONDS = 3  # the first page starts this long before the mark
_SHOWN_OF_A_NOTE = 2  # seconds, if it has no end


def _montage(excerpt: xr.Dataset) -> tuple[list[Row], str]:
    """Its rows, and its name."""
    names, signal = excerpt["sensor"].values.tolist(), excerpt["signal"].values
    channels = {name: x for name, x in zip(names, signal, strict=True) if np.isfinite(x).any()}
    bad = set(excerpt["sensor"].values[excerpt["bad"].values > 0])
    bad |= {name for name, x in channels.items() if np.nanmin(x) == np.nanmax(x)}
    pairs = [
        Row(f"{a}–{b}", channels[a] - channels[b], "bad" if bad & {a, b} else side)
        for side, chain in _CHAINS
        for a, b in pairwise(chain.split())
        if a in channels and b in channels
    ]
    if excerpt.attrs["channel_type"] == "eeg" and len(pairs) >= _FEWEST_PAIRS:
        # A discharge that is alike all over the head cancels between neighbours.
        for side, name in (("left", "O1"), ("right", "O2")):
            if name in channels:
                pairs.append(Row(name, channels[name], "bad" if name in bad else side))
        return (
            pairs,
            "Longitudinal bipolar montage (right side in blue), above O1 and O2 as recorded",
        )
    rows = [Row(name, x, "bad" if name in bad else "") for name, x in channels.items()]
    if len(rows) <= _MOST_ROWS:
        return rows, "Channels as recorded"
    shown = np.linspace(0, len(rows) - 1, _MOST_ROWS).round().astype(int)
    return [rows[k] for k in shown], f"{_MOST_ROWS} of the {len(rows)} channels, as recorded"


def _annotations(
    excerpt: xr.Dataset, stimulation: Stimulation, waiting: list[Finding], start: float
) -> dict[str, Any]:
    """The seconds, notes, trains and flashes of the page that begins at `start` from the mark."""
    onset, row = excerpt["onset"].item(), excerpt["row"].item()
    begins = onset + start

    def is_seen(first: float, last: float) -> bool:
        return first < begins + PAGE_SECONDS and last >= begins

    seen = [f for f in (*stimulation.pprs, *waiting) if f.row == row and is_seen(f.start, f.stop)]
    trains = [t for t in stimulation.trains if t.row == row and is_seen(t.onset, t.stop)]
    time, flash = excerpt["time"].values, excerpt["flash"].values
    flashes = (flash > 0) & (time >= start) & (time < start + PAGE_SECONDS)
    return {
        "seconds": ticks(start + np.nan_to_num(excerpt["latency"].item())),
        "marks": in_lines([mark(f.start - begins, f.stop - begins, f.text, f.kind) for f in seen]),
        "trains": [
            mark(t.onset - begins, t.stop - begins, "", "train" if t.has_end else "assumed")
            for t in trains
        ],
        "flashes": place(time[flashes] - start).tolist(),
        "implied": bool((flash[flashes] == 1).any()),
    }


def _facts(excerpt: xr.Dataset, stimulation: Stimulation) -> dict[str, Any]:
    """With the last train that began before it."""
    facts = {str(name): value.item() for name, value in excerpt.coords.items() if not value.ndim}
    facts = {name: None if pd.isna(value) else value for name, value in facts.items()}
    begun = [t for t in stimulation.trains if t.row == facts["row"] and t.onset <= facts["onset"]]
    return facts | {"train": max(begun, key=lambda train: train.onset, default=None)}


def _page_starts(excerpt: xr.Dataset) -> np.ndarray:
    """In seconds from its mark."""
    last = min(np.nan_to_num(excerpt["duration"].item()) + 0.25, excerpt["time"].values[-1] - 2)
    return np.arange(-_LEAD_SECONDS, last, PAGE_SECONDS)


def _laid_out(
    excerpt: xr.Dataset, stimulation: Stimulation, waiting: list[Finding]
) -> dict[str, Any]:
    time, (rows, montage) = excerpt["time"].values, _montage(excerpt)
    if np.ptp(np.nan_to_num(ecg := excerpt["ecg"].values)):
        rows.append(Row("ECG", ecg.astype(float), "ecg"))
    recorded = Traces(rows, excerpt.attrs["sampling_rate"], excerpt["signal"].attrs["units"])
    (traces, filtered), starts = (
        recorded.filtered(excerpt["flicker_hz"].item()),
        _page_starts(excerpt),
    )
    drawn = traces.pages(
        [np.flatnonzero((time >= at) & (time < at + PAGE_SECONDS)) for at in starts]
    )
    return {
        "findings": [_facts(excerpt, stimulation)],
        "pages": [
            page | _annotations(excerpt, stimulation, waiting, start)
            for page, start in zip(drawn, starts, strict=True)
        ],
        "montage": montage,
        "filtered": filtered,
        "cut_short": excerpt["duration"].item() > starts[-1] + PAGE_SECONDS,
        "span": excerpt["onset"].item() + starts[[0, -1]] + (0, PAGE_SECONDS),
    }


def _shows(drawn: dict[str, Any], finding: dict[str, Any]) -> bool:
    """Whether a finding follows the same train as what is drawn, and its pages hold all of it."""
    first, (begins, ends) = drawn["findings"][0], drawn["span"]
    start, stop = finding["onset"], finding["onset"] + (finding["duration"] or _SHOWN_OF_A_NOTE)
    is_alike = all(first[name] == finding[name] for name in ("row", "visit", "train"))
    return is_alike and begins <= start and stop <= ends


def eeg_pages(
    files: Sequence[xr.Dataset], stimulation: Stimulation, waiting: list[Finding]
) -> list[dict[str, Any]]:
    """The pages of ten seconds of these files' excerpts, each with the findings that it shows.
    One that is on the pages of an earlier one is not drawn again."""
    every: list[dict[str, Any]] = []
    for excerpt in (file.isel(excerpt=k) for file in files for k in range(file.sizes["excerpt"])):
        facts = _facts(excerpt, stimulation)
        if not (earlier := next((drawn for drawn in every if _shows(drawn, facts)), None)):
            every.append(_laid_out(excerpt, stimulation, waiting))
        elif facts["kind"] != EXAMPLE:
            earlier["findings"].append(facts)
    return every
