import json
import subprocess
import sys

import xarray as xr

from photic.recordings.log import NoiseLevels, read_log

FIRST_RELEASE = {
    "trials": [["rest", "kept", 3], ["fast", "too few trials (min_trials)", 1]],
    "segments": [["rest", "late", "includes a PPR", 1]],
    "channels": [["a.edf", "Cz", "flat; interpolated", 2]],
    "notes": [["a.edf: a warning."]],
    "inputs": [["a.edf", "0" * 64]],
}


def test_a_log_of_the_first_release_is_read_by_field_and_stored_as_it_was():
    log = read_log(xr.Dataset(attrs={"log": json.dumps(FIRST_RELEASE)}))
    assert [count.condition for count in log.trials if count.too_few] == ["fast"]
    assert [(c.channel, c.fault) for c in log.channels if c.interpolated] == [("Cz", "flat")]
    assert (log.timeline, log.noise) == ([], NoiseLevels())
    stored = json.loads(log.as_json())
    assert {name: stored[name] for name in FIRST_RELEASE} == FIRST_RELEASE


def test_reading_logs_and_listing_files_load_no_mne():
    code = "import sys, photic.recordings.log, photic.recordings.formats; print(*sys.modules)"
    assert "mne" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
