"""The cleaned epochs in a folder that MNE-BIDS-Pipeline wrote."""

from collections import Counter
from pathlib import Path

from photic.errors import listing
from photic.options.preparation import SheetRow
from photic.study import bids


def _is_cleaned(entities: dict[str, str]) -> bool:
    first_split = entities.get("split", "01") == "01"
    return entities.get("proc") == "clean" and entities["sub"] != "average" and first_split


def cleaned_epochs(folder: Path) -> list[Path]:
    """Without the grand average, and the later parts of a split file."""
    files = [*folder.glob("sub-*/*/sub-*_epo.fif"), *folder.glob("sub-*/ses-*/*/sub-*_epo.fif")]
    return sorted(file for file in files if _is_cleaned(bids.entities(file.name)))


def source_root(folder: Path) -> Path:
    """The nearest folder that lists the participants. The pipeline does not copy that list."""
    near = [folder, *folder.resolve().parents[:3]]
    near += [place / name for place in near[1:] for name in ("rawdata", "sourcedata/raw", "bids")]
    return next((place for place in near if (place / "participants.tsv").is_file()), folder)


def derivative_rows(folder: Path, notes: list[str]) -> list[SheetRow]:
    files = {file: bids.entities(file.name) for file in cleaned_epochs(folder)}
    tasks = Counter(entities.get("task") for entities in files.values())
    task = tasks.most_common(1)[0][0]
    notes.append(
        "Took the cleaned epochs (`proc-clean_epo.fif`), and none of the pipeline's other files."
    )
    if len(tasks) > 1:
        notes.append(f"Took the task {task}, and not {listing(t for t in tasks if t != task)}.")
    rows = [
        SheetRow(subject=entities["sub"], session=entities.get("ses"), file=file)
        for file, entities in files.items()
        if entities.get("task") == task
    ]
    begun = {path.name.removeprefix("sub-") for path in folder.glob("sub-*") if path.is_dir()}
    if unfinished := begun - {row.subject for row in rows} - {"average", "emptyroom"}:
        notes.append(f"The pipeline left no cleaned epochs for {listing(sorted(unfinished))}.")
    return rows
