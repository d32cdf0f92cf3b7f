"""What `photic init` and `photic check` print."""

import json
import shlex
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from photic.analysis.needs import testability
from photic.check.findings import Findings
from photic.check.findings import check as examine
from photic.check.grouping import printable
from photic.check.summary import summary
from photic.errors import Faults, InputError, counted, listing
from photic.init.finding import NO_RECORDING
from photic.init.write import skipped_lines, write_study
from photic.study.load import load_study
from photic.study.loaded import LoadedStudy


def init(folder: Path, into: Path) -> None:
    outcome = write_study(folder, into)
    sizes = Counter({row.subject: row.group for row in outcome.rows}.values())
    groups = listing(f"{group} ({size})" for group, size in sizes.items())
    found = f"{counted(len(outcome.rows), 'recording')} of {counted(sizes.total(), 'subject')}"
    lines = [f"Found {found}{f': {groups}' * (len(sizes) > 1)}.", *outcome.notes]
    for line in skipped_lines(outcome.skipped, folder):
        harmless = line.endswith(f": {NO_RECORDING}.")
        lines.append(f"{'Skipped' if harmless else 'warning: skipped'} {line}")
    lines.append(f"Wrote {' and '.join(map(str, outcome.written))}.")
    if outcome.to_decide:
        lines += ["Left to decide:", *(f"  - {text}" for text in outcome.to_decide)]
    lines.append(f"Next: photic check {shlex.quote(str(outcome.written[0]))}")
    print("\n".join(map(printable, lines)))


def _claims(study: LoadedStudy, findings: Findings) -> dict[str, str]:
    sensors = {name: xy for reading in findings.readings for name, xy in reading.positions.items()}
    return testability(study.design, sensors or None)


def _as_json(findings: Findings, claims: dict[str, str]) -> str:
    subjects: list[dict[str, Any]] = [asdict(reading) for reading in findings.readings]
    for subject in subjects:
        del subject["positions"]
        for file in subject["files"]:
            del file["fingerprint"]
    record = {
        "ok": not findings.faults,
        "faults": findings.faults,
        "warnings": findings.warnings,
        "claims": {claim: {"testable": not why, "lacks": why} for claim, why in claims.items()},
        "pending": findings.pending,
        "subjects": subjects,
    }
    return json.dumps(record, indent=1, default=lambda scalar: scalar.item())


def check(name: str, as_json: bool = False) -> None:
    try:
        study = load_study(name)
    except InputError as error:
        if as_json:
            print(_as_json(Findings(faults=Faults(error.faults)), {}))
        raise
    findings = examine(study)
    if as_json:
        print(_as_json(findings, _claims(study, findings)))
    else:
        print("\n".join(summary(study, findings, _claims(study, findings))))
        for warning in findings.warnings:
            print(f"warning: {warning}")
    findings.faults.raise_any()
    if not as_json:
        doubts = counted(len(findings.warnings), "warning")
        verdict = f"No fault found, but {doubts}" if findings.warnings else "No problem found"
        print(f"{verdict}. Next: photic run {shlex.quote(name)}")
