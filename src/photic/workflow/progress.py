"""What a person needs of Snakemake's log: how far each stage is, warnings, and the outcome.

snakemake-logger-plugin-rich prints a table for each job and a bar for each rule, which is too much
for thousands of jobs. So this is a plain handler of the same records.
"""

import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from rich import progress
from rich.console import Console
from snakemake_interface_logger_plugins.common import LogEvent

from photic import layout
from photic.errors import counted
from photic.files import NO_ROOM, in_words, require_room
from photic.workflow.job import CAUSE, DONE, WARNING, cause_in, messages_in, read_job_log

# In their order. Any other rule belongs to the last.
_STAGES = {
    "Check": ("download", "check", "checks"),
    "Recordings": ("simulate", "count", "prepare"),
    "Measures": ("measure", "collect"),
    "Robustness": ("specifications",),
    "Calibration": ("calibrate", "relabel"),
    "Tables": (
        "tables",
        "claims",
        "hypotheses",
        "prediction",
        "photosensitivity",
        "cases",
        "manifest",
        "verify",
    ),
    "Figures and pages": (),
}
_MOST_WARNINGS = 12
_MOST_FAILURES = 5
_LOCKED = (
    "another run holds this folder's lock. If it has ended, with all its cluster jobs, "
    "run this command once with --unlock."
)


def _stage(rule: str) -> str:
    return next((name for name, rules in _STAGES.items() if rule in rules), list(_STAGES)[-1])


def _logs(fields: dict[str, Any]) -> list[Path]:
    return [Path(log).absolute() for log in fields["log"]]


def _lack_of_room(folder: Path) -> list[str]:
    """On a full disk, no log can say so."""
    for place in filter(Path.is_dir, (folder / "results", folder / "reports", folder)):
        try:
            require_room(place)
        except OSError as error:
            if error.errno in NO_ROOM:
                return [f"{CAUSE}cannot write in {place.absolute()}: {in_words(error)}"]
    return []


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


class Progress(logging.Handler):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(logging.INFO)
        self._began = time.monotonic()
        self._console = Console(
            file=stream, soft_wrap=True, markup=False, highlight=False, emoji=False
        )
        self._bars = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(pulse_style="bar.back"),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=self._console,
            refresh_per_second=2,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not self._console.is_interactive,
        )
        self._tasks: dict[str, progress.TaskID] = {}
        self._total, self._done = Counter[str](), Counter[str]()
        self._warnings = 0
        self._pages: list[str] = []
        # A rule's name and its logs, by job.
        self._started: dict[int, tuple[str, list[Path]]] = {}
        self._failed: dict[int, tuple[str, list[Path]]] = {}
        self._errors: list[str] = []
        self._refusal = self._log = ""
        self._interrupted = False

    @contextmanager
    def following(self) -> Iterator[None]:
        parent = logging.getLogger("snakemake")  # Snakemake clears its own logger's handlers
        parent.addHandler(self)
        try:
            yield
        except KeyboardInterrupt:
            self._interrupted = True
        finally:
            parent.removeHandler(self)
            self._bars.stop()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._follow(record)
        except Exception:  # such as a closed terminal; raised here, it would hang the scheduler
            self.handleError(record)

    def _follow(self, record: logging.LogRecord) -> None:
        fields, text = vars(record), record.getMessage()
        event = fields.get("event")
        if event == LogEvent.RUN_INFO:
            self._begin(fields["stats"])
        elif event == LogEvent.JOB_INFO:
            self._started[fields["jobid"]] = fields["rule_name"], _logs(fields)
        elif event == LogEvent.JOB_FINISHED:
            self._failed.pop(fields["job_id"], None)  # a retry has mended it
            rule, logs = self._started.pop(fields["job_id"])
            self._pass_on_messages(logs)
            self._advance(_stage(rule))
        elif event == LogEvent.JOB_ERROR:
            self._failed[fields["jobid"]] = fields["rule_name"], _logs(fields)
            self._pass_on_messages(_logs(fields))
        elif record.levelno >= logging.ERROR:
            self._error(fields, text)
        elif record.levelno == logging.WARNING:
            self._warn(text)
        elif "pages" in fields:
            self._pages = fields["pages"]
        elif text.startswith(("Terminating processes on user request", "Will exit after")):
            self._interrupted = True
        elif text.startswith("Complete log"):
            self._log = text.partition(": ")[2]

    def _begin(self, jobs: dict[str, int]) -> None:
        """Once for the check, and once for the rest."""
        added = Counter[str]()
        for rule, count in jobs.items():
            if rule != "total":
                added[_stage(rule)] += count
        self._total += added
        only_check = list(added) == ["Check"]
        self._console.print(
            "Checking." if only_check else f"Running {counted(added.total(), 'job')}."
        )
        for stage in filter(added.get, _STAGES):
            self._tasks[stage] = self._bars.add_task(stage, total=added[stage])
        self._bars.start()

    def _advance(self, stage: str) -> None:
        self._done[stage] += 1
        if stage in self._tasks:
            self._bars.advance(self._tasks[stage])
        if self._bars.disable and self._done[stage] == self._total[stage]:
            jobs = counted(self._done[stage], "job")
            self._console.print(f"{stage}: {jobs} done, at {self._elapsed()}.")

    def _pass_on_messages(self, logs: list[Path]) -> None:
        for log in logs:
            for message in messages_in(log):
                self._warn(message)

    def _warn(self, text: str) -> None:
        if not text.startswith(WARNING):
            self._console.print(text)
            return
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS:
            self._console.print(text)
        elif self._warnings == _MOST_WARNINGS + 1:
            self._console.print("There are more warnings; `photic check` lists them all.")

    def _error(self, fields: dict[str, object], text: str) -> None:
        if fields.get("refusal"):
            self._refusal = text
        elif fields.get("exception") == "LockException":
            self._refusal = CAUSE + _LOCKED
        elif fields.get("event") != LogEvent.GROUP_ERROR:
            self._errors.append(text.strip())

    def _elapsed(self) -> str:
        return _duration(time.monotonic() - self._began)

    def _failures(self) -> list[str]:
        """Each distinct cause with its log. A group's other jobs fail with it, and have none."""
        known, unknown = {}, {}
        for rule, logs in self._failed.values():
            for log in logs:
                if cause := cause_in(log):
                    known[cause] = f"{CAUSE}{cause}\nLog: {log}"
                elif log.is_file() and not read_job_log(log).endswith(f"{DONE}\n"):
                    unknown[rule] = (
                        f"{CAUSE}`{rule}` was stopped before it could say why.\nLog: {log}"
                    )
        return list((known or unknown).values())

    def conclude(self, succeeded: bool, folder: Path) -> None:
        say, warnings = self._console.print, counted(self._warnings, "warning")
        if self._interrupted:
            say(f"Stopped after {self._elapsed()}. The same command goes on from here.")
        elif self._refusal:
            say(self._refusal)
        elif not succeeded:
            failures = _lack_of_room(folder) or self._failures()
            say(f"Failed after {self._elapsed()}, with {warnings}.")
            if (more := len(failures) - _MOST_FAILURES) > 0:
                say(f"{counted(more, 'more failure')} in {self._log}")
            unexplained = self._errors[:1]
            if self._log:
                unexplained.append(f"Log: {self._log}")
            say("\n".join(failures[:_MOST_FAILURES] or unexplained))
        elif self._total:
            say(f"Done in {self._elapsed()}, with {warnings}.")
            for page in self._pages:
                say(f"Report: {page}")
        else:
            say("Nothing to be done: all results are up to date.")
            if (folder / layout.INDEX).is_file():
                say(f"Report: {(folder / layout.INDEX).absolute()}")
