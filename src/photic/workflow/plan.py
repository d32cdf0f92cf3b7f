"""What the rules ask about the studies: their files, their params and their resources.

Each job's params hold only its own slice of the study, and a digest of only its own code, so a
change reruns what it can affect and no more. Methods that take `w` are given Snakemake's wildcards.
"""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from photic import layout, measures
from photic.errors import Faults, InputError
from photic.files import slug
from photic.provenance import code_digest, module_file
from photic.recordings.formats import files_read
from photic.study.load import BUILT_IN, LoadedStudy, load_study
from photic.study.model import Config
from photic.study.options import validated
from photic.study.preparation import Preparation
from photic.workflow.download import download_list

_PACKAGE = Path(layout.__file__).parent
# Tables and figures come in one folder for each measure, and in these two.
_OTHER_TOPICS = ("markers", "quality")
CALIBRATED = ("chromatic", "clinical", "suppression")
CALIBRATION_BATCHES = 2


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"photic: {error}", file=sys.stderr, flush=True)
        sys.exit(1)


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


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
        self.studies: dict[str, _Study] = {}
        with _refusing():
            self.config, faults = validated(Config, dict(config), "--config"), Faults()
            for name in self.config.study:
                with faults.gathering():
                    study = _Study(load_study(name))
                    if self.studies.setdefault(slug(study.name), study) is not study:
                        faults.append(f"{name}: another study is also named '{study.name}'.")
            faults.raise_any()

    def check_recordings(self, pending_jobs: list[Any]) -> None:
        """Before any job starts, look into the recordings of the studies that will be read."""
        names = {job.wildcards.study for job in pending_jobs if job.name in ("prepare", "measure")}
        faults = Faults()
        for study in (self.studies[name].loaded for name in sorted(names)):
            if not study.options.simulate:
                from photic.intake.check import check

                findings = check(study)
                faults += findings.faults
                for warning in findings.warnings:
                    print(f"photic: warning: {warning}", file=sys.stderr)
        with _refusing():
            faults.raise_any()

    # Code

    def code(self, rule: str) -> Callable[[Any], str]:
        """The digest of a rule's script, and of the modules that it loads by name."""

        @cache
        def digest(study: str | None, topic: str | None) -> str:
            own = self.studies.get(study or "")
            chosen = own.measures_of(topic) if own else []
            names = [f"measures.{name}" for name in chosen]
            if rule == "simulate" and own and own.loaded.options.simulate:
                names = [f"simulate.{own.loaded.options.simulate.model}"]
            elif rule == "calibrate":
                names = [f"simulate.{m}" for m in CALIBRATED] + [
                    f"measures.{m}" for m in measures.TITLES
                ]
            elif rule in ("tables", "figures"):
                names.append(f"{rule}.{topic}")
            elif rule in ("prepare", "download"):
                names = []
            files = [
                layout.REPOSITORY / "scripts" / f"{rule}.py",
                *filter(None, (module_file(f"photic.{n}") for n in names)),
            ]
            if rule in ("claims", "calibrate"):
                files.append(_PACKAGE / "analysis" / "claims.yaml")
            if rule == "calibrate":
                files += [BUILT_IN / f"{model}.yaml" for model in CALIBRATED]
            if rule.endswith("page"):
                files += sorted((_PACKAGE / "report" / "templates").iterdir())
            return code_digest(*files)

        return lambda w: digest(w.get("study"), w.get("measure") or w.get("topic"))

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
        # Snakemake would read braces as wildcards. Such files are followed by their stamps alone.
        return (
            [str(folder)]
            if folder
            else [str(f) for f in self._own_files(w) if not {*"{}"} & {*str(f)}]
        )

    def stamps(self, w: Any) -> str:
        """They also catch a recording that is replaced by an older file."""
        return "\n".join(map(_stamp, self._own_files(w)))

    def subject_plan(self, w: Any) -> str:
        study, subject = self._subject(w)
        return study.subject_plan(subject).model_dump_json()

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

    def parts(self, w: Any) -> list[str]:
        return self.studies[w.study].parts(w.measure)

    def signals(self, w: Any) -> list[str]:
        return [f"results/{w.study}/subjects/{s}/signal.nc" for s in self.studies[w.study].subjects]

    def results(self, w: Any) -> list[str]:
        """What a topic's tables and figures, or the claims, are made from."""
        study, topic = self.studies[w.study], w.get("topic")
        files = [f"results/{w.study}/{name}.nc" for name in study.measures_of(topic)]
        # Single trials serve for examples, for checks, and as the units of a study of one subject.
        if topic in (*study.options, "quality") or len(study.subjects) == 1:
            files += self.signals(w)
            files += [part for name in study.measures_of(topic) for part in study.parts(name)]
        return files

    def design(self, *left_out: str) -> Callable[[Any], str]:
        """The study's design without these parts, and with only the job's own measures."""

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
        names = [*self.studies[study].topics, "claims.tsv", "claim_parts.tsv"]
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

    def calibration_cohorts(self, w: Any) -> str:
        """Each cohort's effect and number, for one batch."""
        size = self.config.calibration
        effects = [0.0] * size.null_cohorts + [
            e for e in size.effects for _ in range(size.cohorts_per_effect)
        ]
        numbered = [(effect, number) for number, effect in enumerate(effects)]
        return json.dumps(numbered[int(w.batch) :: CALIBRATION_BATCHES])
