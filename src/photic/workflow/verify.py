"""Comparing a run's tables with reference tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from photic.errors import listing
from photic.tables.table import read_tsv

# Other processors and library builds round differently. A number may differ by this share of
# itself, plus a thousandth of that share of its column's typical size. To try it, turn vector
# instructions off: OPENBLAS_CORETYPE=Nehalem, NUMBA_CPU_NAME=generic and NPY_DISABLE_CPU_FEATURES.
TOLERANCE = 1e-3


def _differing_rows(ours: pd.Series, theirs: pd.Series) -> np.ndarray:
    differs = (ours != theirs).to_numpy()
    a, b = (pd.to_numeric(column, errors="coerce").to_numpy(float) for column in (ours, theirs))
    labels = ours.name in ("subject", "case", "group", "condition", "against", "sensor", "segment")
    if differs.any() and not labels and np.isfinite(b).any():
        floor = TOLERANCE**2 * np.nanmedian(np.abs(b))
        differs = differs & ~np.isclose(a, b, rtol=TOLERANCE, atol=floor)
    return np.flatnonzero(differs)


def _table_differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> Iterator[str]:
    if list(ours) != list(theirs):
        yield f"its columns differ: {listing(sorted({*ours} ^ {*theirs}) or ['their order'])}."
    elif len(ours) != len(theirs):
        yield f"has {len(ours)} rows, and the reference {len(theirs)}."
    else:
        for column in ours:
            if (rows := _differing_rows(ours[column], theirs[column])).size:
                a, b = ours[column].iloc[rows[0]], theirs[column].iloc[rows[0]]
                yield (
                    f"`{column}` differs in {rows.size} rows; line "
                    f"{rows[0] + 2} has '{a}', not '{b}'."
                )


def _tables(folder: Path, paths: Sequence[Path]) -> dict[str, Path]:
    """By their names in `folder`, from these files and folders in it."""
    files = [file for path in paths for file in (path.rglob("*") if path.is_dir() else [path])]
    names = {file.relative_to(folder).as_posix().removesuffix(".gz"): file for file in files}
    return {name: file for name, file in names.items() if name.endswith(".tsv")}


def differences(tables: Sequence[Path], reference: Path) -> Iterator[str]:
    """Sentences that name each table and column that differs from the folder `reference`.

    `tables` are the files and folders of one study's `tables/`.
    """
    run = tables[0].parent
    ours, theirs = _tables(run, tables), _tables(reference, [reference])
    if not theirs:
        yield f"{reference}: no reference tables. Name a folder with `--config reference=FOLDER`."
        return
    for name in sorted({*ours, *theirs}):
        if name not in ours or name not in theirs:
            yield f"{run / name}: only the {'run' if name in ours else 'reference'} has this table."
        else:
            texts = _table_differences(read_tsv(ours[name]), read_tsv(theirs[name]))
            yield from (f"{run / name}: {text}" for text in texts)
