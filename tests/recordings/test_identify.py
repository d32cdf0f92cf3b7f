"""Which files are recordings, which are parts of one, and why the rest cannot be used."""

import shutil
import subprocess
import sys

import mne
import pytest
from support import make_raw
from vendor_files import refused

from photic.recordings.formats.identity import identify


def test_only_the_first_part_of_a_split_fif_is_a_recording(tmp_path):
    make_raw(seconds=900).save(tmp_path / "s_raw.fif", split_size="2.1MB")
    make_raw().save(tmp_path / "t_raw.fif")
    shutil.copy(tmp_path / "t_raw.fif", tmp_path / "t_raw-1.fif")
    mne.make_ad_hoc_cov(make_raw().info).save(tmp_path / "s-cov.fif")
    assert {file.name: identify(file).role for file in tmp_path.iterdir()} == {
        "s_raw.fif": "recording",
        "s_raw-1.fif": "part",
        "s_raw-2.fif": "part",
        "t_raw.fif": "recording",
        "t_raw-1.fif": "recording",
        "s-cov.fif": "unusable",
    }
    (tmp_path / "s_raw-2.fif").unlink()
    assert "belongs to it is missing" in refused(tmp_path / "s_raw.fif")


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.e", b"\1" * 99, "Nicolet or Natus"),
        ("a.edf", b"SR_RESEARCH_1000FILE", "EyeLink"),
        ("a.edf", b"version https://git-lfs.github.com/spec/v1", "placeholder"),
        ("a.eeg", b"\1" * 99, "no BrainVision header"),
        ("a.raw", b"\0\0\0\5" + bytes(99), "segmented EGI"),
        ("a.fdt", b"\1" * 99, "main file is not beside it"),
        ("a.snirf", b"\1" * 99, "no EEG or MEG"),
        ("a.xyz", b"\1" * 99, "not a known kind"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, name, content, reason):
    (tmp_path / name).write_bytes(content)
    assert identify(tmp_path / name).role == "unusable"
    assert reason in refused(tmp_path / name)


def test_telling_files_apart_needs_no_mne():
    code = "import sys, photic.recordings.formats; sys.exit('mne' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
