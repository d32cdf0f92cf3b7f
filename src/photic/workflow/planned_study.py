"""One study as the workflow sees it: its files, by the safe names that paths and wildcards hold."""

from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path

from photic import measures
from photic.files import slug
from photic.recordings.formats import files_read
from photic.study.downloads import download_list
from photic.study.loaded import LoadedStudy
from photic.workflow.digests import file_stamp, rule_digest, text_digest

# Tables and figures come in one folder for each measure, and in these two.
_OTHER_TOPICS = ("markers", "quality")
_OTHER_TABLES = ("claims.tsv", "claim_parts.tsv", "balance.tsv", "photosensitivity.tsv")
# Parts of the design on which no number depends.
PRESENTATION = {"description", "cautions", "figures"}
# What the optional targets write, by their page.
_OPTIONAL = {
    "robustness.html": ("results/{}/robustness", "reports/{}/robustness"),
    "calibration.html": (
        *("results/{}/calibration.tsv", "reports/{}/calibration.png", "reports/{}/calibration.pdf"),
    ),
}


def _entries(folder: Path) -> list[Path]:
    return sorted(folder.iterdir()) if folder.is_dir() else []


class PlannedStudy:
    def __init__(self, loaded: LoadedStudy) -> None:
        self.loaded, self.design = loaded, loaded.design
        self.folder = slug(loaded.options.name)
        self.subjects = {slug(subject): subject for subject in loaded.rows_of}
        self.measures = {name: chosen.model_dump_json() for name, chosen in loaded.measures.items()}
        self.topics = [*loaded.measures, *_OTHER_TOPICS]
        self.downloads = download_list(loaded) if loaded.options.download else {}
        self.checked = [] if loaded.options.simulate else [f"results/{self.folder}/checked"]
        # Snakemake asks for a job's params several times.
        self.own_files, self.stamps = cache(self._own_files), cache(self._stamps)
        self.subject_plan = cache(self._subject_plan)

    def _own_files(self, subject: str) -> list[Path]:
        """The user's files; none if the workflow makes or fetches the recordings."""
        name = self.subjects[subject]
        rows = [] if self.loaded.source_folder(name) else self.loaded.rows_of[name]
        return [file for row in rows for file in files_read(row)]

    def _stamps(self, subject: str) -> str:
        return "\n".join(map(file_stamp, self.own_files(subject)))

    def _subject_plan(self, subject: str) -> str:
        """Recordings that the workflow makes or fetches have paths from their subject's folder."""
        name = self.subjects[subject]
        folder = Path() if self.loaded.source_folder(name) else None
        return self.loaded.subject_plan(name, folder).model_dump_json()

    def measures_of(self, topic: str | None) -> list[str]:
        if topic == "quality":
            return []
        return [topic] if topic in self.measures else list(self.measures)

    def for_each_subject(self, file: str) -> list[str]:
        return [f"results/{self.folder}/subjects/{subject}/{file}" for subject in self.subjects]

    def tables(self) -> list[str]:
        return [f"results/{self.folder}/tables/{name}" for name in (*self.topics, *_OTHER_TABLES)]

    @cached_property
    def recordings_digest(self) -> str:
        """Of each subject's recordings, and of how they are prepared."""
        texts = [str(self.downloads)]
        texts += [subject.model_dump_json() for subject in self.loaded.simulated.values()]
        texts += [self.subject_plan(subject) + self.stamps(subject) for subject in self.subjects]
        return text_digest(texts)

    @cached_property
    def digest(self) -> str:
        """Of all that an optional page's numbers depend on. Each such page records it."""
        rules = ("prepare", "measure", "collect", "specifications", "relabel")
        code = [rule_digest(rule, self.measures) for rule in rules]
        if simulation := self.loaded.options.simulate:
            code.append(rule_digest("simulate", model=simulation.model))
        design = self.design.model_dump_json(exclude=PRESENTATION)
        return text_digest([self.recordings_digest, design, *code])

    def leftovers(self, root: Path, current_pages: list[str]) -> Iterator[Path]:
        """What earlier runs wrote under `root` that is no part of the study as it now stands.

        Only places that the workflow writes are looked at, so a user's own files are never named.
        """
        results, reports = root / "results" / self.folder, root / "reports" / self.folder
        former = [name for name in measures.TITLES if name not in self.measures]
        candidates = [results / f"{name}.nc" for name in former]
        candidates += [results / "tables" / name for name in former]
        candidates += [results / "robustness" / f"{name}.tsv" for name in former]
        for kind in ("figures", "robustness"):
            candidates += [reports / kind / name for name in former]
        for page, files in _OPTIONAL.items():
            if f"reports/{self.folder}/{page}" not in current_pages:
                candidates += [reports / page, *(root / file.format(self.folder) for file in files)]
        for kind in ("subjects", "simulated", "downloads"):
            folders = [entry for entry in _entries(results / kind) if entry.is_dir()]
            candidates += [folder for folder in folders if folder.name not in self.subjects]
        for name in former:
            candidates += results.glob(f"subjects/*/{name}")
        existing = {path for path in candidates if path.exists()}
        yield from sorted(path for path in existing if existing.isdisjoint(path.parents))
