"""One study as the workflow sees it: its files, by the safe names that paths and wildcards hold."""

from functools import cache, cached_property
from pathlib import Path

from photic import layout, measures
from photic.figures.catalogue import figures_for
from photic.files import sha256, slug
from photic.measures.run import measure_digest
from photic.recordings.formats.files import files_read
from photic.study.downloads import download_list
from photic.study.loaded import LoadedStudy
from photic.workflow.digests import file_stamp, rule_digest, text_digest

_CLAIM_TABLES = ("claims.tsv", "claim_parts.tsv", "claim_values.tsv")
_OF_TRAINS = ("photosensitivity.tsv", "pprs.tsv", "train_driving.tsv")
_OTHER_TABLES = (*_CLAIM_TABLES, "balance.tsv", *_OF_TRAINS)
# Parts of the design on which no number depends.
PRESENTATION = {"description", "cautions", "references", "decisions", "figures"}
# Parts that only the answers to a study's own hypotheses depend on.
QUESTIONS = {"hypotheses", "scores"}
# Likewise for its prediction.
PREDICTION = {"prediction", "held_out"}
# What each optional target writes, under `results` and `reports`.
_OPTIONAL = {"robustness": ("", ".html"), "calibration": (".tsv", ".html", ".png", ".pdf")}


class PlannedStudy:
    def __init__(self, loaded: LoadedStudy) -> None:
        self.loaded, self.design = loaded, loaded.design
        self.folder = slug(loaded.options.name)
        self.subjects = {slug(subject): subject for subject in loaded.rows_of}
        self.measures = {name: chosen.model_dump_json() for name, chosen in loaded.measures.items()}
        self.topics = [*loaded.measures, *layout.OTHER_TOPICS]
        self.downloads = download_list(loaded) if loaded.options.download else {}
        self.checked = [] if loaded.options.simulate else [f"results/{self.folder}/checked"]
        # Snakemake asks for a job's params several times.
        self.own_files, self.stamps = cache(self._own_files), cache(self._stamps)
        self.subject_plan = cache(self._subject_plan)

    @cached_property
    def measure_code(self) -> dict[str, str]:
        """A digest of all that takes each measure, a function of the study's own included."""
        digests = {name: measure_digest(name) for name in self.measures}
        for name, options in self.loaded.functions.items():
            digests[name] = text_digest([digests[name], *map(sha256, options.source_files())])
        return digests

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

    def measures_of(self, topic: str | None, drawn: bool = False) -> list[str]:
        """With `drawn`, also those that its figures show beside its own."""
        if topic == "quality":
            return []
        if topic not in self.measures:
            return list(self.measures)
        beside = measures.get(topic).shown_with if drawn else ()
        return [topic, *(name for name in beside if name in self.measures)]

    def for_each_subject(self, file: str) -> list[str]:
        return [f"results/{self.folder}/subjects/{subject}/{file}" for subject in self.subjects]

    def tables(self) -> list[str]:
        return [f"results/{self.folder}/tables/{name}" for name in (*self.topics, *_OTHER_TABLES)]

    def answers(self) -> list[str]:
        """The tables that change with the study's own questions."""
        names = ["hypotheses", "clusters", "subjects"]
        names += ["prediction", "prediction_scores"] if self.design.prediction else []
        return [f"results/{self.folder}/tables/{name}.tsv" for name in names]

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
        design = self.design.model_dump_json(exclude=PRESENTATION | QUESTIONS | PREDICTION)
        return text_digest([self.recordings_digest, design, *code, *self.measure_code.values()])

    def leftovers(self, root: Path, current_pages: list[str]) -> list[Path]:
        """What earlier runs wrote under `root` that is no part of the study as it now stands.

        Only names that the workflow writes are looked for, so a user's own files are never named.
        """
        results, reports = root / "results" / self.folder, root / "reports" / self.folder
        # Only its log tells that a measure of the study's own was ever taken.
        taken = {log.stem for log in results.glob("logs/collect/*.log")}
        patterns = []
        for name in (measures.TITLES.keys() | taken) - self.measures.keys():
            patterns += [f"{name}.nc", f"tables/{name}", f"figures/{name}", f"subjects/*/{name}"]
            patterns += [f"robustness/{name}", f"robustness/{name}.tsv"]
        patterns += [] if self.loaded.options.preprocess.ica else ["ica"]
        if not self.design.prediction:
            patterns += ["tables/prediction.tsv", "tables/prediction_scores.tsv", "prediction"]
        for target, endings in _OPTIONAL.items():
            if f"reports/{self.folder}/{target}.html" not in current_pages:
                patterns += [target + ending for ending in endings]
        paths = {path for top in (results, reports) for p in patterns for path in top.glob(p)}
        paths -= set(reports.glob("tables/*"))  # copies, which each report makes afresh
        drawn = {reports / figure.stem for figure in figures_for(self.design)}
        for ending in ("pdf", "png", "tsv", "json"):
            figures = reports.glob(f"papers/*/figure[0-9]*.{ending}")
            paths |= {path for path in figures if path.with_suffix("") not in drawn}
        for kind in ("subjects", "simulated", "downloads", "ica"):
            paths |= {path for path in results.glob(f"{kind}/*/") if path.name not in self.subjects}
        # A sheet may name recordings that an earlier study of this name made or fetched.
        in_use = {folder for row in self.loaded.rows for folder in row.file.resolve().parents}
        unused = {path for path in paths if path.resolve() not in in_use}
        return sorted(path for path in unused if unused.isdisjoint(path.parents))
