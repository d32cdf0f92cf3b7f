"""Whole studies, from recordings to pages, through the rules' own scripts."""

import contextlib
import html
import json
import re
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from browser import faults_of, needs_browser
from scipy import stats
from support import (
    CAP,
    OF_TRIALS,
    cohort_here,
    make_raw,
    marks,
    noise,
    result_files,
    run_here,
    script,
    table,
    write_study,
)

from photic import layout
from photic.analysis import cohort as cohort_module
from photic.errors import InputError
from photic.report.references import REFERENCES
from photic.report.tables import short_number
from photic.store import load_result, save
from photic.study.load import BUILT_IN
from photic.tables.captioned import makers_in
from photic.tables.claims import claim_tables
from photic.tables.table import read_tsv, write_tsv
from photic.validation.calibration import run_cohorts

QUICK = {
    **dict.fromkeys(OF_TRIALS),
    "coherence": {"order": 6, "surrogates": 19, "resolution": 1},
    "adaptive_entropy": {"sensors": "O1", "projections": 8, "scales": 3},
}
SUBJECTS = ["001", "1", "NA", "10_20", "Zoë K", "../<script>alert(1)</script>", '=1+"$x^$"']
CONDITIONS = {
    "7.5Hz": {"event": 1, "flicker_hz": 7.5},
    "_Red/$\\Blue$": {"event": 2, "flicker_hz": 75},
}
ALPHA = {"value": "spectrum.band_power", "where": {"band": "alpha"}, "expect": "higher"}
FOLDER = str(layout.results("../A <b>study").name)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Odd names, and subjects who lack a sensor, a condition or every trial."""
    folder = tmp_path_factory.mktemp("awkward")
    names = [*CAP[::3], "O1"]
    raws = [make_raw(names, seed) for seed in range(len(SUBJECTS))]
    raws[1] = make_raw([name for name in names if name != "O2"], 1)
    raws[2] = make_raw(names, 2, notes=marks({"1": [2, 10]}))
    raws[3] = make_raw(names, 3, notes=[*marks(), (0, 26, "BAD")])
    groups = ["control"] * 5 + ["patient"] * 2
    rows = [
        {"subject": s, "group": g, "file": raw, "age": 20 + len(s)}
        for s, g, raw in zip(SUBJECTS, groups, raws, strict=True)
    ]
    options = {
        "conditions": CONDITIONS,
        "measures": QUICK,
        "figures": {"dpi": 50},
        "statistics": {"permutations": 99},
        "hypotheses": {
            "<b>change": ALPHA | {"groups": ["patient", "control"], "conditions": [*CONDITIONS]},
            "where": ALPHA | {"conditions": [*CONDITIONS], "search": "sensor"},
            "with age": ALPHA | {"correlate": "age"},
        },
    }
    with contextlib.chdir(folder):
        return folder, run_here(write_study(Path("in"), rows, name="../A <b>study", **options))


def test_names_are_unchanged_in_results_and_stay_inside_their_folders(awkward):
    folder, design = awkward
    result = load_result(folder / layout.results(design.name) / "wavelet.nc")
    assert result["subject"].values.tolist() == SUBJECTS
    assert result["condition"].values.tolist() == list(CONDITIONS)
    assert sorted(path.name for path in folder.iterdir()) == ["in", "reports", "results"]
    listed = folder / "results" / FOLDER / "tables/wavelet/subjects.tsv"
    assert read_tsv(listed)["subject"].unique().tolist() == SUBJECTS
    assert pd.read_csv(listed, sep="\t")["subject"].iloc[-1].startswith("'=")
    assert not [
        page
        for page in (folder / "reports").rglob("*.html")
        if "<script" in page.read_text() or "<b>" in page.read_text()
    ]


def test_results_say_how_they_were_made_and_not_where(awkward):
    folder, design = awkward
    for name in OF_TRIALS:
        attributes = load_result(folder / layout.results(design.name) / f"{name}.nc").attrs
        assert (attributes["format_version"], attributes["simulated"]) == (1, 0)
        assert json.loads(attributes["parameters"]) == design.measures[name]
        assert "numpy" in json.loads(attributes["versions"])
    assert not [
        f
        for f in (folder / "results").rglob("*.*")
        if f.is_file() and bytes(folder) in f.read_bytes()
    ]


def test_tables_count_only_those_with_a_value_and_agree_with_scipy(awkward):
    folder, design = awkward
    entropy = load_result(folder / layout.results(design.name) / "wavelet.nc")["entropy"]
    tests = table(folder, design.name, "wavelet/groups_by_window")
    assert tests.groupby("condition", sort=False)["n_controls"].max().tolist() == [4, 3]
    shared = entropy.drop_sel(sensor="O2")  # which one control in four lacks
    values = shared.sel(kind="SE", condition="7.5Hz").isel(window=2).mean("sensor").values
    row, expected = tests.iloc[2], stats.ttest_ind(values[5:], values[:5], nan_policy="omit")
    assert (row["t"], row["p"]) == pytest.approx((expected.statistic, expected.pvalue), rel=1e-5)


def test_streaming_through_dask_gives_the_same_tables(awkward, monkeypatch):
    folder, design = awkward
    monkeypatch.chdir(folder)

    def frames(cohort):
        makers = makers_in("tables", "wavelet")
        return [t.frame for maker in makers for t in maker.make(cohort)] + [*claim_tables(cohort)]

    in_memory = frames(cohort_here(design))
    monkeypatch.setattr(cohort_module, "IN_MEMORY_BYTES", 1)
    streamed = cohort_here(design)
    assert len(streamed.result("wavelet").chunks["subject"]) == len(SUBJECTS)
    for ours, theirs in zip(frames(streamed), in_memory, strict=True):
        pd.testing.assert_frame_equal(ours, theirs)
    streamed.result("wavelet").close()


def test_the_subjects_table_repeats_a_hypothesis_and_describes_each_column(awkward):
    folder, design = awkward
    rows = table(folder, design.name, "subjects")
    wide = rows.pivot(index=["group", "subject"], columns="condition", values="<b>change")
    change = wide[[*CONDITIONS]].diff(-1, axis=1).iloc[:, 0].dropna()
    expected = stats.ttest_ind(change["patient"], change["control"])
    assert table(folder, design.name, "hypotheses")["p"][0] == pytest.approx(expected.pvalue, 1e-5)
    described = json.loads((folder / "results" / FOLDER / "tables/subjects.json").read_text())
    assert list(described) == list(rows)
    assert {"age", "alpha_power", "shannon_wavelet_entropy"} <= set(rows)


def test_pages_show_power_in_microvolts_and_files_keep_volts(awkward):
    folder, design = awkward
    stored = table(folder, design.name, "spectrum/subjects").query(
        "marker == 'Alpha power (log10)'"
    )
    page = (folder / "reports" / FOLDER / "pages/measure-spectrum.html").read_text()
    first = stored["value"].iloc[0]
    assert -14 < first < -10
    assert f">{short_number(f'{first + 12:.6g}')}<" in page
    assert f">{short_number(f'{first:.6g}')}<" not in page
    for page in (folder / "reports" / FOLDER).rglob("*.html"):
        assert not re.search("[^µ]V²", page.read_text()), page


def test_a_papers_figure_that_breaks_leaves_a_note_unless_it_was_asked_for(awkward, monkeypatch):
    folder, design = awkward
    monkeypatch.chdir(folder)
    monkeypatch.setattr("photic.figures.hu.figure2", lambda cohort: 1 / 0)
    figure, given = {"paper": "hu", "number": 2}, {"design": design.model_dump_json()}

    def draw(asked_for):
        output, files = {"pdf": "reports/broken.pdf"}, result_files(design)
        script("paper_figure", figure, output, files, asked_for=asked_for, **given)

    draw(asked_for=False)
    assert "ZeroDivisionError" in json.loads(Path("reports/broken.json").read_text())["left_out"]
    with pytest.raises(ZeroDivisionError):
        draw(asked_for=True)


def test_all_24_figures_are_drawn_each_with_its_numbers(awkward):
    summary = json.loads((awkward[0] / "reports" / FOLDER / "summary.json").read_text())
    counts = {"bhagat": 8, "yulmetyev": 10, "hu": 4, "varotto": 2}
    drawn = {paper["name"]: paper["drawn"] for paper in summary["papers"]}
    assert drawn == {name: list(range(1, count + 1)) for name, count in counts.items()}
    for figure in (awkward[0] / "reports" / FOLDER).glob("papers/*/*.pdf"):
        assert figure.with_suffix(".png").is_file()
        assert len(read_tsv(figure.with_suffix(".tsv"))) >= 4


def test_a_figures_numbers_are_those_of_the_result(awkward):
    def numbers(stem):
        return pd.read_csv(awkward[0] / "reports" / FOLDER / f"papers/{stem}.tsv", sep="\t")

    def patients(measure):
        result = load_result(awkward[0] / "results" / FOLDER / f"{measure}.nc")
        shared = result.drop_sel(sensor="O2") if "sensor" in result.dims else result
        return shared.sel(subject=SUBJECTS[5:])  # one control in four lacks O2

    second, first = CONDITIONS  # the one that is named like red/blue comes first
    shown = numbers("bhagat/figure4").query("group == 'patient' and kind == 'RE3'")
    entropy = patients("wavelet")["entropy"].sel(kind="RE3", condition=second).mean("sensor")
    assert shown["mean"].tolist() == pytest.approx(entropy.mean("subject").values, 1e-5)
    shown = numbers("yulmetyev/figure9").query("group == 'patient'")
    relaxation = patients("memory")["relaxation"].sel(order=1, condition=first).mean("sensor")
    assert shown["relaxation"].tolist() == pytest.approx(relaxation.values, 1e-5)
    shown = numbers("varotto/figure1").query("group == 'patient' and count == 'paper_peaks'")
    peaks = patients("coherence")["paper_peaks"].sel(band=["total", "gamma"], condition=first)
    of_first = shown[shown["state"] == first]
    assert of_first["sd"].tolist() == pytest.approx(peaks.std("subject", ddof=1).squeeze(), 1e-5)


def test_the_methods_give_the_real_counts_and_list_what_they_cite(awkward):
    page = html.unescape((awkward[0] / "reports" / FOLDER / "pages/methods.html").read_text())
    assert "from 7 subjects (5 control and 2 patient)" in page
    assert "Of 38 trials, 32 were kept" in page
    assert "That left 6 subjects (4 control and 2 patient)" in page
    assert f"MNE-Python {mne.__version__}" in page
    text, listed = page.split('id="references"')
    for name, reference in REFERENCES.items():
        assert (name in text) == (reference.text in listed), name
    assert "doi:10.1371/journal.pone.0007173" in listed
    assert "We tested whether alpha band power at" in text
    assert "with Holm's correction over them" in text
    assert not re.search(r"`|min_trials|[a-z]_[a-z]", text.split("</header>")[1].split("<h2")[0])
    assert "Perrin" not in page  # this study takes no Laplacian


@pytest.fixture(scope="module")
def further_pages(awkward):
    folder, design = awkward
    with contextlib.chdir(folder):
        curves, given = f"reports/{FOLDER}/robustness/coherence", design.model_dump_json()
        outputs = {"table": f"results/{FOLDER}/robustness/coherence.tsv", "figures": curves}
        files = result_files(design)
        script("specifications", {"measure": "coherence"}, outputs, files, design=given)
        inputs = files | {"figures": [curves], "tables": [outputs["table"]]}
        script("robustness_page", None, f"reports/{FOLDER}/robustness.html", inputs, design=given)
        write_tsv(run_cohorts("suppression", [(0.0, 0), (1.0, 1)]), "results/batch.tsv", True)
        outputs = {
            "rates": "results/calibration/rates.tsv",
            "contradictions": "results/calibration/contradictions.tsv",
            "page": "reports/calibration/rates.html",
        }
        script("calibration_page", None, outputs, ["results/batch.tsv"])
    return folder


def test_the_studys_own_specification_repeats_its_marker(awkward, further_pages):
    curve = pd.read_csv(further_pages / "results" / FOLDER / "robustness/coherence.tsv", sep="\t")
    curve = curve[curve["marker"] == "Beta coherence"]
    markers = table(further_pages, awkward[1].name, "markers/markers").set_index(
        ["comparison", "marker"]
    )
    own = curve[curve["is_study_setting"]].squeeze()
    assert own["effect"] == markers.loc[(own["comparison"], own["marker"]), "effect"]
    assert curve["effect"].nunique() == len(curve) == 6


@needs_browser
def test_a_studys_folder_is_whole_alone_and_fits_a_desktop_and_a_phone(further_pages, tmp_path):
    reports = further_pages / "reports"
    pages = sorted(shutil.copytree(reports / FOLDER, tmp_path / "copy").rglob("*.html"))
    pages += [reports / "index.html", reports / "calibration/rates.html"]
    assert len(pages) == 23
    assert not list(faults_of(pages))


@needs_browser
def test_the_browser_check_notices_a_faulty_page(tmp_path):
    (tmp_path / "a.html").write_text(
        "<style>@keyframes k {to {opacity: 0}} a {animation: k 99s}</style>"
        '<img src="gone.png"><div style="width: 900px">wide</div><a href="#nowhere">link</a>'
        '<div class="scroll" style="overflow: auto"><p style="width: 2000px">table</p></div>'
    )
    keyless = ("not_by_keyboard", "not_enlargeable")
    kinds = {fault[2] for fault in faults_of([tmp_path / "a.html"])}
    assert kinds == {
        "overflow",
        "broken",
        "fetched",
        "moving",
        "wide_tables",
        "dead link",
        *keyless,
    }


def test_one_subject_with_one_trial_gets_a_report_that_says_what_is_left_out(here):
    chosen = QUICK | {"coherence": {"order": 60}}
    chosen |= {name: {"fundamentals": [3]} for name in ("phase_clustering", "steady_state")}
    raw = make_raw(["O1", "O2"], data=noise(2, 129), notes=[])
    run_here(
        write_study(
            here, {"a": raw}, epoch=None, conditions=None, measures=chosen, figures={"dpi": 50}
        )
    )
    page = "".join(file.read_text() for file in here.glob("reports/test/pages/*.html"))
    assert "it needs a second group" in page
    assert "no segment of the first pair could be fitted" in page
    assert "Left out: figure 1, Sensor regions" in page
    assert not (here / "reports/test/papers/yulmetyev/figure1.pdf").exists()  # it needs a patient
    assert set(table(here, "test", "claims")["verdict"]) == {"not testable"}


def test_sample_entropys_method_is_drawn_when_its_span_names_a_segment(here):
    options = {
        "segments": {"late": {"start": 0.5, "stop": 2}},
        "measures": {"sample_entropy": {"span": "late"}},
        "figures": {"dpi": 50},
    }
    run_here(write_study(here, {"a": make_raw(["O1", "O2"])}, **options))
    assert len(read_tsv(here / "reports/test/papers/hu/figure1.tsv")) > 100


def test_a_result_from_a_newer_format_is_refused(here):
    save(xr.Dataset({"a": ("x", np.ones(2))}), "a.nc", {})
    load_result("a.nc").assign_attrs(format_version=2).to_netcdf("b.nc")
    with pytest.raises(InputError, match=r"b\.nc: written by a newer photic"):
        load_result("b.nc")


def test_a_study_of_stored_averages_has_true_methods_and_its_sessions_errors(here):
    study = yaml.safe_load((BUILT_IN / "chromatic.yaml").read_text())
    groups = {"adult": {"subjects": 3}, "unmedicated": {"repeats": "red/blue"}}
    study["simulate"] |= {"groups": groups, "sensor_step": 10}
    study |= {"measures": {"wavelet": {}}, "roles": {}, "figures": {"dpi": 50}}
    study |= {"references": {"Their et al. 2001": "The source in full."}}
    Path("study.yaml").write_text(yaml.safe_dump(study))
    run_here(Path("study.yaml"))
    methods = Path("reports/chromatic/pages/methods.html").read_text()
    assert "stored averages, of 1,131 trials in all" in methods  # 13 averages of 87
    assert "rejected" not in methods
    assert "joined by adding their powers" in methods
    assert "those of Their et al. 2001" in methods.split("The source in full.")[0]
    output = next(Path("results/chromatic/subjects/unmedicated01/wavelet").glob("red-blue*.nc"))
    first, second = load_result(output)["entropy"].sel(kind="SE").mean("sensor").values
    shown = pd.read_csv("reports/chromatic/papers/bhagat/figure3.tsv", sep="\t")
    shown = shown.query("group == 'unmedicated' and kind == 'SE'")
    assert shown["se"].tolist() == pytest.approx(abs(first - second) / 2, 1e-4)
