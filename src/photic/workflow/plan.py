"""What the rules ask about the studies: their files, their params and their resources.

Each job's params hold only its own slice of the study, and a digest of only its own code, so a
change reruns what it can affect and no more. Methods that take `w` are given Snakemake's wildcards.
"""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from photic import layout, measures
from photic.errors import Faults
from photic.files import slug
from photic.options import validated
from photic.options.preparation import Preparation
from photic.recordings.formats import files_read
from photic.study.downloads import download_list
from photic.study.load import load_study
from photic.study.loaded import LoadedStudy
from photic.study.model import Config
from photic.workflow.code import digest
from photic.workflow.typed import found

# Tables and figures come in one folder for each measure, and in these two.
_OTHER_TOPICS = ("markers", "quality")
_CLAIM_TABLES = ("claims.tsv", "claim_parts.tsv", "balance.tsv")
# Up to this many subjects, each one's trials are evidence of their own.
_FEW_SUBJECTS = 3
# Parts of the design that only the pages show.
_WORDS = ("description", "cautions")


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


def _is_plain(path: Path) -> bool:
    """Snakemake takes braces for wildcards, and a date in the future for a broken clock. Such
    files are followed by their stamps alone."""
    return not {*"{}"} & {*str(path)} and path.stat().st_mtime < time.time()


class _Study:
    """A study by the safe names that its paths, and so its wildcards, hold."""

    def __init__(self, loaded: LoadedStudy) -> None:
        self.loaded, self.design, self.name = loaded, loaded.design, loaded.options.name
        self.subjects = {slug(subject): subject for subject in loaded.rows_of}
        self.conditions = {slug(name): name for name in loaded.conditions}
        self.options = {
            name: options.model_dump_json() for name, options in loaded.measures.items()
        }
        self.topics = [*loaded.measures, *_OTHER_TOPICS]
        self.downloads = download_list(loaded) if loaded.options.download else {}

    def parts(self, measure: str) -> list[str]:
        names = (
            self.conditions if self.design.jobs_by_condition[measure] else [layout.ALL_CONDITIONS]
        )
        folder = layout.results(self.name) / "subjects"
        return [f"{folder}/{s}/{measure}/{name}.nc" for s in self.subjects for name in names]

    def measures_of(self, topic: str | None) -> list[str]:
        if topic == "quality":
            return []
        return [topic] if topic in self.options else list(self.options)


class Plan:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config, faults = validated(Config, dict(config), "--config"), Faults()
        copy, reference = self.config.local_copy, self.config.reference
        self.local_copy = found(copy) if copy else ""
        self.reference = found(reference) if reference else str(layout.REFERENCE)
        self.studies: dict[str, _Study] = {}
        for name in self.config.study:
            with faults.gathering():
                study = _Study(load_study(found(name)))
                if self.studies.setdefault(slug(study.name), study) is not study:
                    faults.append(f"{name}: another study is also named '{study.name}'.")
        faults.raise_any()

    def to_check(self, pending_jobs: Iterable[Any]) -> dict[str, Path]:
        """The files, by name, of the studies whose own recordings these jobs will read."""
        read = {job.wildcards.study for job in pending_jobs if job.name in ("prepare", "measure")}
        studies = [self.studies[name].loaded for name in sorted(read)]
        own = [s for s in studies if not (s.options.simulate or s.options.download)]
        return {study.options.name: study.path for study in own}

    def code(self, rule: str) -> Callable[[Any], str]:
        @cache
        def of(name: str, topic: str | None) -> str:
            study = self.studies.get(name)
            simulation = study and study.loaded.options.simulate
            used = study.measures_of(topic) if study else []
            return digest(rule, used, topic, simulation.model if simulation else None)

        return lambda w: of(w.get("study"), w.get("measure") or w.get("topic"))

    # One subject

    def _subject(self, w: Any) -> tuple[LoadedStudy, str]:
        study = self.studies[w.study]
        return study.loaded, study.subjects[w.subject]

    def simulation(self, w: Any) -> str:
        study, subject = self._subject(w)
        return study.simulated[subject].model_dump_json()

    def downloads(self, w: Any) -> str:
        return json.dumps(self.studies[w.study].downloads[self._subject(w)[1]])

    def _own_files(self, w: Any) -> list[Path]:
        study, subject = self._subject(w)
        rows = [] if study.source_folder(subject) else study.rows_of[subject]
        return [file for row in rows for file in files_read(row)]

    def recordings(self, w: Any) -> list[str]:
        study, subject = self._subject(w)
        folder = study.source_folder(subject)
        return [str(folder)] if folder else [str(f) for f in self._own_files(w) if _is_plain(f)]

    def stamps(self, w: Any) -> str:
        """They also catch a recording that is replaced by an older file."""
        return "\n".join(map(_stamp, self._own_files(w)))

    def subject_plan(self, w: Any) -> str:
        study, subject = self._subject(w)
        return study.subject_plan(subject).model_dump_json()

    def counts(self, w: Any) -> list[str]:
        """Every subject's count of trials, if all must keep as many as the one with fewest."""
        study = self.studies[w.study]
        if study.loaded.options.preprocess.equalise_trials is not True:
            return []
        return [f"results/{w.study}/subjects/{s}/trials.json" for s in study.subjects]

    def measure_options(self, w: Any) -> str:
        return self.studies[w.study].options[w.measure]

    def condition(self, w: Any) -> str:
        """Empty for all of them."""
        return (
            ""
            if w.condition == layout.ALL_CONDITIONS
            else self.studies[w.study].conditions[w.condition]
        )

    # One study

    def study_file(self, w: Any) -> str:
        return str(self.studies[w.study].loaded.path)

    def all_downloads(self, w: Any) -> list[str]:
        return [f"results/{w.study}/downloads/{s}" for s in self.studies[w.study].subjects]

    def checked(self, w: Any) -> list[str]:
        """Downloads cannot be checked before the run, so they are before any result is joined."""
        downloads = self.studies[w.study].downloads
        return [ancient(f"results/{w.study}/downloads.checked")] if downloads else []

    def parts(self, w: Any) -> list[str]:
        return self.studies[w.study].parts(w.measure)

    def signals(self, w: Any) -> list[str]:
        return [f"results/{w.study}/subjects/{s}/signal.nc" for s in self.studies[w.study].subjects]

    def results(self, w: Any) -> list[str]:
        """What a topic's tables and figures, or the claims, are made from."""
        study, topic = self.studies[w.study], w.get("topic")
        files = [f"results/{w.study}/{name}.nc" for name in study.measures_of(topic)]
        # Single trials serve for examples, checks and reliability, and as the units of a few.
        if topic or len(study.subjects) <= _FEW_SUBJECTS:
            files += [part for name in study.measures_of(topic) for part in study.parts(name)]
        return files + self.signals(w)

    def design(self, *left_out: str) -> Callable[[Any], str]:
        """The study's design with only the job's own measures, and without these parts.

        Leaving out `description` leaves out all that is only words for the pages.
        """
        if "description" in left_out:
            left_out += _WORDS

        def as_json(w: Any) -> str:
            study = self.studies[w.study]
            own = study.measures_of(w.get("measure") or w.get("topic"))
            fields = study.design.model_dump(mode="json", exclude=set(left_out))
            for name in ("measures", "jobs_by_condition"):
                fields[name] = {measure: fields[name][measure] for measure in own}
            return json.dumps(fields)

        return as_json

    def preparation(self, w: Any) -> str:
        return self.studies[w.study].loaded.options.model_dump_json(
            include=set(Preparation.model_fields)
        )

    def tables(self, w: Any) -> list[str]:
        return self._tables(w.study)

    def _tables(self, study: str) -> list[str]:
        names = [*self.studies[study].topics, *_CLAIM_TABLES, "photosensitivity.tsv"]
        return [f"results/{study}/tables/{name}" for name in names]

    def figures(self, w: Any) -> list[str]:
        return [f"reports/{w.study}/figures/{topic}" for topic in self.studies[w.study].topics]

    def specifications(self, w: Any) -> list[str]:
        varied = [name for name in self.studies[w.study].options if measures.get(name).choices]
        return [f"reports/{w.study}/robustness/{name}" for name in varied]

    # All studies

    def for_each_study(self, pattern: str) -> list[str]:
        return [pattern.format(study=study) for study in self.studies]

    def all_tables(self) -> list[str]:
        return [table for study in self.studies for table in self._tables(study)]
