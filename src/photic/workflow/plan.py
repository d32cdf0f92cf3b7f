"""What the rules ask about the studies: their input files and their params.

Each job's params hold only its own slice of the study, and a digest of only its own code, so a
change reruns what it can affect and no more. Methods that take `w` are given Snakemake's wildcards.
"""

import json
import re
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from photic import layout, measures
from photic.errors import Faults
from photic.figures.catalogue import Planting, figures_for, paper_figure
from photic.files import slug
from photic.options import validated
from photic.options.preparation import Preparation, SubjectPlan
from photic.study.decisions import shortest_names
from photic.study.design import MOST_SHOWN_SINGLY, Design
from photic.study.load import BUILT_IN, load_study
from photic.study.model import Config
from photic.study.sheet import resolve
from photic.workflow.config_paths import located
from photic.workflow.digests import rule_digest, text_digest
from photic.workflow.planned_study import PREDICTION, PRESENTATION, QUESTIONS, PlannedStudy

SIMULATED_CALIBRATION = "reports/calibration/rates.html"
_FOR_COLLECTION = {"name", "groups", "flicker_hz", "measures", "split_by_condition"}
_HEAD_BYTES = 1000  # of a page, which hold its digest


def _as_inputs(files: list[Path]) -> list[str]:
    """A user's files stay where they are, under a prefix or a storage plugin too.

    Snakemake takes braces for wildcards, `<name>` for a variable, and a date in the future for a
    broken clock. Such files are followed by their stamps alone.
    """
    plain = [
        f for f in files if not re.search("[{}<>]", str(f)) and f.stat().st_mtime < time.time()
    ]
    return [local(str(file)) for file in plain]


def _topic(w: Any) -> str | None:
    """The measure or other topic to which a job is limited, if it is."""
    if w.get("paper"):
        return paper_figure(w.paper, w.number).measure
    topic: str | None = w.get("measure") or w.get("topic")
    return topic


def _records(page: Path, digest: Callable[[], str]) -> bool:
    if not page.is_file():
        return False
    with page.open("rb") as file:
        return digest().encode() in file.read(_HEAD_BYTES)


class Plan:
    def __init__(
        self, config: Mapping[str, Any], targets: Callable[[], Iterable[str]] = list
    ) -> None:
        self.config, faults = validated(Config, dict(config), "--config"), Faults()
        self.targets = targets  # they are known only once the rules have been read
        # The folder that holds `results` and `reports`. A module's prefix moves it.
        self.root = Path()
        copy, reference = self.config.local_copy, self.config.reference
        self.local_copy = located(copy) if copy else ""
        self.reference = located(reference) if reference else str(layout.REFERENCE)
        self.studies: dict[str, PlannedStudy] = {}
        for name in self.config.study:
            with faults.gathering():
                study = PlannedStudy(load_study(located(name)))
                if self.studies.setdefault(study.folder, study) is not study:
                    faults.append(f"{name}: another study is also named '{study.design.name}'.")
        faults.raise_any()

    def code(self, rule: str) -> Callable[[Any], str]:
        @cache
        def digest(name: str | None, topic: str | None, paper: str | None) -> str:
            if name is None:
                return rule_digest(rule)
            study = self.studies[name]
            simulation = study.loaded.options.simulate
            model = simulation.model if simulation else None
            return rule_digest(
                rule, study.measures_of(topic, rule == "figures"), paper or topic, model
            )

        return lambda w: digest(w.get("study"), _topic(w), w.get("paper"))

    # One subject

    def simulation(self, w: Any) -> str:
        study = self.studies[w.study]
        return study.loaded.simulated[study.subjects[w.subject]].model_dump_json()

    def downloads(self, w: Any) -> str:
        study = self.studies[w.study]
        return json.dumps(study.downloads[study.subjects[w.subject]])

    def source_folder(self, w: Any) -> list[str]:
        """The folder of a subject's recordings, if the workflow makes or fetches them."""
        study = self.studies[w.study]
        folder = study.loaded.source_folder(study.subjects[w.subject])
        return [str(folder)] if folder else []

    def recordings(self, w: Any) -> list[str]:
        return _as_inputs(self.studies[w.study].own_files(w.subject))

    def stamps(self, w: Any) -> str:
        return self.studies[w.study].stamps(w.subject)

    def subject_plan(self, w: Any) -> str:
        return self.studies[w.study].subject_plan(w.subject)

    def plan_for_fitting(self, w: Any) -> str:
        return SubjectPlan.model_validate_json(self.subject_plan(w)).for_fitting().model_dump_json()

    def fits(self, w: Any) -> list[str]:
        has_ica = self.studies[w.study].loaded.options.preprocess.ica
        return [f"results/{w.study}/ica/{w.subject}"] if has_ica else []

    def counts(self, w: Any) -> list[str]:
        """Every subject's count of trials, if all must keep as many as the one with fewest."""
        study = self.studies[w.study]
        equalised = study.loaded.options.preprocess.equalise_trials is True
        return study.for_each_subject("trials.json") if equalised else []

    def in_blocks(self, w: Any) -> bool:
        """Whether a measure takes a few trials at a time. With no epoch, a recording is one."""
        epoch = self.studies[w.study].loaded.options.epoch
        return bool(epoch) and not measures.get(w.measure).joint

    def measure_options(self, w: Any) -> str:
        return self.studies[w.study].measures[w.measure]

    def measure_code(self, w: Any) -> str:
        return self.studies[w.study].measure_code[w.measure]

    def function_file(self, w: Any) -> str:
        """Empty for a built-in measure."""
        options = self.studies[w.study].loaded.functions.get(w.measure)
        return str(options.file) if options else ""

    def measure_files(self, w: Any) -> str:
        return json.dumps(self.studies[w.study].design.job_outputs(w.measure))

    # One study

    def study_file(self, w: Any) -> str:
        return str(self.studies[w.study].loaded.path)

    def study_files(self, w: Any) -> list[str]:
        """The study file and its sheet. `to_check` says whether an edit of them matters."""
        study = self.studies[w.study].loaded
        sheet = resolve(study.path.parent, study.options.recordings or "")
        return ancient(_as_inputs([study.path, sheet]))

    def all_recordings(self, w: Any) -> list[str]:
        study = self.studies[w.study]
        return _as_inputs([file for subject in study.subjects for file in study.own_files(subject)])

    def all_downloads(self, w: Any) -> list[str]:
        study = self.studies[w.study]
        subjects = study.subjects if study.downloads else []
        return [f"results/{w.study}/downloads/{subject}" for subject in subjects]

    def to_check(self, w: Any) -> str:
        """A digest of what the check must see again.

        Of a measure's options it holds only the sensors. The measure's own jobs refuse the others,
        and no other measure's results should be remade for them.
        """
        study = self.studies[w.study]
        design, chosen = study.design, study.loaded.measures.values()
        sensors = sorted({sensor for options in chosen for sensor in options.wanted_sensors()})
        named = [design.groups, sensors, design.regions, design.figures.sensors]
        return text_digest([study.recordings_digest, json.dumps(named)])

    def checked(self, w: Any) -> list[str]:
        """No result of the whole study is made before its check has passed.

        Single subjects' jobs do not wait for it, or one new subject would rerun them all. Nor can
        `ancient` prevent that: Snakemake overlooks every change behind such an input.
        """
        return self.studies[w.study].checked

    def all_checked(self) -> list[str]:
        """With the study files, since Snakemake always runs a rule that has no input at all."""
        checked = [file for study in self.studies.values() for file in study.checked]
        return checked + _as_inputs([study.loaded.path for study in self.studies.values()])

    def job_outputs(self, w: Any) -> list[str]:
        study = self.studies[w.study]
        names = study.measures_of(_topic(w))
        return [folder for name in names for folder in study.for_each_subject(name)]

    def trials_of_a_few(self, w: Any) -> list[str]:
        """In a study of so few subjects, single trials are units of the tests."""
        few = len(self.studies[w.study].subjects) <= MOST_SHOWN_SINGLY
        return self.job_outputs(w) if few else []

    def trials_asked_of(self, w: Any) -> list[str]:
        """Those of the subjects whose own trials decide a hypothesis."""
        study = self.studies[w.study]
        return [
            f"results/{w.study}/subjects/{slug(subject)}/{stated.measure}"
            for stated in study.design.hypotheses.values()
            if (subject := stated.only_subject(study.design.groups))
        ]

    def signals(self, w: Any) -> list[str]:
        return self.studies[w.study].for_each_subject("signal.nc")

    def excerpts(self, w: Any) -> list[str]:
        return self.studies[w.study].for_each_subject("excerpts.nc")

    def trains(self, w: Any) -> list[str]:
        return self.studies[w.study].for_each_subject("trains.nc")

    def quality(self, w: Any) -> list[str]:
        return self.studies[w.study].for_each_subject("quality.nc")

    def names_in_decisions(self, w: Any) -> str:
        study = self.studies[w.study].loaded
        return json.dumps(shortest_names(study.rows, study.relative_to_sheet))

    def results(self, w: Any) -> list[str]:
        names = self.studies[w.study].measures_of(_topic(w))
        return [f"results/{w.study}/{name}.nc" for name in names]

    def results_for_figures(self, w: Any) -> list[str]:
        names = self.studies[w.study].measures_of(_topic(w), drawn=True)
        return [f"results/{w.study}/{name}.nc" for name in names]

    def _design(self, w: Any, left_out: set[str], drawn: bool = False) -> str:
        """The study's design with only the job's own measures."""
        study = self.studies[w.study]
        names = study.measures_of(_topic(w), drawn)
        fields = study.design.model_dump(mode="json", exclude=left_out)
        for field in ("measures", "split_by_condition"):
            fields[field] = {name: fields[field][name] for name in names}
        return json.dumps(fields)

    def design_for_collection(self, w: Any) -> str:
        return self._design(w, Design.model_fields.keys() - _FOR_COLLECTION)

    def design_for_tables(self, w: Any) -> str:
        return self._design(w, PRESENTATION | QUESTIONS | PREDICTION)

    def design_for_figures(self, w: Any) -> str:
        return self._design(w, (PRESENTATION | QUESTIONS | PREDICTION) - {"figures"}, drawn=True)

    def design_for_hypotheses(self, w: Any) -> str:
        return self._design(w, (PRESENTATION | PREDICTION) - {"figures"})

    def design_for_prediction(self, w: Any) -> str:
        return self._design(w, (PRESENTATION | QUESTIONS) - {"figures"})

    def prediction(self, w: Any) -> list[str]:
        return [f"reports/{w.study}/prediction"] if self.studies[w.study].design.prediction else []

    def design_for_pages(self, w: Any) -> str:
        return self._design(w, set())

    def sheet_cells(self, w: Any) -> str:
        return json.dumps(self.studies[w.study].loaded.cells_by_condition())

    def preparation(self, w: Any) -> str:
        options = self.studies[w.study].loaded.options
        return options.model_dump_json(include=set(Preparation.model_fields))

    def tables(self, w: Any) -> list[str]:
        return self.studies[w.study].tables()

    def answers(self, w: Any) -> list[str]:
        return self.studies[w.study].answers()

    def figures(self, w: Any) -> list[str]:
        return [f"reports/{w.study}/figures/{topic}" for topic in self.studies[w.study].topics]

    def paper_figures(self, w: Any) -> list[str]:
        """Those that the study's design allows."""
        stems = [figure.stem for figure in figures_for(self.studies[w.study].design)]
        endings = ("pdf", "png", "tsv", "json")
        return [f"reports/{w.study}/{stem}.{ending}" for stem in stems for ending in endings]

    def figure_inputs(self, w: Any) -> dict[str, list[str]]:
        """Only its own measure's. If the design rules it out, its job says so at once."""
        figure = paper_figure(w.paper, w.number)
        if figure.lack_in(self.studies[w.study].design):
            return {}
        if not figure.of_trials:
            return {"results": self.results(w), "job_outputs": self.trials_of_a_few(w)}
        return {
            "results": self.results(w),
            "job_outputs": self.job_outputs(w),
            "signals": self.signals(w),
        }

    def is_target(self, files: Iterable[str]) -> bool:
        return any(str(asked).endswith(str(file)) for asked in self.targets() for file in files)

    def planting(self, w: Any) -> str:
        study = self.studies[w.study].loaded
        if not (simulation := study.options.simulate):
            return ""
        built_in = study.path.parent == BUILT_IN
        return Planting(model=simulation.model, built_in=built_in).model_dump_json()

    def specifications(self, pattern: str) -> Callable[[Any], list[str]]:
        """For each measure whose paper leaves choices open."""

        def files(w: Any) -> list[str]:
            varied = [name for name in self.studies[w.study].measures if measures.get(name).choices]
            return [pattern.format(study=w.study, measure=name) for name in varied]

        return files

    def study_digest(self, w: Any) -> str:
        return self.studies[w.study].digest

    def relabelling_digest(self, w: Any) -> str:
        study = self.studies[w.study]
        return text_digest([study.digest, study.design.model_dump_json(include=QUESTIONS)])

    def calibration_page(self, study: str) -> str:
        """A study is relabelled. But a simulated one that asks nothing of its own stands for the
        simulated cohorts."""
        options = self.studies[study].loaded.options
        simulated = options.simulate and not options.hypotheses
        return SIMULATED_CALIBRATION if simulated else f"reports/{study}/calibration.html"

    def optional_pages(self, w: Any) -> list[str]:
        """Those that this run is asked for, and those of earlier runs that are still current."""
        pages = {
            "robustness": f"reports/{w.study}/robustness.html",
            "calibration": self.calibration_page(w.study),
        }
        current = []
        for target, page in pages.items():
            digest = self.study_digest if target == "robustness" else self.relabelling_digest
            digest = self.calibration_digest if page == SIMULATED_CALIBRATION else digest
            asked_for = any(str(asked).endswith((target, page)) for asked in self.targets())
            if asked_for or _records(self.root / page, partial(digest, w)):
                current.append(page)
        return current

    def calibration_rates(self, w: Any) -> list[str]:
        is_current = f"reports/{w.study}/calibration.html" in self.optional_pages(w)
        return [f"results/{w.study}/calibration.tsv"] if is_current else []

    def calibration_digest(self, w: Any = None) -> str:
        sizes = self.config.calibration.model_dump_json()
        return text_digest([sizes, rule_digest("calibrate"), rule_digest("calibration_page")])

    def leftovers(self, w: Any) -> list[str]:
        """By their paths from `root`."""
        paths = self.studies[w.study].leftovers(self.root, self.optional_pages(w))
        return [path.relative_to(self.root).as_posix() for path in paths]

    # All studies

    def measure_jobs(self) -> int:
        return sum(len(study.subjects) * len(study.measures) for study in self.studies.values())

    def for_each_study(self, pattern: str) -> list[str]:
        return [pattern.format(study=study) for study in self.studies]

    def study_names(self) -> str:
        """A pattern for the wildcard, so that no rule offers to remake another study's files."""
        return "|".join(map(re.escape, self.studies))

    def summaries(self, w: Any) -> list[str]:
        """Of every study that has a report here, whichever run made it."""
        pages = self.root.glob("reports/*/index.html")
        others = {page.parent.name for page in pages if page.with_name("summary.json").is_file()}
        return [f"reports/{study}/summary.json" for study in sorted({*self.studies, *others})]
