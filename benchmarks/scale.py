"""Time and memory as cohorts and recordings grow.

Run with `python benchmarks/scale.py [cohort] [planning] [raw_trials] [long_recording]`.
"""

import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

import edfio
import numpy as np
import yaml
from timing import cost

from photic.study.load import BUILT_IN


def chromatic(folder, groups, jobs="condition", **simulate):
    study = yaml.safe_load((BUILT_IN / "chromatic.yaml").read_text())
    original = study["simulate"]["groups"]
    resized = {name: original[name] | {"subjects": count} for name, count in groups.items()}
    study["simulate"] |= {"groups": resized, **simulate}
    study |= {"jobs": jobs, "roles": {"controls": "adult"}}
    folder.mkdir(parents=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder, "photic", "run", "study.yaml", "--cores", 2


def cohort(folder):
    """With `jobs: subject`, collection and statistics have their largest share."""
    costs = {}
    for factor in (1, 10):
        groups = {
            "adult": 9 * factor,
            "child": 2 * factor,
            "unmedicated": factor,
            "medicated": factor,
        }
        costs[factor] = cost(*chromatic(folder / str(factor), groups, "subject"))
        print(f"{13 * factor} subjects: {costs[factor]}")
    print(f"ten times the subjects take {costs[10].wall / costs[1].wall:.1f} times as long")


# The same graph of jobs, in the plainest Snakefile, with no params, resources or summaries.
BARE = """
rule all:
    input: expand("{s}/m{m}", s=range(1000), m=range(5))
rule simulate:
    output: "{s}/recording"
    script: "job.py"
rule prepare:
    input: "{s}/recording"
    output: "{s}/signal"
    script: "job.py"
rule measure:
    input: "{s}/signal"
    output: "{s}/m{m}"
    script: "job.py"
"""


def planning(folder):
    ours = cost(*chromatic(folder / "now", {"adult": 1000}), "--dry-run")
    print(f"dry run of 1,000 subjects: {ours}", flush=True)
    (folder / "Snakefile").write_text(BARE)
    (folder / "job.py").touch()
    print("Snakemake alone, on as many jobs:", cost(folder, "snakemake", "--dry-run"))


def raw_trials(folder):
    print("one subject from raw trials:", cost(*chromatic(folder, {"adult": 1}, raw_trials=True)))


def write_hour(path):
    rng = np.random.default_rng(0)
    signals = [
        edfio.EdfSignal(
            rng.normal(0, 20, 3_600_000), 1000, label=f"EEG {n}", physical_dimension="uV"
        )
        for n in range(64)
    ]
    trains = [edfio.EdfAnnotation(100 + 280 * k, 10, "Photic 14 Hz") for k in range(12)]
    edfio.Edf(signals, annotations=trains).write(path)


def long_recording(folder):
    folder.mkdir()
    # In a process of its own, whose memory the measured one then cannot inherit.
    writer = Process(target=write_hour, args=[folder / "hour.edf"])
    writer.start()
    writer.join()
    (folder / "sheet.tsv").write_text("subject\tfile\na\thour.edf\n")
    study = {
        "name": "hour",
        "recordings": "sheet.tsv",
        "epoch": {"start": 0, "stop": 10},
        "conditions": {"14Hz": {"flicker_hz": 14}},
        "preprocess": {"notch": 50, "band": {"low": 0.5, "high": 70}, "reference": "average"},
        "measures": ["wavelet"],
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    used = cost(folder, "photic", "run", "study.yaml", "--cores", 1, "--until", "prepare")
    print("preparing 2 minutes of an hour of 64 channels at 1 kHz:", used)


if __name__ == "__main__":
    for benchmark in (planning, raw_trials, long_recording, cohort):
        if benchmark.__name__ in (sys.argv[1:] or [benchmark.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                benchmark(Path(scratch) / "run")
