"""What `photic check` foretells of disk and memory."""

from collections import namedtuple
from pathlib import Path

import pytest
from support import OF_TRIALS, make_raw, write_study

from photic import measures
from photic.check import needs
from photic.check.findings import check
from photic.measures.run import take_measure
from photic.recordings.prepare import prepare
from photic.study.load import load_study

QUICK = {"coherence": {"order": 4, "surrogates": 19}, "adaptive_entropy": {"projections": 4}}


@pytest.mark.parametrize("name", OF_TRIALS)
def test_each_variable_has_about_the_size_foretold(name, tmp_path):
    segments = {"early": {"start": 0, "stop": 1}, "all": {"start": 0, "stop": 2}}
    chosen = {"measures": {name: QUICK.get(name, {})}, "segments": segments}
    study = load_study(write_study(tmp_path, {"a": make_raw()}, **chosen))
    signal = prepare(study.subject_plan("a"))
    result = take_measure(measures.get(name), signal, study.measures[name], "rest")
    foretold = needs._values(study, check(study).readings[0], name)
    found = {variable: result[variable][0].size for variable in foretold if variable in result}
    assert found == pytest.approx({variable: foretold[variable] for variable in found}, rel=0.02)


def test_a_full_disk_is_warned_of_unless_earlier_results_fill_it(tmp_path, monkeypatch):
    study = load_study(write_study(tmp_path, {"a": make_raw()}))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("shutil.disk_usage", lambda _: namedtuple("Usage", "free")(500))
    (warning,) = needs.lack_of_room(study, needs.Needs(1e-6, 0.5))
    assert "1e-06 GB" in warning and "5e-07 GB free" in warning
    Path("results/test").mkdir(parents=True)
    Path("results/test/wavelet.nc").write_bytes(bytes(600))
    assert not list(needs.lack_of_room(study, needs.Needs(1e-6, 0.5)))


@pytest.mark.parametrize(("name", "is_refused"), [("adaptive_entropy", True), ("memory", False)])
def test_only_a_decomposition_limits_the_number_of_trials(name, is_refused, tmp_path, monkeypatch):
    for module in ("check.needs", "recordings.survey"):
        monkeypatch.setattr(f"photic.{module}.MOST_GIGABYTES", 5e-5)  # four of its six trials
    faults = check(load_study(write_study(tmp_path, {"a": make_raw()}, measures=[name]))).faults
    assert ["takes all trials of a at once" in fault for fault in faults] == [True] * is_refused
