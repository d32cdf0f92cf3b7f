"""Have MNE-BIDS-Pipeline clean a tiny made-up data set, and keep what the tests read of it.

Run it where the pipeline is installed: `python tests/data/make_derivatives.py`.
The signals are seeded noise, with a 10 Hz sine at O1 in the condition `flicker/10Hz`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import mne_bids
import numpy as np

KEPT = Path(__file__).parent / "pipeline"
GROUPS = {"01": "control", "02": "patient"}
RATE, SECONDS = 64, 30
CONFIG = """
bids_root = {root!r}
ch_types = ["eeg"]
task = "flicker"
conditions = ["rest", "flicker/10Hz"]
h_freq = 24
epochs_tmin, epochs_tmax = -0.25, 1.0
reject = {{"eeg": 5e-4}}
"""


def write_raw(root: Path, subject: str) -> None:
    data = 5e-6 * np.random.default_rng(int(subject)).standard_normal((4, RATE * SECONDS))
    onsets, labels = np.arange(3, 27, 3), ["rest", "flicker/10Hz"] * 4
    for onset in onsets[1::2] * RATE:
        data[0, onset : onset + RATE] += 3e-5 * np.sin(2 * np.pi * 10 * np.arange(RATE) / RATE)
    data[2, onsets[0] * RATE + 20] = 5e-3  # the pipeline rejects the first trial of rest
    raw = mne.io.RawArray(data, mne.create_info(["O1", "O2", "Cz", "Pz"], RATE, "eeg"))
    raw.set_montage("standard_1020").set_annotations(mne.Annotations(onsets, 0, labels))
    raw.info["line_freq"] = 50
    path = mne_bids.BIDSPath(subject, task="flicker", datatype="eeg", root=root)
    mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root, config = Path(scratch, "bids"), Path(scratch, "config.py")
        for subject in GROUPS:
            write_raw(root, subject)
        rows = "".join(f"sub-{subject}\t{group}\n" for subject, group in GROUPS.items())
        (root / "participants.tsv").write_text(f"participant_id\tgroup\n{rows}")
        config.write_text(CONFIG.format(root=str(root)))
        pipeline = Path(sys.executable).with_name("mne_bids_pipeline")
        steps = "--steps=init,preprocessing,sensor/make_evoked"
        subprocess.run([pipeline, f"--config={config}", steps, "--no-cache"], check=True)
        shutil.rmtree(KEPT, ignore_errors=True)
        for path in sorted(path for path in root.rglob("*") if path.is_file()):
            inside = path.relative_to(root)
            if inside.parts[0].startswith("sub-") or "_cache" in inside.parts:
                continue
            (KEPT / inside).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix in (".html", ".h5", ".xlsx"):  # large, and never opened
                (KEPT / inside).touch()
            else:
                shutil.copyfile(path, KEPT / inside)


if __name__ == "__main__":
    main()
