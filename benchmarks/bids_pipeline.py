"""From a BIDS folder to filtered, referenced averages and a report, against MNE-BIDS-Pipeline.

Run with `python benchmarks/bids_pipeline.py [ENVIRONMENT]`. Without an environment that holds
mne-bids-pipeline, it makes one. The signals are noise with a planted response.
"""

import os
import subprocess
import sys
import tempfile
import venv
from multiprocessing import Process
from pathlib import Path

import mne
import mne_bids
import numpy as np
import xarray as xr
import yaml
from timing import cost, cost_of

SUBJECTS, SECONDS, RATE, TRIALS = 12, 300, 500, 70
CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
CAP += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
CONDITIONS = ("rest", "flicker")
STUDY = {
    "name": "bids",
    "recordings": "../bids",
    "signal": "evoked",
    "jobs": "subject",
    "epoch": {"start": -0.2, "stop": 2},
    "conditions": {name: {"event": name} for name in CONDITIONS},
    "preprocess": {
        "band": {"low": 1, "high": 40},
        "reference": "average",
        "baseline": {"start": -0.2, "stop": 0},
    },
    "measures": ["wavelet"],
}
PIPELINE = {
    "bids_root": "../bids",
    "deriv_root": "derivatives",
    "task": "flicker",
    "ch_types": ["eeg"],
    "eeg_template_montage": "standard_1020",
    "eeg_reference": "average",
    "l_freq": 1,
    "h_freq": 40,
    "epochs_tmin": -0.2,
    "epochs_tmax": 2 - 1 / RATE,
    "baseline": (-0.2, -1 / RATE),
    "conditions": list(CONDITIONS),
    "decode": False,
    "run_source_estimation": False,
    "n_jobs": 2,
}


def write_bids(root):
    onsets, labels = 10 + 4 * np.arange(TRIALS), np.resize(CONDITIONS, TRIALS)
    response = np.outer(np.linspace(0, 5e-6, len(CAP)), np.sin(np.arange(2 * RATE) * 0.04 * np.pi))
    for subject in range(SUBJECTS):
        x = np.random.default_rng(subject).normal(0, 1e-5, (len(CAP), SECONDS * RATE))
        for onset in onsets[labels == "flicker"]:
            x[:, onset * RATE : (onset + 2) * RATE] += response
        raw = mne.io.RawArray(x, mne.create_info(CAP, RATE, "eeg"))
        raw.set_annotations(mne.Annotations(onsets, 0, labels))
        path = mne_bids.BIDSPath(f"{subject:02}", task="flicker", datatype="eeg", root=root)
        codes = {name: k for k, name in enumerate(CONDITIONS, 1)}
        mne_bids.write_raw_bids(raw, path, event_id=codes, format="BrainVision", allow_preload=True)


def largest_difference(folder):
    """Between the two sides' averages, as a share of their largest value."""
    worst = 0
    for path in sorted(folder.glob("theirs/derivatives/sub-[0-9]*/eeg/*_ave.fif")):
        subject = path.name[4:6]
        ours = xr.load_dataset(folder / f"ours/results/bids/subjects/{subject}/signal.nc")
        for evoked in mne.read_evokeds(path):
            own = ours["signal"].sel(sensor=evoked.ch_names)[ours["condition"] == evoked.comment]
            worst = max(worst, np.abs(own[0] - evoked.data).max() / np.abs(evoked.data).max())
    assert worst, "the pipeline wrote no averages"
    return float(worst)


def main(folder, environment=None):
    if environment is None:
        environment = folder / "environment"
        venv.create(environment, with_pip=True)
        subprocess.run([environment / "bin/pip", "install", "-q", "mne-bids-pipeline"], check=True)
    # In a process of its own, whose memory the measured ones then cannot inherit.
    writer = Process(target=write_bids, args=[folder / "bids"])
    writer.start()
    writer.join()
    for side in ("ours", "theirs"):
        (folder / side).mkdir()
    (folder / "ours/study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    (folder / "theirs/config.py").write_text("".join(f"{k} = {v!r}\n" for k, v in PIPELINE.items()))
    ours = cost(folder / "ours", "photic", "run", "study.yaml", "--cores", 2)
    print(f"photic: {ours}", flush=True)
    command = [Path(environment).resolve() / "bin/mne_bids_pipeline", "--config=config.py"]
    own_env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    theirs = cost_of(folder / "theirs", [*command, "--steps=preprocessing,sensor"], own_env)
    print(f"MNE-BIDS-Pipeline: {theirs}\n{theirs.wall / ours.wall:.1f} times faster")
    print(f"the averages differ by at most {largest_difference(folder):.1e} of their peak")


if __name__ == "__main__":
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
