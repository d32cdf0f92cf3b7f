import json
import os
from dataclasses import asdict, replace

import edfio
import mne
import numpy as np
import pytest
from support import CAP, make_raw, marks, noise, refusal, saved, write_study

from photic.check import parallel
from photic.check.differences import differences
from photic.check.findings import check
from photic.check.grouping import CohortReading
from photic.check.summary import summary
from photic.cli import main
from photic.recordings.formats.recording import Guess
from photic.study.load import load_study


def warnings_of(study):
    findings = check(load_study(study))
    assert not findings.faults
    return "\n".join(findings.warnings)


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    """A study of one ordinary recording, and how that is read."""
    study = write_study(tmp_path_factory.mktemp("one"), {"a": make_raw([*CAP, "ECG"])})
    return study, check(load_study(study))


def test_check_shows_how_a_recording_is_read(one, capsys):
    assert main(["check", str(one[0])]) == 0
    said = capsys.readouterr().out
    for part in ("19 eeg: C3, C4, Cz", "ECG: ", "256 Hz", "'1' (3), '2' (3)", "0 to 2 s"):
        assert part in said
    assert "\na        all    3     3\n" in said
    assert "warning" not in said
    assert len(said.splitlines()) <= 30


def test_json_gives_the_same_and_gives_faults_too(one, here, capsys):
    assert main(["check", "--json", str(one[0])]) == 0
    record = json.loads(capsys.readouterr().out)
    (subject,) = record["subjects"]
    assert (record["ok"], subject["trials"]) == (True, {"rest": 3, "flicker": 3})
    assert (sorted(subject["files"][0]["sensors"]), subject["rate"]) == (sorted(CAP), 256)
    for study in (write_study(here, {"a": "absent.edf"}), "absent.yaml"):
        assert main(["check", "--json", str(study)]) == 1
        record = json.loads(capsys.readouterr().out)
        assert not record["ok"]
        assert "absent" in record["faults"][0]


def test_json_keeps_its_public_keys(here, capsys):
    raw = make_raw(notes=[(3, 7, "IPS 6 Hz")])
    study = write_study(here, {"a": raw}, conditions={"6Hz": {"flicker_hz": 6}})
    assert main(["check", "--json", str(study)]) == 0
    record = json.loads(capsys.readouterr().out)
    (subject,) = record["subjects"]
    (file,) = subject["files"]
    keys = "ok faults warnings claims hypotheses prediction needs pending subjects"
    assert " ".join(record) == keys
    assert " ".join(subject) == (
        "subject group files epoch rate trials dropped lacking lost_to_pprs guesses faults visits"
    )
    assert " ".join(file) == (
        "file from_s to_s kind seconds stored_seconds rate channel_type channels sensors left_out "
        "unknown_names acquisition event_sources events trains pprs gaps conditions guesses"
    )
    assert (
        " ".join(file["acquisition"]) == "reference highpass lowpass ctf_grade maxwell notch mains"
    )
    assert " ".join(file["trains"][0]) == "onset hertz seconds onset_seen source fault flashed_hz"
    assert " ".join(asdict(Guess(""))) == "text option warning"


def changed(reading, subject, group="all", **file):
    files = [replace(reading.files[0], **file)]
    return replace(reading, subject=subject, group=group, files=files)


def test_a_hundred_subjects_fit_a_screen_and_the_odd_ones_are_named(one, here):
    (usual,), readings = one[1].readings, []
    for k in range(100):
        guesses = [Guess(f"{k + 3} flashes made a train.", "events.flash"), Guess("x\x1b[2J")]
        sensors = [name for name in CAP if name != "Pz" or k != 71]
        reading = changed(usual, f"s{k}", "ab"[k % 2], sensors=sensors, guesses=guesses)
        readings.append(replace(reading, trials={"rest": k % 7 + 1, "flicker": 3 * (k != 40)}))
    rows = [{"subject": r.subject, "group": r.group, "file": r.subject} for r in readings]
    study = load_study(write_study(here, rows))
    lines = list(summary(study, replace(one[1], readings=readings), {}))
    said = "\n".join(lines)
    assert len(lines) <= 25
    for part in ("the same, without Pz (s71)", "No trial of flicker: s40", "[events.flash]"):
        assert part in said
    assert "50        a      4 (1–7)  3 (0–3)" in said
    assert "\x1b" not in said


@pytest.mark.parametrize(
    ("name", "values", "sides", "cure"),
    [
        ("reference", ["A1", "Fz"], ["A1", "Fz"], {"reference": "average"}),
        ("reference", [None, "average"], ["not stated", "average"], {"laplacian": True}),
        ("highpass", [0.16, 1.6], ["0.16 Hz", "1.6 Hz"], {"band": {"low": 2}}),
        ("lowpass", [70.0, 35.0], ["70 Hz", "35 Hz"], {"band": {"high": 30}}),
        ("ctf_grade", [0, 3], ["grade 0", "grade 3"], None),
        ("maxwell", [False, True], ["not applied", "applied"], None),
    ],
)
def test_a_difference_in_acquisition_names_both_sides(one, here, name, values, sides, cure):
    (usual,) = one[1].readings

    def said(values, **steps):
        known, kind = usual.files[0].acquisition, "eeg" if cure else "mag"
        cohort = CohortReading(
            changed(usual, subject, acquisition=replace(known, **{name: value}), channel_type=kind)
            for subject, value in zip("ab", values, strict=True)
        )
        study = load_study(write_study(here, {"a": "a", "b": "b"}, preprocess=steps))
        return "".join(differences(cohort, study))

    assert f"{sides[0]} (a); {sides[1]} (b)" in said(values)
    assert said(values, band={"low": 1, "high": 40}), "this band leaves the difference"
    assert not said([values[1]] * 2)
    assert not cure or not said(values, **cure)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_epochs_of_other_lengths_matter_only_to_measures_that_see_them(here):
    for seed, (name, samples) in enumerate({"a": 500, "b": 400}.items()):
        info = mne.create_info(["O1", "O2"], 200, "eeg")
        mne.EpochsArray(noise(2, 2, samples, seed=seed), info).save(here / f"{name}-epo.fif")
    part = {"start": 0, "stop": 1.5}

    def said(measure, options, **more):
        chosen = {"epoch": None, "conditions": None, "measures": {measure: options}} | more
        files = {"a": "a-epo.fif", "b": "b-epo.fif"}
        return warnings_of(write_study(here, files, segments={"first": part}, **chosen))

    assert "length, which biases sample_entropy: 0 to 2.5 s (a); 0 to 2 s (b)" in said(
        "sample_entropy", {}
    )
    assert not said("sample_entropy", {"span": part})
    assert not said("coherence", {})
    filtered = said("sample_entropy", {"span": part}, preprocess={"band": {"low": 2}})
    assert "Stored trials differ in length: 2.5 s (a); 2 s (b)" in filtered


def test_a_measure_that_will_lose_trials_to_a_ppr_says_so(here):
    raw, early = make_raw(notes=[*marks(), (7, 0.5, "PPR")]), {"start": 0, "stop": 0.75}

    def study(**options):
        chosen = {"segments": {"early": early}, "measures": {"sample_entropy": options}}
        return write_study(here, {"a": raw}, **chosen)

    assert "a: `sample_entropy` leaves out 1 trial for a PPR" in warnings_of(study())
    for options in ({"span": "early"}, {"span": early}, {"include_ppr": True}):
        assert not warnings_of(study(**options))
    assert "span: there is no segment 'erly'. Did you mean 'early'?" in refusal(study(span="erly"))


def test_a_trial_with_a_ppr_is_kept_only_for_a_measure_that_asks_for_it(here):
    raw = make_raw(notes=[*marks(), (7, 0.5, "PPR")])
    for asked in (False, True):
        study = write_study(here, {"a": raw}, measures={"memory": {"include_ppr": asked}})
        assert check(load_study(study)).readings[0].trials["flicker"] == 2 + asked


def test_nan_in_an_array_is_told(here):
    samples = noise(5, 600)
    samples[2, 17] = np.nan
    np.save(here / "a.npy", samples)
    arrays = {"sampling_rate": 200, "axes": ["trial", "time"]}
    study = write_study(here, {"a": "a.npy"}, arrays=arrays, epoch=None, conditions=None)
    assert "NaN" in warnings_of(study)


def test_channels_may_be_named_in_any_spelling_but_not_misspelt(here):
    raw = make_raw(["EEG O1-Ref", "EEG T3-Ref", "EEG Cz-Ref", "EEG Pz-Ref"])
    channels = {"include": ["o1", "T3", "EEG Cz-Ref"], "bad": "pz"}
    assert not warnings_of(write_study(here, {"a": raw}, channels=channels))
    message = refusal(
        write_study(here, {"a": raw}, channels={"include": ["O1", "Czz"], "bad": "Q"})
    )
    assert "include: no recording has a usable channel 'Czz'" in message
    assert "bad: no recording has a usable channel 'Q'" in message


def test_references_and_flat_channels_are_told_from_the_files(here):
    flat, sound = noise(4, 26 * 256), noise(4, 26 * 256, seed=1)
    flat[1:] = 0
    raws = {
        subject: make_raw([f"{name}-{against}" for name in ("O1", "O2", "P3", "P4")], data=data)
        for subject, against, data in (("a", "Fz", flat), ("b", "AVG", sound))
    }
    said = warnings_of(write_study(here, raws))
    assert "reference differs: Fz, as in 'O1-Fz' (a); average, as in 'O1-AVG' (b)" in said
    assert "3 of its 4 channels are flat" in said


def test_spans_of_one_file_are_no_twins_but_a_copy_is(here):
    raw = make_raw()
    rows = [{"subject": "a", "to_s": 13}, {"subject": "b", "from_s": 13}]
    rows = [row | {"file": saved(raw, here / "x_raw.fif").name} for row in rows]
    assert not warnings_of(write_study(here, rows))
    rows[1]["file"] = saved(raw, here / "y_raw.fif").name
    assert "hold the same samples" in refusal(write_study(here, rows))


def test_a_fault_of_many_files_is_said_once(here):
    message = refusal(write_study(here, {f"s{k}": f"s{k}.edf" for k in range(5)}))
    assert message.count("no such file") == 1
    assert all(f"s{k}.edf" in message for k in range(5))


def test_a_pool_gives_the_results_in_order_and_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(parallel, "PATIENCE_SECONDS", -1)
    monkeypatch.setattr(parallel, "_workers", lambda: 2)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    squares, processes = np.transpose(
        parallel.parallel_map(lambda n: (n * n, os.getpid()), range(9), "Go")
    )
    assert squares.tolist() == [n * n for n in range(9)]
    assert os.getpid() not in processes
    assert "9/9" in capsys.readouterr().err


def test_a_group_of_one_that_resembles_another_gets_a_warning(tmp_path):
    groups = ["control", "control", "ctrl", "IGE", "IGE", "JME"]
    rows = [{"subject": k, "group": g, "file": f"{k}.edf"} for k, g in enumerate(groups)]
    (warning,) = load_study(write_study(tmp_path, rows)).warnings()
    assert "'control' and 'ctrl'" in warning


def test_slips_in_a_study_with_covariates_are_told(tmp_path):
    def study(groups, sites):
        rows = [
            {"subject": k, "group": group, "site": site, "file": make_raw(seed=k)}
            for k, (group, site) in enumerate(zip(groups.split(), sites.split(), strict=True))
        ]
        return write_study(tmp_path, rows, statistics={"covariates": ["site"]})

    groups = "control control control patient patient patient"
    said = warnings_of(study(groups, "Oslo Bergen Oslo Osl Bergen Oslo"))
    assert "'site' has 'osl' and 'oslo' as two categories" in said
    said = refusal(study("control control contrl patient patient patient", "a a b a a a"))
    assert said.index("'control' and 'contrl'") < said.index("site")


def test_options_that_are_empty_text_or_lists_have_their_defaults(tmp_path):
    empty = {"channels": [], "segments": [], "preprocess": {"reference": ""}, "events": {"ppr": []}}
    options = load_study(write_study(tmp_path, {"a": "a.edf"}, **empty)).options
    assert (options.channels.scale, options.segments, options.preprocess.reference) == (1, {}, [])
    assert options.events.ppr == []


@pytest.mark.parametrize(
    ("other", "steps", "said"),
    [
        ("LFF 1Hz HFF 35Hz N:60Hz", {}, "low-pass filter differs: 70 Hz (a); 35 Hz (b)"),
        ("HP:1Hz LP:70Hz", {}, "notch filter differs: 60 Hz (a); not stated (b)"),
        ("HP:1Hz LP:70Hz", {"notch": 60}, None),
        ("HP:1Hz LP:70Hz", {"band": {"high": 40}}, None),
    ],
)
def test_filters_are_told_from_a_clinics_own_words(tmp_path, other, steps, said):
    for seed, (name, filters) in enumerate({"a": "LF:1Hz HF:70Hz Notch:60Hz", "b": other}.items()):
        x = 1e6 * noise(2560, seed=seed)
        signal = edfio.EdfSignal(x, 256, label="O1", physical_dimension="uV", prefiltering=filters)
        edfio.Edf([signal]).write(tmp_path / f"{name}.edf")
    files = {"a": "a.edf", "b": "b.edf"}
    found = warnings_of(write_study(tmp_path, files, conditions=None, epoch=None, preprocess=steps))
    assert said in found if said else not found
