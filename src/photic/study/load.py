"""Finding and reading a study file and its sheet."""

from pathlib import Path

from photic import layout
from photic.errors import Faults, InputError, suggestion
from photic.files import slug
from photic.options import validated
from photic.options.preparation import SheetRow
from photic.study.bids import read_bids
from photic.study.cohort import simulated_subjects
from photic.study.loaded import LoadedStudy
from photic.study.model import Study
from photic.study.sheet import read_sheet, resolve
from photic.study.yaml_file import read_yaml

BUILT_IN = layout.REPOSITORY / "config" / "studies"


def find_study(name: str) -> Path:
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    for path in (resolve(Path(), name), built_in.get(name), Path(name, "study.yaml")):
        if path and path.is_file():
            return path
    raise InputError(f"{name}: no such study file or built-in study. {suggestion(name, built_in)}")


def _rows(path: Path, study: Study, faults: Faults, notes: list[str]) -> list[SheetRow]:
    if study.recordings is None:
        return [
            SheetRow(subject=name, group=next(iter(subject.simulation.groups)), file=Path(file))
            for name, subject in simulated_subjects(study).items()
            for file in subject.file_names(slug(name))
        ]
    source = resolve(path.parent, study.recordings)
    if source.is_dir():
        return read_bids(source, study.bids, notes)
    return read_sheet(source, faults, notes)


def from_options(path: Path, study: Study) -> LoadedStudy:
    faults, notes = Faults(), list[str]()
    with faults.gathering():
        loaded = LoadedStudy(path, study, _rows(path, study, faults, notes), notes)
        if not faults:
            faults += [f"{path}: {text}" for text in loaded.contradictions()]
        if faults:  # otherwise `check` lists them, along with all that is wrong inside the files
            faults += missing_files(loaded)
    faults.raise_any()
    return loaded


def missing_files(study: LoadedStudy) -> list[str]:
    own = [row for row in study.rows if not study.source_folder(row.subject)]
    paths = [path for row in own for path in (row.file, row.events) if path]
    return [
        f"{path}: a link to a file that is not there. Fetch it, or remove the row."
        if path.is_symlink()
        else f"{path}: no such file. Check the path."
        for path in paths
        if not path.exists()
    ]


def load_study(name: str | Path) -> LoadedStudy:
    path = find_study(str(name))
    content, faults = read_yaml(path), Faults()
    with faults.gathering():
        study = validated(Study, content, path)
    if faults and isinstance(content, dict) and isinstance(content.get("recordings"), str):
        sheet = resolve(path.parent, content["recordings"])
        with faults.gathering():  # the sheet's faults belong in the same message
            if not sheet.is_dir():
                read_sheet(sheet, faults, [])
    faults.raise_any()
    return from_options(path, study)
