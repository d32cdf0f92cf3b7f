"""The photosensitivity range, and the page of a case who had flashes."""

import contextlib
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser import faults_of, needs_browser, printed_pages
from support import RATE, cohort_here, make_raw, noise, run_here, write_study

from photic.report import case_pictures
from photic.tables.photosensitivity import read_stimulation

MEASURED = [2, 6, 8, 12, 15, 18, 25, 30, 50]
# Twice up and down, with rates that the study takes no trials of: far more than can be printed.
PROTOCOL = 2 * (sorted([*MEASURED, 1, 9, 60]) + sorted([*MEASURED, 1, 9, 60], reverse=True))
ONSETS = [4 + 7 * k for k in range(len(PROTOCOL))]
SPIKE_AFTER = 2.75


def recording(seed, sensitive=(), more=()):
    """A spike at O1 follows the start of each PPR by a quarter of a second."""
    data = noise(2, round((ONSETS[-1] + 8) * RATE), seed=seed)
    notes = [(at, 4, f"Photic {hz} Hz") for at, hz in zip(ONSETS, PROTOCOL, strict=True)]
    for at in (at for at, hz in zip(ONSETS, PROTOCOL, strict=True) if hz in sensitive):
        notes.append((at + 2.5, 1, "PPR"))
        data[0, round((at + SPIKE_AFTER) * RATE)] = 4e-4
    return make_raw(["O1", "O2"], data=data, notes=[*notes, *more])


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    raws = {
        "wide": recording(0, [9, 12, 15, 18, 25], [(ONSETS[0] + 5.5, 0, "PPR")]),
        "none": recording(1),
        "c1": recording(2),
        "c2": recording(3),
        "c3": recording(4, [60]),
    }
    rows = [
        {"subject": name, "group": "control" if name[0] == "c" else "patient", "file": raw}
        for name, raw in raws.items()
    ]
    options = {
        "conditions": {f"{hz}Hz": {"flicker_hz": hz} for hz in reversed(MEASURED)},
        "epoch": {"start": -1, "stop": 4},
        "segments": {"onset": {"start": 0, "stop": 2}},
        "measures": {"phase_clustering": {}},
        "statistics": {"permutations": 99},
        "jobs": "subject",
    }
    with contextlib.chdir(folder):
        cohort = cohort_here(run_here(write_study(Path("in"), rows, **options), figures=False))
    return folder, cohort


def test_the_range_counts_every_train_and_no_ppr_outside_one(clinic):
    table = pd.read_csv(clinic[0] / "results/test/tables/photosensitivity.tsv", sep="\t")
    table = table.set_index("subject")
    wide = table.loc["wide"]
    assert (wide["lowest_hz"], wide["highest_hz"], wide["ppr_hz"]) == (9, 25, "9, 12, 15, 18, 25")
    assert (wide["trains"], wide["trains_with_ppr"], wide["pprs_outside_trains"]) == (48, 20, 1)
    assert (wide["tested_from_hz"], wide["tested_to_hz"]) == (1, 60)
    assert table.loc["none", ["lowest_hz", "highest_hz"]].isna().all()


def test_a_control_with_a_ppr_has_a_page_and_each_page_says_what_it_shows(clinic):
    pages = {
        page.stem: page.read_text() for page in (clinic[0] / "reports/test/cases").glob("[!_]*")
    }
    assert set(pages) == {"wide", "none", "c3"}
    assert all("not a diagnosis" in page for page in pages.values())
    assert "Photosensitivity range: 9 to 25 Hz" in pages["wide"]
    assert "No PPR is marked in any of the 48 trains" in pages["none"]
    assert "may be wider" in pages["c3"]
    assert "may be wider" not in pages["wide"]
    assert "of 2 other subjects" in pages["c3"]
    assert list(map(int, re.findall(r"<strong>(\d+) Hz<", pages["wide"]))) == PROTOCOL


def test_each_trace_shows_the_spike_of_its_own_ppr(clinic, monkeypatch):
    folder, cohort = clinic
    monkeypatch.chdir(folder)
    with cohort.signal("wide") as prepared:
        trains = read_stimulation(prepared, cohort.design.flicker_hz).trains
        traces = case_pictures.traces(cohort, prepared, trains)
    assert len(traces["panels"]) == 16
    assert [PROTOCOL[number - 1] for number in traces["lacking"]] == [9] * 4
    for panel in traces["panels"]:
        line = panel["lines"][[name for name, _ in panel["sensors"]].index("O1")]
        x, y = np.array([point.split(",") for point in line.split()], float).T
        seconds = np.interp(x[y.argmin()] / 10, [panel["ticks"][s] for s in "23"], [2, 3])
        assert seconds == pytest.approx(SPIKE_AFTER, abs=0.01)
        assert y.min() < np.median(y) - 200


def stimulation_of(*lines):
    blank = {"file": "a.edf", "kind": "continuous", "seconds": 99, "span": [0, 99]}
    lines = [blank | {"trains": [], "pprs": [], "trials": []} | line for line in lines]
    attributes = {"log": json.dumps({"timeline": lines}), "parameters": '{"signal": "trials"}'}
    prepared = xr.Dataset(coords={"time": [-1.0]}, attrs=attributes)
    return read_stimulation(prepared, {"rest": None, "fast": 14})


def test_a_train_with_no_marked_end_stops_at_the_next_and_takes_its_nominal_rate():
    trains = [[10, None, 5], [14, None, 13.93], [50, 5, 20]]
    found = stimulation_of({"trains": trains, "pprs": [[14.5, 14.5], [30, 31], [49.5, 52]]})
    assert found.ppr_hertz == [14]
    assert [at for _, at in found.outside] == [30, 49.5]


def test_trials_stand_for_trains_that_only_a_code_marks():
    trials = [[4, 9, "rest", "kept"], [19, 24, "fast", "flat"], [39, 44, "fast", "kept"]]
    found = stimulation_of({"trials": trials, "pprs": [[6, 7], [41, 42]]})
    assert [(t.onset, t.pprs, t.trials) for t in found.trains] == [
        (20, [], []),
        (40, [(41, 42)], [(1, 40)]),
    ]


def test_a_file_in_several_rows_counts_each_train_once_and_only_in_their_spans():
    file = {"trains": [[10, 5, 5], [30, 5, 14], [70, 5, 20]], "pprs": [[32, 33], [72, 73]]}
    found = stimulation_of(file | {"span": [0, 40]}, file | {"span": [20, 60]})
    assert [(t.hertz, len(t.pprs)) for t in found.trains] == [(5, 0), (14, 1)]
    assert not found.outside


@needs_browser
def test_even_a_long_protocol_prints_on_two_a4_pages(clinic, tmp_path):
    page = clinic[0] / "reports/test/cases/wide.html"
    assert printed_pages(page, tmp_path / "wide.pdf") == [(210, 297)] * 2
    (clinic[0] / "reports/test/index.html").touch()
    assert not list(faults_of([page]))
