"""Where things are: the workflow's own files, and results under the current folder."""

from pathlib import Path

from photic.files import slug

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
REPOSITORY = _PACKAGE / "repository" if (_PACKAGE / "repository").is_dir() else _PACKAGE.parents[1]
REFERENCE = REPOSITORY / "config" / "reference"
INDEX = Path("reports", "index.html")
# Stands for the condition in the name of a part that holds all of a subject's conditions.
ALL_CONDITIONS = "_all"


def script(rule: str) -> Path:
    return REPOSITORY / "scripts" / f"{rule}.py"


def results(study: str) -> Path:
    return Path("results", slug(study))


def reports(study: str) -> Path:
    return Path("reports", slug(study))


def signal(study: str, subject: str) -> Path:
    return results(study) / "subjects" / slug(subject) / "signal.nc"


def part(study: str, subject: str, measure: str, condition: str | None) -> Path:
    name = ALL_CONDITIONS if condition is None else slug(condition)
    return signal(study, subject).parent / measure / f"{name}.nc"


def collected(study: str, measure: str) -> Path:
    return results(study) / f"{measure}.nc"
