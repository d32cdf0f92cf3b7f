"""How long `photic check` takes on 100 clinical EDFs of 20 minutes. The target is under a minute.

Each file has 19 electrodes, ears, ECG and a photic channel at 256 Hz, and ten labelled trains. The
signals are noise. They take 1.4 GB in a temporary folder, and are read from the system's cache.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

RATE, SECONDS, TARGET_SECONDS = 256, 1200, 60
ELECTRODES = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2 A1 A2"
TRAINS = {600 + 20 * k: hertz for k, hertz in enumerate((1, 3, 5, 8, 10, 14, 18, 20, 25, 30))}


def write_recordings(folder: Path, count: int) -> None:
    lamp, marks = np.zeros(RATE * SECONDS), [edfio.EdfAnnotation(2, None, "Impedance check")]
    for onset, hertz in TRAINS.items():
        flashes = np.rint((onset + np.arange(10 * hertz) / hertz) * RATE).astype(int)
        lamp[flashes] = lamp[flashes + 1] = 1
        marks.append(edfio.EdfAnnotation(onset, None, f"Photic {hertz} Hz"))
    labels = [*(f"EEG {name}-Ref" for name in ELECTRODES.split()), "ECG"]
    noise = np.random.default_rng(0).normal(0, 20, (len(labels), RATE * SECONDS))
    for number in range(count):
        rows = np.roll(noise, 997 * number, axis=1)  # or they would be refused as copies
        signals = [
            edfio.EdfSignal(row, RATE, label=label, physical_dimension="uV")
            for label, row in zip(labels, rows, strict=True)
        ]
        signals.append(edfio.EdfSignal(lamp, RATE, label="Photic"))
        path = folder / ("control", "patient")[number % 2] / f"s{number:03}.edf"
        path.parent.mkdir(parents=True, exist_ok=True)
        edfio.Edf(signals, annotations=marks).write(path)


def timed(folder: str, *words: str) -> tuple[float, float, str]:
    """Seconds on the clock, CPU seconds, and what was printed."""
    started, before = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "photic", *words]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return time.perf_counter() - started, sum(os.times()[2:4]) - before, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100)
    count = parser.parse_args().files
    with tempfile.TemporaryDirectory() as folder:
        write_recordings(Path(folder, "eeg"), count)
        init_seconds, init_cpu, _ = timed(folder, "init", "eeg")
        seconds, cpu, said = timed(folder, "check", "study.yaml", "--json")
    trials = sum(sum(subject["trials"].values()) for subject in json.loads(said)["subjects"])
    if trials != count * len(TRAINS):
        raise SystemExit(f"check found {trials} trials, and not {count * len(TRAINS)}")
    print(f"{count} files, {trials} trains, {os.cpu_count()} cores")
    share = seconds / TARGET_SECONDS
    print(f"photic check: {seconds:.1f} s ({cpu:.1f} of CPU), or {share:.2f} of the target")
    print(f"photic init, which ends with a check: {init_seconds:.1f} s ({init_cpu:.1f} of CPU)")


if __name__ == "__main__":
    main()
