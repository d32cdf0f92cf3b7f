"""Make `.venv` from the lock file, unless it is already current. It uses no other package."""

import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCK = ROOT / "envs" / "requirements.txt"
VENV = ROOT / ".venv"
STAMP = VENV / "installed-from"


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything is installed)
        sys.exit("photic needs Python 3.11 or later. Name one with PYTHON=python3.11 ./run")
    # A virtual environment cannot be moved, so its place is part of what it was made from.
    recipe = LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    wanted = hashlib.sha256(recipe).hexdigest()
    python = VENV / "bin" / "python"
    if python.exists() and STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("Installing the locked packages into .venv (once, a few minutes)", file=sys.stderr)
    venv.create(VENV, with_pip=True, clear=True, symlinks=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--compile", "--no-deps"]
    for what in (["-r", str(LOCK)], ["--no-build-isolation", "--editable", str(ROOT)]):
        if subprocess.run([*install, *what], stdout=sys.stderr).returncode:
            sys.exit("The installation failed; pip's message is above. See docs/install.md.")
    subprocess.run([python, "-m", "compileall", "-q", ROOT / "src"], check=True)
    subprocess.run([python, "-m", "photic.kernels.compile"], check=True)
    STAMP.write_text(wanted)


if __name__ == "__main__":
    main()
