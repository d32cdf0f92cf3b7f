"""Recordings, studies and runs that the tests share."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
import yaml
from snakemake.iocontainers import Namedlist

from photic import layout, measures
from photic.analysis.cohort import Cohort
from photic.check.findings import check
from photic.errors import InputError
from photic.figures.catalogue import figures_for
from photic.recordings.prepare import prepare
from photic.study.load import load_study
from photic.workflow.plan import Plan

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("PHOTIC_TEST_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(
    not DATA.is_dir() and not os.environ.get("PHOTIC_REQUIRE_DATA"),
    reason="the real recordings are absent; set PHOTIC_TEST_DATA (see docs/development.md)",
)

PREPARED = ("signal", "excerpts", "trains", "quality")
OF_TRIALS = [name for name in measures.TITLES if measures.get(name).reads_trials]
RATE = 256.0
CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
CAP += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
ONSETS = {"1": [2.0, 10.0, 18.0], "2": [6.0, 14.0, 22.0]}
BASIC = {
    "epoch": {"start": 0, "stop": 2},
    "conditions": {"rest": {"event": 1}, "flicker": {"event": 2, "flicker_hz": 10}},
    "measures": {"wavelet": {}},
}


def noise(*shape, seed=0):
    return 2e-5 * np.random.default_rng(seed).standard_normal(shape)


def marks(onsets=ONSETS):
    return [(at, 0, label) for label, times in onsets.items() for at in times]


def make_raw(names=("O1", "O2", "Cz"), seed=0, seconds=26, rate=RATE, notes=None, **options):
    """Noise, with `notes` as (onset, duration, label) and by default those of `ONSETS`."""
    data = options.pop("data", None)
    data = noise(len(names), round(seconds * rate), seed=seed) if data is None else data
    info = mne.create_info(list(names), rate, options.pop("kinds", "eeg"))
    raw = mne.io.RawArray(data, info, **options)
    notes = marks() if notes is None else notes
    return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True))) if notes else raw


def saved(raw, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path, fmt="double", overwrite=True)
    else:
        raw.export(path, overwrite=True, verbose="error")
    return path


def write_study(folder, rows, **options):
    """`rows` are dicts, or a recording by subject. An option given as None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(rows, dict):
        rows = [{"subject": subject, "file": file} for subject, file in rows.items()]
    for number, row in enumerate(rows):
        if isinstance(row["file"], mne.io.BaseRaw):
            row["file"] = saved(row["file"], folder / f"{number}_raw.fif").name
    pd.DataFrame(rows).to_csv(folder / "sheet.tsv", sep="\t", index=False)
    study = {"name": "test", "recordings": "sheet.tsv", **BASIC, **options}
    text = yaml.safe_dump({k: v for k, v in study.items() if v is not None}, sort_keys=False)
    (folder / "study.yaml").write_text(text)
    return folder / "study.yaml"


def write_bids(root, subjects):
    for seed, subject in enumerate(subjects):
        raw = make_raw(["Cz", "O1", "O2", "Pz"], seed)
        raw.info["bads"] = ["Pz"]
        path = mne_bids.BIDSPath(subject, task="flicker", datatype="eeg", root=root)
        mne_bids.write_raw_bids(
            raw,
            path,
            event_id={"1": 1, "2": 2},
            format="BrainVision",
            allow_preload=True,
            verbose="error",
        )
    groups = "".join(f"sub-{subject}\t{group}\n" for subject, group in subjects.items())
    (root / "participants.tsv").write_text(f"participant_id\tGroup  \n{groups}", "utf-8-sig")


def prepared(folder, recording, row=None, **options):
    study = write_study(folder, [{"subject": "a", "file": recording, **(row or {})}], **options)
    return prepare(load_study(study).subject_plan("a"))


def log_of(signal, part):
    return [tuple(entry) for entry in json.loads(signal.attrs["log"])[part]]


def expected_trials(data, onsets=(2, 6, 10, 14, 18, 22), rate=RATE, seconds=2):
    return np.array([data[:, round(at * rate) :][:, : round(seconds * rate)] for at in onsets])


def by_specparam(power):
    """The exponent and the highest alpha peak of each row of (spectrum, frequency)."""
    import specparam  # slow to load, and few tests need it

    found = []
    for row in power.values:
        model = specparam.SpectralModel(
            peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False
        )
        model.fit(power["frequency"].values, row, (2, 35))
        peaks = np.reshape(model.results.get_params("periodic"), (-1, 3))
        alpha = peaks[(peaks[:, 0] >= 6) & (peaks[:, 0] <= 13)]
        peak = alpha[alpha[:, 1].argmax(), 0] if len(alpha) else np.nan
        found.append((model.results.get_params("aperiodic", "exponent"), peak))
    return np.transpose(found)


def refusal(study):
    """The one message with which a study is refused before any job."""
    with pytest.raises(InputError) as caught:
        check(load_study(study)).faults.raise_any()
    return str(caught.value)


def photic(folder, *arguments, succeeds=True, **options):
    """Run the command as a user would, and return all that it printed."""
    command = [sys.executable, "-m", "photic", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    output = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, output[-4000:]
    assert "Traceback" not in output, output[-4000:]
    return output


def table(folder, study, name):
    path = folder / layout.results(study) / "tables" / f"{name}.tsv"
    return pd.read_csv(path, sep="\t", dtype={"subject": str}, keep_default_na=False, na_values="")


def _named(files):
    """As Snakemake gives a rule's files, from a dict by name, a list or one path."""
    if not isinstance(files, dict):
        files = {"all": files}
    lists = {k: list(map(str, v)) if isinstance(v, list) else str(v) for k, v in files.items()}
    named = Namedlist()
    for name, value in lists.items():
        start = len(named)
        named.extend(value if isinstance(value, list) else [value])
        named._set_name(name, start, end=len(named) if isinstance(value, list) else None)
    return named


def script(rule, wildcards, outputs, inputs=None, **params):
    """Call a rule's script in this process, where warnings are errors."""
    job = SimpleNamespace(
        input=_named(inputs or {"folder": [], "counts": [], "fits": []}),
        output=_named(outputs),
        params=Namedlist(fromdict=params | {"code": "test", "digest": "test"}),
        wildcards=Namedlist(fromdict=wildcards or {}),
        threads=1,
    )
    runpy.run_path(str(layout.script(rule)))["main"](job)


def result_files(design, folder=Path()):
    results = folder / layout.results(design.name)
    return {
        "results": list(results.glob("*.nc")),
        "job_outputs": list(results.glob("subjects/*/*/")),
        "signals": list(results.glob("subjects/*/signal.nc")),
    }


def cohort_here(design):
    """From all the results under the current folder."""
    return Cohort.from_inputs(design.model_dump_json(), result_files(design, Path.cwd()))


def run_here(study, figures=True, topics=None):
    """The default target's scripts in order, writing under the current folder.

    With `topics`, it makes only their tables and the verdicts.
    """
    plan = Plan({"study": str(study)})
    ((name, planned),) = plan.studies.items()
    results, reports = f"results/{name}", f"reports/{name}"

    def wildcards(**more):
        return Namedlist(fromdict={"study": name, **more})

    def run(rule, outputs, inputs, w, **params):
        script(rule, dict(w.items()), outputs, inputs, **{k: f(w) for k, f in params.items()})

    def summarise(rule, outputs, topic=None, **more):
        w = wildcards(topic=topic) if topic else wildcards()
        taken = plan.results_for_figures if rule == "figures" else plan.results
        inputs = {"results": taken(w), "job_outputs": plan.job_outputs(w)}
        inputs |= {"signals": plan.signals(w), **more}
        given = {"preparation": plan.preparation, "cells": plan.sheet_cells}
        given |= {"planting": plan.planting, "names_in_decisions": plan.names_in_decisions}
        run(rule, outputs, inputs, w, design=plan.design_for_pages, **given)

    for subject, signal in zip(planned.subjects, plan.signals(wildcards()), strict=True):
        w = wildcards(subject=subject)
        if planned.loaded.options.simulate:
            run("simulate", plan.source_folder(w), [], w, subject=plan.simulation)
        inputs = {"folder": plan.source_folder(w), "counts": [], "fits": plan.fits(w)}
        if plan.fits(w):
            run("fit_ica", plan.fits(w), inputs, w, plan=plan.plan_for_fitting)
        made = {name: Path(signal).with_name(f"{name}.nc") for name in PREPARED}
        run("prepare", made, inputs, w, plan=plan.subject_plan)
    for measure in planned.measures:
        outputs, w = planned.for_each_subject(measure), wildcards(measure=measure)
        for output in map(Path, outputs):
            chosen = {"options": plan.measure_options, "files": plan.measure_files}
            inputs = {"signal": output.with_name("signal.nc")}
            run("measure", output, inputs, w, function=plan.function_file, **chosen)
        given = {"design": plan.design_for_collection, "preparation": plan.preparation}
        run("collect", f"{results}/{measure}.nc", {"job_outputs": outputs}, w, **given)
    for topic in topics or planned.topics:
        summarise("tables", f"{results}/tables/{topic}", topic)
        if figures:
            markers = f"{results}/tables/markers"
            summarise("figures", f"{reports}/figures/{topic}", topic, markers=markers)
    tables = {"claims": "claims", "subclaims": "claim_parts", "balance": "balance"}
    tables["tested_values"] = "claim_values"
    summarise("claims", {key: f"{results}/tables/{file}.tsv" for key, file in tables.items()})
    answers = dict(zip(("hypotheses", "clusters", "subjects"), planned.answers(), strict=False))
    answers |= {"columns": f"{results}/tables/subjects.json", "figures": f"{reports}/hypotheses"}
    summarise("hypotheses", answers, balance=f"{results}/tables/balance.tsv")
    if planned.design.prediction:
        made = {"models": planned.answers()[-2], "scores": planned.answers()[-1]}
        made["shown"] = f"{reports}/prediction"
        summarise("prediction", made, balance=f"{results}/tables/balance.tsv")
    if topics:
        return planned.design
    ranges, cases = f"{results}/tables/photosensitivity.tsv", f"{results}/cases.tsv"
    of_trains = {"ranges": ranges, "pprs": f"{results}/tables/pprs.tsv"}
    of_trains["driving"] = f"{results}/tables/train_driving.tsv"
    recorded = {"excerpts": plan.excerpts(wildcards()), "trains": plan.trains(wildcards())}
    summarise("photosensitivity", of_trains, **recorded)
    summarise("cases", cases, photosensitivity=ranges)
    summarise("case_page", f"{reports}/cases", tables=planned.tables(), cases=cases, **recorded)
    if figures:
        for figure in figures_for(planned.design):
            w = wildcards(paper=figure.paper, number=figure.number)
            given = {"design": plan.design_for_figures, "asked_for": lambda w: False}
            output = {"pdf": f"{reports}/{figure.stem}.pdf"}
            run("paper_figure", output, plan.figure_inputs(w), w, **given)
        summarise("claim_figures", f"{reports}/claims")
        Path(results, "manifest.json").touch()
        pages = {"page": "index.html", "summary": "summary.json", "pages": "pages"}
        summarise(
            "study_page",
            {key: f"{reports}/{file}" for key, file in (pages | {"tables": "tables"}).items()},
            manifest=f"{results}/manifest.json",
            columns=answers["columns"],
            case_values=cases,
            claims=f"{reports}/claims",
            paper_figures=plan.paper_figures(wildcards()),
            tables=planned.tables(),
            figures=plan.figures(wildcards()),
            cases=f"{reports}/cases",
            answers=planned.answers(),
            hypotheses=f"{reports}/hypotheses",
            prediction=plan.prediction(wildcards()),
            quality=plan.quality(wildcards()),
            optional_pages=[],
            calibration=[],
        )
        script("index_page", None, "reports/index.html", {"summaries": plan.summaries(None)})
    return planned.design
