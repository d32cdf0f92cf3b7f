"""A drug trial on the photosensitivity range, and a page that hides nothing of a visit."""

import contextlib
import datetime
import html
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import xarray as xr
from browser import faults_of, needs_browser
from support import CAP, make_raw, noise, refusal, run_here, saved, table, write_study

import photic
from photic.check.findings import check
from photic.recordings.events.eyes import eye_state
from photic.report.eeg_traces import in_lines, mark
from photic.stats import designs
from photic.study.load import load_study

LADDER = (2, 5, 8, 10, 13, 15, 18, 20, 23, 25, 30, 40, 50, 60)
RANGE_ONLY = {"measures": {"photosensitivity": {}}, "epoch": None, "conditions": None}
NARROWER = {"value": "photosensitivity.steps", "conditions": ["drug", "placebo"], "expect": "lower"}
# The ends of each patient's range on placebo and on the drug, and the steps counted by hand.
RANGES = [
    ((10, 25), ()),
    ((8, 30), (15, 18)),
    ((13, 23), ()),
    ((15, 20), (18,)),
    ((5, 50), (13, 23)),
]
STEPS = [[7, 0], [9, 2], [5, 0], [3, 1], [12, 5]]


def trains(provoking=(), tested=LADDER, start=4):
    onsets = {hertz: start + 8 * k for k, hertz in enumerate(tested)}
    notes = [(at, 4, f"Photic {hertz} Hz") for hertz, at in onsets.items()]
    return notes + [(onsets[hertz] + 1, 2, "PPR") for hertz in provoking]


def visit(ends=(), seed=0):
    """The technician stops at each threshold."""
    tested = [hz for hz in LADDER if not (ends and min(ends) < hz < max(ends))]
    return make_raw(["O1", "O2"], seed, 8 * len(tested) + 4, notes=trains(ends, tested))


def troubled():
    """A whole cap with an ECG and a photic channel, as a clinic would export it."""
    data, lamp = noise(len(CAP) + 1, 60 * 256, seed=99), np.zeros(60 * 256)
    data[[CAP.index("F4"), CAP.index("O2")]] = 0
    for onset, hertz, seconds in ((4, 8, 5), (18, 16, 2.5), (46, 4, 5)):
        lamp[(256 * np.arange(onset, onset + seconds, 1 / hertz)).astype(int)] = 1e-3
    notes = [(2, 0, "Augen zu"), (4, 0, "IPS 8 Hz"), (10.6, 0, "absence seizure"), (16, 0, "EO")]
    notes += [(18, 0, "IPS 16 Hz"), (19, 0, "GSW"), (19.3, 0, "eyelid jerks"), (32, 0, "IPS 25 Hz")]
    raw = make_raw([*CAP, "ECG", "Photic"], data=np.vstack([data, lamp]), notes=notes)
    raw.set_meas_date(datetime.datetime(2017, 11, 23, tzinfo=datetime.UTC))
    raw.info["subject_info"] = {
        "his_id": "Headerid",
        "first_name": "Headerfirst",
        "last_name": "Headerlast",
    }
    return raw


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Placebo always comes first, and one patient did not return."""
    folder, rows = tmp_path_factory.mktemp("trial"), []
    for k, both in enumerate(RANGES):
        for session, (name, ends) in enumerate(zip(("placebo", "drug"), both, strict=True), 1):
            raw = visit(ends, seed=2 * k + session)
            rows.append({"subject": f"p{k}", "condition": name, "session": session, "file": raw})
    edf = saved(troubled(), folder / "in/lost.edf").name
    rows.append({"subject": "lost", "condition": "placebo", "session": 1, "file": edf})
    with contextlib.chdir(folder):
        run_here(write_study(Path("in"), rows, **RANGE_ONLY, hypotheses={"h": NARROWER}))
    return folder


def page(folder, name):
    return (folder / f"reports/test/{name}.html").read_text()


def words(markup):
    return " ".join(
        html.unescape(re.sub("<style.*?</style>|<.*?>", " ", markup, flags=re.S)).split()
    )


def test_placebo_against_drug_is_a_paired_test_of_the_steps(trial):
    result = xr.load_dataset(trial / "results/test/photosensitivity.nc")
    steps = result["steps"].sel(eyes="any", condition=["placebo", "drug"]).values
    np.testing.assert_array_equal(steps, [*STEPS, [0, np.nan]])
    (row,) = table(trial, "test", "hypotheses").itertuples()
    placebo, drug = np.transpose(STEPS)
    assert (row.verdict, row.n) == ("supported", 5)
    assert row.p == pytest.approx(scipy.stats.ttest_rel(drug, placebo).pvalue, rel=1e-4)
    assert "Conditions differ in session" in row.caution
    assert "may be PPRs, in lost (placebo)" in row.caution


def test_no_table_or_page_pools_the_visits(trial):
    ranges = table(trial, "test", "photosensitivity").query("subject == 'p1'")
    counts = ranges[["condition", "trains", "trains_with_ppr", "lowest_hz", "highest_hz"]]
    assert counts.to_numpy().tolist() == [["placebo", 7, 2, 8, 30], ["drug", 14, 2, 15, 18]]
    pprs = table(trial, "test", "pprs").query("subject == 'p1'")
    assert pprs["condition"].tolist() == ["placebo"] * 2 + ["drug"] * 2
    driving = table(trial, "test", "train_driving").query("subject == 'p1' and flicker_hz == 5")
    assert driving[["condition", "trains"]].to_numpy().tolist() == 2 * [["drug", 1]] + 2 * [
        ["placebo", 1]
    ]
    said = words(page(trial, "cases/p0"))
    assert re.search("placebo Photosensitivity range: 10 to 25 Hz.* drug No PPR is marked", said)
    assert "For drug, a PPR is marked in 3 of 5 subjects" in words(page(trial, "index"))
    assert "figures/photosensitivity/ranges.png" in page(trial, "index")


def test_a_page_does_not_say_no_ppr_while_notes_wait(trial):
    markup = page(trial, "cases/lost")
    said = words(markup)
    assert "Unsettled: 3 findings need review" in said
    assert "No PPR" not in said
    assert "1.6 s after the end of one at 8 Hz" in said
    assert "8 Hz 5 s · ? eyes closed 16 Hz 2.5 s · ? eyes open 25 Hz no flashes" in said
    assert re.findall(r'class="flashes" width="([\d.]+)%"', markup)[:2] == ["62.5", "31.25"]
    assert "O2 is flat, clipped or bad" in said


def test_one_discharge_is_drawn_once_with_the_ecg_and_with_flat_channels_in_grey(trial):
    figures = re.findall(r'<figure class="eeg">(.*?)</figure>', page(trial, "cases/lost"), re.S)
    (figure,) = (figure for figure in figures if "“GSW”" in figure or "“eyelid jerks”" in figure)
    styles = dict(re.findall(r'end">([^<]+)</text>\s*<path class="trace (\w*)', figure))
    grey = {name for name, style in styles.items() if style == "bad"}
    assert grey == {"Fp2–F4", "F4–C4", "P4–O2", "P8–O2", "O2"}
    assert styles["ECG"] == "ecg"


def test_a_report_holds_neither_the_name_nor_the_date_of_a_header(trial):
    assert b"Headerlast" in (trial / "in/lost.edf").read_bytes()
    for path in (trial / "reports").rglob("*"):
        if path.suffix in (".html", ".tsv", ".json", ".txt"):
            text = re.sub(r'base64,[^"]*| d="[^"]*', "", path.read_text())
            assert not re.search("Header(id|first|last)|2017-11|NOV-2017|23\\.11\\.17", text), path


@needs_browser
def test_the_pages_of_visits_fit_every_screen(trial):
    assert not list(
        faults_of([trial / f"reports/test/cases/{name}.html" for name in ("p1", "lost")])
    )


def test_no_two_notes_overprint():
    rng = np.random.default_rng(0)
    for _ in range(50):
        texts = ["x" * n for n in rng.integers(1, 90, 6)]
        placed = in_lines(
            [
                mark(at, at, text, "remark")
                for at, text in zip(rng.uniform(0, 10, 6), texts, strict=True)
            ]
        )
        assert all(0 <= own["x"] <= 1000 - 8 * len(own["text"]) for own in placed)
        for a, b in combinations(sorted(placed, key=lambda own: own["x"]), 2):
            assert a["line"] != b["line"] or a["x"] + 8 * len(a["text"]) <= b["x"]


def measured(notes, **options):
    return photic.measure("photosensitivity", make_raw(seconds=130, notes=notes), **options).isel(
        trial=0
    )


def test_each_state_of_the_eyes_has_its_own_range():
    few = (8, 10, 13, 15, 18)
    notes = [(2, 0, "EO"), *trains([13], few), (43, 0, "eyes closed"), *trains([10, 18], few, 44)]
    notes += [(52, 0, "PPR on eye closure")]  # which sets no state
    found = measured(notes)
    np.testing.assert_array_equal(found["steps"], [4, 1, 4, np.nan])
    assert found["eyes"].values.tolist() == ["any", "open", "closed", "closure"]


def test_a_ppr_off_the_ladder_is_never_no_steps():
    notes = trains([14], (6, 14, 22))
    with pytest.warns(UserWarning, match="`ladder` lacks"):
        assert measured(notes)["steps"][0] == 1
    assert measured(trains([6, 22], (6, 22)), ladder=[3, 6, 9, 14, 22, 30])["steps"][0] == 4


@pytest.mark.parametrize(
    ("state", "labels"),
    [
        ("open", "Eyes open; EO; eyes_opened; Augen auf; yeux ouverts; глаза открыты; 睁眼"),
        ("closed", "EyesClosed; EC; close eyes; Augen zu; yeux fermés; IPS 15 Hz, eyes shut; 閉眼"),
        ("closure", "eye closure; Lidschluss; fermeture des yeux; Photic 8 Hz on eye closure"),
        ("", "eyes open/closed; won't close eyes; eyes not closed; EC?"),
        (None, "eye movement; ECG; door open; video; blink"),
    ],
)
def test_notes_of_the_eyes(state, labels):
    assert {eye_state(label) for label in labels.split("; ")} == {state}


def test_patients_who_all_lose_the_same_steps_can_be_tested():
    everyone = np.ones(6, bool)
    subjects = designs.Subjects([everyone], everyone, ~everyone, everyone, np.empty((6, 0)))
    assert designs.against_zero(np.full(6, -7.0), subjects, True, np.sqrt(2))[0].p < 0.001
    assert designs.against_zero(np.zeros(6), subjects, True, np.sqrt(2))[0].p == 1
    # Skewed ranges that are often zero, with no effect of the drug.
    rng = np.random.default_rng(0)
    ranges = rng.poisson(rng.gamma(1, 3, (6, 1, 2000)), (6, 2, 2000)).astype(float)
    p = designs.against_zero(ranges[:, 0] - ranges[:, 1], subjects, True, np.sqrt(2))[0].p
    assert (p < 0.05).mean() < 0.06


def warnings_of(folder, rows, **options):
    findings = check(load_study(write_study(folder, rows, **RANGE_ONLY | options)))
    findings.faults.raise_any()
    return " ".join(findings.warnings)


def test_sessions_are_not_pooled_in_silence(tmp_path):
    def rows(*sessions):
        return [
            {"subject": "a", "session": s, "file": visit((10,), k)} for k, s in enumerate(sessions)
        ]

    assert "pooled into one" in warnings_of(tmp_path, rows("May", "June"))
    assert not warnings_of(tmp_path, rows("May", "May"))


def test_a_visit_that_skipped_the_frequency_of_other_measures_keeps_its_range(tmp_path):
    rows = [{"subject": "a", "condition": "placebo", "file": visit((10, 25))}]
    rows += [{"subject": "a", "condition": "drug", "file": visit(seed=1)}]
    conditions = {name: {"flicker_hz": 15} for name in ("placebo", "drug")}
    options = {"conditions": conditions, "epoch": {"start": 0, "stop": 2}}
    measures = {"photosensitivity": {}, "spectrum": {}}
    assert "so it has no trial" in warnings_of(tmp_path, rows, **options, measures=measures)


def test_what_has_no_range_is_refused(tmp_path):
    study = write_study(tmp_path, {"a": make_raw()}, **RANGE_ONLY)
    assert "no recording has a flash train" in refusal(study)
    flickers = {"drug": {"flicker_hz": 5}, "placebo": {"flicker_hz": 8}}
    options = RANGE_ONLY | {"conditions": flickers, "hypotheses": {"h": NARROWER}}
    assert "one value for each visit" in refusal(write_study(tmp_path, {"a": visit()}, **options))
