"""Where things are: the workflow's own files, and results under the current folder."""

from pathlib import Path

from photic.files import slug

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
REPOSITORY = _PACKAGE / "repository" if (_PACKAGE / "repository").is_dir() else _PACKAGE.parents[1]
REFERENCE = REPOSITORY / "config" / "reference"
INDEX = Path("reports", "index.html")
# Tables and figures come in one folder for each measure, and in these two.
OTHER_TOPICS = ("markers", "quality")


def script(rule: str) -> Path:
    return REPOSITORY / "scripts" / f"{rule}.py"


def results(study: str) -> Path:
    return Path("results", slug(study))
