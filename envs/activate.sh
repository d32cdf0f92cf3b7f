# Sourced from the repository root: install if needed, then put .venv first on the PATH.
"${PYTHON:-python3}" envs/install.py
export VIRTUAL_ENV="$PWD/.venv" PATH="$PWD/.venv/bin:$PATH"
