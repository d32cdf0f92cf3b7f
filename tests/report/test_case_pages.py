"""The photosensitivity range, and the page of a case who had flashes."""

import contextlib
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.signal
from browser import faults_of, needs_browser, printed_pages
from support import CAP, RATE, make_raw, noise, run_here, write_study

from photic.report.eeg_traces import display_filtered

MEASURED = [2, 6, 8, 12, 15, 18, 25, 30, 50]
# Twice up and down, with rates that the study takes no trials of.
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
        run_here(write_study(Path("in"), rows, **options), figures=False)
    return folder


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    """One recording of a whole cap, with hum: a long PPR, a doubt, and a burst with no note."""
    folder = tmp_path_factory.mktemp("lone")
    time = np.arange(round(60 * RATE)) / RATE
    data = noise(len(CAP), time.size) / 4 + np.outer(noise(len(CAP)), np.sin(2 * np.pi * 60 * time))
    data[CAP.index("O1"), round(7.5 * RATE)] = -4e-4
    data[CAP.index("P4"), round(47 * RATE) : round(48 * RATE)] *= 9
    notes = [(3, 10, "IPS 16 Hz"), (7, 8.5, "PPR type 3"), (24, 10, "IPS 9 Hz")]
    notes += [(28, 0, "<b>PPR</b> perhaps"), (44, 10, "IPS 22 Hz")]
    options = {"conditions": {"a": {"flicker_hz": 22}}, "measures": {"memory": {}}}
    with contextlib.chdir(folder):
        study = write_study(Path("in"), {"a": make_raw(CAP, data=data, notes=notes)}, **options)
        run_here(study, figures=False)
    return folder


def table(folder, name):
    return pd.read_csv(folder / f"results/test/tables/{name}.tsv", sep="\t")


def eeg_figures(folder, case):
    page = (folder / f"reports/test/cases/{case}.html").read_text()
    return re.findall(r'<figure class="eeg">(.*?)</figure>', page, re.S)


def words(markup):
    return " ".join(html.unescape(re.sub("<.*?>", "", markup)).split())


def drawn(figure):
    """By row, its seconds on the page's axis and its microvolts upwards by the scale bar."""
    second, at = re.search(r'<text x="([\d.]+)"[^>]*middle">(\d+)<', figure).groups()[::-1]
    bar = float(re.search(r"m-3 0v([\d.]+)m", figure)[1])
    microvolts = float(re.search(r">([\d.]+)</text><text[^>]*>µV<", figure)[1])
    trace = r'end">([^<]+)</text>\s*<path class="trace[^>]*scale\((\S+) (\S+)\)" d="([^"]+)"'
    rows = {}
    for name, step, gain, path in re.findall(trace, figure):
        x, y = np.array(re.findall(r"-?\d+", path), float).reshape(-1, 2).cumsum(0).T
        seconds = float(second) + (x * float(step) - float(at)) / 100
        rows[name] = seconds, -y * float(gain) / bar * microvolts
    return rows


def test_the_range_counts_every_train_and_no_ppr_outside_one(clinic):
    ranges = table(clinic, "photosensitivity").set_index("subject")
    wide = ranges.loc["wide"]
    assert (wide["lowest_hz"], wide["highest_hz"], wide["ppr_hz"]) == (9, 25, "9, 12, 15, 18, 25")
    assert (wide["trains"], wide["trains_with_ppr"], wide["pprs_outside_trains"]) == (48, 20, 1)
    assert (wide["tested_from_hz"], wide["tested_to_hz"]) == (1, 60)
    assert ranges.loc["none", ["lowest_hz", "highest_hz"]].isna().all()


def test_everyone_who_had_flashes_has_a_page_that_says_what_it_shows(clinic):
    pages = {page.stem: page.read_text() for page in (clinic / "reports/test/cases").glob("[!_]*")}
    assert set(pages) == {"wide", "none", "c1", "c2", "c3"}
    assert all("not a diagnosis" in page for page in pages.values())
    assert "Photosensitivity range: 9 to 25 Hz" in pages["wide"]
    assert "No PPR is marked in any of the 48 trains" in pages["none"]
    assert "Tested: 1, 2, 6, 8, 9, 12, 15, 18, 25, 30, 50, 60 Hz" in pages["none"]
    assert not any("look at this" in page for page in pages.values())
    assert "may be wider" in pages["c3"]
    assert "may be wider" not in pages["wide"]
    assert "of 2 other subjects" in pages["c3"]
    assert list(map(int, re.findall(r"<strong>(\d+) Hz<", pages["wide"]))) == PROTOCOL


def test_each_ppr_has_a_row_and_a_page_that_shows_its_own_spike(clinic):
    rows = table(clinic, "pprs").query("subject == 'wide'")
    assert rows["flicker_hz"].isna().tolist() == [True] + [False] * 20
    assert (rows[["latency", "duration", "outlasts"]][1:] == [2.5, 1, 0]).all(axis=None)
    figures = eeg_figures(clinic, "wide")
    assert len(figures) == 21
    for figure, hertz in zip(figures[1:], rows["flicker_hz"][1:], strict=True):
        assert f"PPR at {hertz:g} Hz. Latency 2.5 s. Duration 1.0 s. Does not" in words(figure)
        seconds, upwards = drawn(figure)["O1"]
        assert seconds[upwards.argmin()] == pytest.approx(SPIKE_AFTER, abs=0.005)


def test_the_driving_response_stands_beside_the_range_of_the_other_controls(clinic):
    rows = table(clinic, "train_driving").query("flicker_hz == 9 and side == 'right'")
    rows = rows.set_index("subject")
    assert rows["seconds"].to_dict() == {"c1": 4, "c2": 4, "c3": 4, "none": 4, "wide": 2.5}
    low, high = sorted(rows.loc[["c1", "c2"], "driven_power"])
    page = (clinic / "reports/test/cases/c3.html").read_text()
    assert f"{low:.1f} to {high:.1f} (2)" in page.replace("−", "-")
    unread = re.findall(
        r"<td>(\d+)</td>\s*<td[^>]*>Not measured: every harmonic is on the mains", page
    )
    assert unread == ["50", "60"]


def test_a_whole_cap_is_drawn_bipolar_with_negative_up_and_true_to_its_scale_bar(lone):
    first, continued, *_ = eeg_figures(lone, "a")
    rows = drawn(first)
    assert list(rows)[:5] == ["Fp1–F7", "F7–T7", "T7–P7", "P7–O1", "Fp2–F8"]
    assert len(rows) == 18 + 2
    spike = np.zeros(1024)
    spike[512] = 400
    height = display_filtered(spike, RATE, 60).max()
    assert rows["O1"][1].max() == pytest.approx(height, rel=0.05)
    assert rows["P3–O1"][1].min() == pytest.approx(-height, rel=0.1)
    assert "Outlasts the train by 2.5 s. Typed: “PPR type 3”" in words(first)
    assert "0.5 to 70 Hz, zero-phase, with a notch at 60 Hz" in words(first)
    assert first.count("v9") == 9 * 16  # the flashes from 1 to 10 s
    assert drawn(continued)["O1"][0][[0, -1]] == pytest.approx([11, 21], abs=0.005)


def test_what_is_no_ppr_is_shown_for_review_and_stays_out_of_the_range(lone):
    _, _, doubt, burst = map(words, eeg_figures(lone, "a"))
    assert "doubtful note at 9 Hz" in doubt
    assert "“<b>PPR</b> perhaps”" in doubt
    assert "not marked; look at this at 22 Hz. Latency 3.0 s" in burst
    assert "PPR" not in burst
    (row,) = table(lone, "photosensitivity").itertuples()
    assert (row.lowest_hz, row.highest_hz, row.to_review) == (16, 16, 2)


def test_the_displays_filter_has_the_gain_of_butterworths():
    time = np.arange(round(40 * RATE)) / RATE
    for hertz in (0.5, 10, 70, 100):
        gain = 1
        for order, edge, kind in ((1, 0.5, "high"), (4, 70, "low")):
            analog = scipy.signal.butter(order, edge, kind, analog=True)
            gain *= abs(scipy.signal.freqs(*analog, [hertz])[1][0])
        tone = np.sin(2 * np.pi * hertz * time)
        assert np.allclose(
            display_filtered(tone, RATE)[4000:6000], gain * tone[4000:6000], atol=1e-3
        )


@needs_browser
def test_pages_of_eeg_print_two_to_an_a4_sheet(lone, tmp_path):
    page = lone / "reports/test/cases/a.html"
    assert printed_pages(page, tmp_path / "a.pdf") == [(210, 297)] * 3
    (lone / "reports/test/index.html").touch()
    assert not list(faults_of([page]))
