"""Which code and which packages made a result."""

import hashlib
import json
import re
from functools import cache
from importlib import metadata
from pathlib import Path

from photic import __version__

_SOURCE = Path(__file__).resolve().parent.parent
_NUMERICAL = (
    "numpy",
    "scipy",
    "xarray",
    "dask",
    "netCDF4",
    "PyWavelets",
    "numba",
    "mne",
    "python-picard",
)
_OTHER = ("pandas", "statsmodels", "matplotlib", "seaborn", "snakemake")
# Parsing each file in full would add half a second to every run.
_IMPORT = re.compile(r"^ *from (photic[\w.]*) import (\([^)]*\)|[^#\n]*)", re.MULTILINE)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)*", re.MULTILINE)


@cache
def versions() -> dict[str, str]:
    return {"photic": __version__} | {n: metadata.version(n) for n in (*_NUMERICAL, *_OTHER)}


def provenance(digest: str) -> dict[str, str]:
    """The attributes of a result that the code with this digest made."""
    return {"code_digest": digest, "versions": json.dumps(versions())}


@cache
def module_file(module: str) -> Path | None:
    base = _SOURCE.joinpath(*module.split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _imported(path: Path) -> frozenset[Path]:
    """The files of photic that this one imports when it runs."""
    source, modules = path.read_text("utf-8") if path.suffix == ".py" else "", []
    for module, names in _IMPORT.findall(_FOR_TYPES_ONLY.sub("", source)):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    return frozenset(filter(None, map(module_file, modules)))


@cache
def code_digest(*entries: Path) -> str:
    """A digest of these files, all of photic that they import, and the numerical packages.

    Snakemake does not see imports, so each rule has this among its params.
    """
    seen, pending = set(), list(entries)
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += _imported(path)
    contents = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in seen)
    packages = [versions()[name] for name in _NUMERICAL]
    return hashlib.sha256(" ".join(contents + packages).encode()).hexdigest()[:16]
