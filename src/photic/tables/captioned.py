"""Folders of captioned tables or figures, which also say what had to be left out."""

import json
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.files import atomic_write
from photic.provenance import module_file

CONTENTS = "contents.json"


class Item(Protocol):
    def save(self, folder: Path, cohort: Cohort) -> dict[str, Any]:
        """Write the files, and return the entry for the folder's contents."""


# Yields items. Its docstring is their title, should they have to be left out.
Maker = Callable[[Cohort], Iterable[Item]]


def makers_in(package: str, name: str) -> list[Maker]:
    """The `MAKERS` of a measure's own module of tables or figures, if it has one."""
    module = f"{package}.{name}"
    return import_module(module).MAKERS if module_file(module) else []


def write_items(target: Path | str, cohort: Cohort, makers: Iterable[Maker]) -> None:
    items, omitted = [], []
    with atomic_write(target) as folder:
        folder.mkdir()
        for maker in makers:
            try:
                for item in maker(cohort):
                    items.append(item.save(folder, cohort))
            except NotPossibleError as lack:
                omitted.append({"title": (maker.__doc__ or "").rstrip("."), "why": str(lack)})
        contents = json.dumps({"items": items, "omitted": omitted}, ensure_ascii=False, indent=1)
        (folder / CONTENTS).write_text(contents + "\n", encoding="utf-8")
