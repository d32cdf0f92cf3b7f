"""Folders of captioned tables or figures, which also say what had to be left out."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from photic import measures
from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.files import atomic_write
from photic.layout import OTHER_TOPICS
from photic.provenance import module_file
from photic.tables.table import write_tsv

CONTENTS = "contents.json"
ONE_CASE = (
    "One case's p assumes that controls are normally distributed, and real ones often are not. "
    "The p by rank assumes nothing, but needs 40 controls to fall under 0.05."
)


class Table(NamedTuple):
    name: str
    caption: str
    frame: pd.DataFrame
    # What it shows that a user must know. The run prints these, and the report opens with them.
    warnings: Sequence[str] = ()

    def save(self, folder: Path, cohort: Cohort) -> dict[str, Any]:
        """Write the file, and return its entry in the folder's contents."""
        write_tsv(self.frame, folder / f"{self.name}.tsv", cohort.simulated)
        caption = f"{self.caption} {ONE_CASE}" if "p_rank" in self.frame else self.caption
        return {"name": self.name, "caption": caption, "warnings": list(self.warnings)}


Tables = Iterator[Table]


class Maker(NamedTuple):
    title: str  # for the report, should `make` raise NotPossibleError
    make: Callable[..., Iterable[Any]]  # takes a cohort, and yields each `Table` or `Chart`


def titled(title: str) -> Callable[..., Maker]:
    """Marks a function that makes tables or figures."""
    return partial(Maker, title)


def makers_in(package: str, topic: str) -> list[Maker]:
    """The `titled` functions of a topic's module, in their order. A measure need not have one."""
    module = f"photic.{package}.{topic if topic in OTHER_TOPICS else measures.module_of(topic)}"
    members = vars(import_module(module)) if module_file(module) else {}
    return [member for member in members.values() if isinstance(member, Maker)]


def write_items(target: Path | str, cohort: Cohort, makers: Iterable[Maker], **extras: Any) -> None:
    """Each maker gets the cohort, and those of `extras` that it has a parameter for."""
    items, omitted = [], []
    with atomic_write(target) as folder:
        folder.mkdir()
        for title, make in makers:
            wanted = {name: extras[name] for name in signature(make).parameters if name in extras}
            try:
                for item in make(cohort, **wanted):
                    items.append(item.save(folder, cohort))
            except NotPossibleError as lack:
                omitted.append({"title": title, "why": str(lack)})
        contents = json.dumps({"items": items, "omitted": omitted}, ensure_ascii=False, indent=1)
        (folder / CONTENTS).write_text(contents + "\n", encoding="utf-8")


def warnings_in(folder: Path | str) -> Iterator[tuple[str, str]]:
    """Each warning of a folder of tables, with the name of its table."""
    for item in json.loads(Path(folder, CONTENTS).read_text("utf-8"))["items"]:
        yield from ((text, item["name"]) for text in item.get("warnings", []))
