"""Compiled code on disk: shared by jobs and processors, and never stale."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT

# As `emd` and `sampen` do, but quick to compile.
KERNEL = """
from photic.kernels.jit import compiled
from photic.kernels.simd import lane_sum, spread

@compiled
def eight(x):
    return lane_sum(spread(x))

print(eight(1.5))
"""


@pytest.fixture
def start(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "src/photic/kernels", tmp_path / "photic/kernels", ignore=ignored)
    (tmp_path / "job.py").write_text(KERNEL)
    (tmp_path / "photic/__init__.py").touch()

    def start(**settings):
        env = {"HOME": str(tmp_path / "home"), "NUMBA_DEBUG_CACHE": "1"} | settings
        command = [sys.executable, tmp_path / "job.py"]
        return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)

    return start


def test_jobs_on_two_processors_fill_a_cold_cache_at_once_and_share_no_file(start, tmp_path):
    jobs = [start(), start(), start(NUMBA_CPU_NAME="generic")]
    assert all(job.communicate()[0].endswith("12.0\n") for job in jobs)
    assert len(list(tmp_path.rglob("*.nbi"))) == 2
    warm = start().communicate()[0]
    assert "data loaded" in warm
    assert "data saved" not in warm

    simd = tmp_path / "photic/kernels/simd.py"
    simd.write_text(simd.read_text().replace("in (4, 2, 1)", "in (4, 2)"))
    assert start().communicate()[0].endswith("6.0\n")


def test_kernels_run_where_no_cache_can_be_written(start, tmp_path):
    """A file in each cache folder's place stops even root, whom permissions would not."""
    for blocked in ("__pycache__", "home"):
        (tmp_path / blocked).touch()
    assert start().communicate()[0].endswith("12.0\n")
    assert not list(tmp_path.rglob("*.nbi"))
