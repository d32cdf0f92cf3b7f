"""Tables as TSV files."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from photic.files import write_text

_FORMULA = ("=", "+", "-", "@")
_ESCAPE = r"^'(?=[=+@-])"


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe stops it."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell


def write_tsv(frame: pd.DataFrame, path: Path | str, simulated: bool, digits: int = 6) -> None:
    """With so many significant digits, an empty cell for a missing value, and the data's origin."""
    texts = frame.select_dtypes(exclude="number")
    frame = frame.assign(**{str(name): column.map(_as_text) for name, column in texts.items()})
    frame = frame.assign(data="simulated" if simulated else "recorded")
    text = frame.rename(columns=_as_text).to_csv(
        sep="\t", index=False, float_format=f"%.{digits}g", lineterminator="\n"
    )
    write_text(path, text)


def read_tsv(path: Path | str) -> pd.DataFrame:
    """Every cell as the text that it stands for."""
    frame = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    frame = frame.rename(columns=lambda name: re.sub(_ESCAPE, "", name))
    return frame.replace(_ESCAPE, "", regex=True)


class SavedTables:
    """Tables by their names under `tables/`, such as `claims` or `markers/reliability`."""

    def __init__(self, files_and_folders: Iterable[Path | str]) -> None:
        self.paths = {Path(path).name: Path(path) for path in files_and_folders}

    def read(self, name: str, columns: Sequence[str] = ()) -> pd.DataFrame:
        """One that had to be left out has these columns, and no rows."""
        topic, _, table = name.partition("/")
        path = self.paths[topic] / f"{table}.tsv" if table else self.paths[f"{topic}.tsv"]
        return read_tsv(path) if path.is_file() else pd.DataFrame(columns=list(columns))
