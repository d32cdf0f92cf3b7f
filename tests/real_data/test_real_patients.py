"""The study epilepsy-rest, against values that were computed from its files without photic."""

import contextlib
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from independent import robust_fit
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import DATA, ROOT, by_specparam, needs_data, run_here, table

from photic.analysis.quantity import markers_of
from photic.analysis.values import by_subject
from photic.cli import main
from photic.hypotheses.engine import values_for
from photic.hypotheses.given_spectrum import spectral_covariates
from photic.hypotheses.markers import compare_markers
from photic.hypotheses.prediction import predict
from photic.hypotheses.questions import Mean
from photic.store import load_result
from photic.study.design import Prediction
from photic.study.downloads import download_list
from photic.study.load import load_study
from photic.validation.in_memory import measured_cohort
from photic.workflow.download import fetch

pytestmark = needs_data
QUICK = ("spectrum", "wavelet", "memory", "sample_entropy")
ENTROPY = "Shannon wavelet entropy (bits)"
TUTORIAL = (ROOT / "docs/first-question.md").read_text()


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The folder in which the tutorial has been followed, with the workflow's own scripts."""
    folder, blocks = (
        tmp_path_factory.mktemp("rest"),
        re.findall(r"```\w+\n(.*?)```", TUTORIAL, re.S),
    )
    copying, function, questions, commands = blocks
    (folder / "config").symlink_to(ROOT / "config")
    subprocess.run(copying, shell=True, check=True, cwd=folder)
    with contextlib.chdir(folder / "mine"):
        Path("mine.py").write_text(function)
        checking, running = (line.split() for line in commands.splitlines())
        file = Path(running[-1])
        file.write_text(file.read_text().partition("\nmeasures:")[0] + "\n" + questions)
        assert main(checking[1:]) == 0
        study = load_study(file)
        for subject, entries in download_list(study).items():
            fetch(entries, study.source_folder(subject), DATA / "epilepsy-rest")
        run_here(file, figures=False)
    return folder / "mine"


@pytest.fixture(scope="module")
def cohort(tutorial):
    """The tutorial's prepared signals are the built-in study's. Its slow measures are left out."""
    study, subjects = load_study("epilepsy-rest"), tutorial / "results/epilepsy-rest/subjects"
    signals = {name: load_result(subjects / name / "signal.nc") for name in study.groups}
    chosen = {name: study.design.measures[name] for name in QUICK}
    design = study.design.model_copy(update={"measures": chosen})
    return measured_cohort(design, study.measures, signals.__getitem__)


def test_the_tutorial_quotes_its_answers_and_statsmodels_repeats_them(tutorial):
    answers = table(tutorial, "epilepsy-rest", "hypotheses").set_index("hypothesis")
    assert answers["sentence"].tolist() == re.findall(r"^> (.*)", TUTORIAL, re.M)
    assert set(answers["verdict"]) == {"supported"}
    assert f"(p = {answers['p_given_spectrum']['shorter_lines']:.2f})" in TUTORIAL
    subjects = table(tutorial, "epilepsy-rest", "subjects")
    for name, p in answers["p"].items():
        fit = robust_fit(f"{name} ~ group + eyes_closed", subjects, "group[T.epilepsy]")
        assert fit.p == pytest.approx(p, 1e-4)
    assert "Line length" in table(tutorial, "epilepsy-rest", "markers/reliability")["marker"].values


def test_ninety_subjects_keep_enough_trials(cohort):
    trials = cohort.result("memory")["trials"].sel(condition="rest")
    assert trials.sum() == 4336
    assert (trials > 0).groupby("group").sum().values.tolist() == [45, 45]
    assert " ".join(trials["subject"].values[trials == 0]) == "08 25 26 32 37 44 61"


@pytest.mark.parametrize(
    ("measure", "marker", "epilepsy", "control", "within"),
    [
        ("memory", "Relaxation λ1 (1/s)", -11.16, -12.82, 0.05),
        ("sample_entropy", "Sample entropy (nats)", 0.974, 1.014, 0.001),
        ("wavelet", ENTROPY, 1.511, 1.395, 0.005),
        # Those were per µV², and these are per V².
        ("spectrum", "Theta power (log10)", 0.843 - 12, 0.791 - 12, 0.001),
        ("spectrum", "Alpha power (log10)", 0.776 - 12, 1.090 - 12, 0.001),
        ("spectrum", "Beta power (log10)", -0.063 - 12, 0.069 - 12, 0.001),
        # Those came from another aperiodic fit: a plain line that leaves out 6 to 14 Hz.
        ("spectrum", "Alpha peak (Hz)", 9.53, 10.22, 0.1),
        ("spectrum", "Aperiodic exponent", 1.49, 1.44, 0.05),
    ],
)
def test_group_means_match(cohort, measure, marker, epilepsy, control, within):
    values = by_subject(cohort, markers_of(measure)[marker].changed(windows=None))
    means = [values.sel(subject=cohort.members(g)).mean().item() for g in ("epilepsy", "control")]
    assert means == pytest.approx([epilepsy, control], abs=within)


def test_wavelet_entropy_separates_the_groups_but_is_not_shown_to_add_to_the_spectrum(cohort):
    row = compare_markers(cohort).set_index("marker").loc[ENTROPY]
    assert row["p"] < 0.01
    # The independent 88% is for five values. Ours add gamma, delta, and who lacks an alpha peak.
    marker = markers_of("wavelet")[ENTROPY]
    question = Mean(value=marker)
    five = spectral_covariates(cohort, question, values_for(cohort, question))[:, [0, 1, 2, 5, 7]]
    fit = sm.OLS(by_subject(cohort, marker).values, sm.add_constant(five), "drop").fit()
    assert fit.rsquared == pytest.approx(0.88, abs=0.03)
    assert fit.rsquared < row["spectrum_r2"] < 0.95
    assert row["p_given_spectrum"] > 0.1
    assert (row["n_given_spectrum"], row["adds_to_spectrum"]) == (90, "not shown")


def test_exponent_and_alpha_peak_agree_with_specparam(cohort):
    ours = (
        cohort.result("spectrum").sel(sensor="O1").squeeze().dropna("subject", subset=["exponent"])
    )
    exponents, peaks = by_specparam(ours["power"])
    assert np.corrcoef(ours["exponent"], exponents)[0, 1] > 0.95
    assert np.median(abs(ours["exponent"] - exponents)) < 0.1
    apart = abs(ours["alpha_peak"] - peaks).dropna("subject")
    assert apart.size > 70
    assert (apart <= 1).mean() > 0.9


def test_the_spectrum_predicts_as_well_as_in_scikit_learns_logistic_regression(cohort):
    found = predict(cohort, Prediction(groups=["epilepsy", "control"]))
    x = np.column_stack(list(found.markers["spectrum"].values()))
    model = make_pipeline(SimpleImputer(), StandardScaler(), LogisticRegression())
    folds = RepeatedStratifiedKFold(n_repeats=10, random_state=0)
    theirs = cross_val_score(model, x, found.is_case, scoring="roc_auc", cv=folds).mean()
    assert found.models["spectrum"].area == pytest.approx(theirs, abs=0.02)
    assert found.models["spectrum"].area == pytest.approx(0.76, abs=0.02)
    assert not found.gaining
