"""From a rule's `run:` to its script, and from the script's log to the person who is waiting."""

import signal
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from photic import layout
from photic.errors import InputError
from photic.workflow import processes
from photic.workflow.job import CAUSE, Job, cause_in

# A script's lines that start with one of these are passed on.
WARNING, NOTE = "warning: ", "note: "
# Marks our records among Snakemake's.
OURS = {"photic": True}


@contextmanager
def refusing() -> Iterator[None]:
    """End the run on a fault in its input, with that message alone."""
    try:
        yield
    except InputError as error:
        logger.error(f"{CAUSE}{error}", extra=OURS)
        sys.exit(1)


def _job(rule: Mapping[str, Any], params: Mapping[str, str], alone: bool) -> Job:
    names = {str(path): name for name, path in rule["output"].items()}
    return Job(
        rule=rule["rule"],
        log=Path(rule["log"][0]),
        inputs=[Path(path) for path in rule["input"]],
        outputs={names.get(path, str(k)): Path(path) for k, path in enumerate(rule["output"])},
        params=dict(rule["params"].items()) | dict(params),
        wildcards=dict(rule["wildcards"].items()),
        threads=rule["threads"],
        alone=alone,
    )


class Launcher:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._start = processes.starter()

    def __call__(self, rule: Mapping[str, Any], **params: str) -> None:
        """Run a rule's script, given the rule's `locals()`. These `params` cause no rerun."""
        job = _job(rule, params, alone=len(self._workflow.dag) == 1)
        if cause := self._failure(job):
            raise WorkflowError(CAUSE + cause)

    def check(self, studies: Mapping[str, Path]) -> None:
        """Look into these studies' recordings, and end the run if any has a fault."""
        jobs = [
            Job("check", layout.results(name) / "logs" / "check.log", params={"study": str(path)})
            for name, path in studies.items()
        ]
        causes = [
            f"{cause}\nLog: {job.log.absolute()}" for job in jobs if (cause := self._failure(job))
        ]
        if causes:
            with refusing():
                raise InputError(*causes)

    def _failure(self, job: Job) -> str | None:
        status = self._start(job)
        job.log.parent.mkdir(parents=True, exist_ok=True)
        with job.log.open("a+", encoding="utf-8", errors="replace") as log:
            if status < 0:
                hint = ", perhaps for lack of memory" * (status == -signal.SIGKILL)
                name = signal.Signals(-status).name
                log.write(f"\n{CAUSE}`{job.rule}` was ended by {name}{hint}.\n")
            log.seek(0)
            for line in log:
                if line.startswith((WARNING, NOTE)):
                    logger.warning(line.removeprefix(NOTE).rstrip(), extra=OURS)
        if status == 0:
            return None
        return cause_in(job.log) or f"`{job.rule}` ended with status {status}."


def say_where(jobs: Iterable[Any]) -> None:
    """Name the pages to open, of those that these jobs make."""
    pages = sorted(str(path) for job in jobs for path in job.output if path.endswith(".html"))
    asked_for = [page for page in pages if not page.endswith("index.html")]
    studies = [page for page in pages if page not in (*asked_for, str(layout.INDEX))]
    several = len(studies) > 1 and str(layout.INDEX) in pages
    if shown := ([str(layout.INDEX)] if several else studies) + asked_for:
        paths = [str(Path(page).absolute()) for page in shown]
        logger.info("\n".join(f"Report: {path}" for path in paths), extra={"pages": paths})
