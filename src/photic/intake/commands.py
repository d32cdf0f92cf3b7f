"""What `photic init` and `photic check` print."""

import json
from pathlib import Path

from photic.intake.check import check as examine
from photic.intake.discover import write_study
from photic.study.load import load_study


def init(folder: Path, into: Path) -> None:

    written, faults = write_study(folder, into)
    for fault in faults:
        print(f"warning: {fault}")
    print(
        f"Wrote {' and '.join(map(str, written))}. Set the groups, then: photic check {written[0]}"
    )


def check(name: str, as_json: bool = False) -> None:

    study = load_study(name)
    findings = examine(study)
    if as_json:
        print(json.dumps(vars(findings), indent=2))
        findings.faults.raise_any()
        return
    rows = [["subject", "group", *study.conditions]]
    for subject, own in study.rows_of.items():
        counts = findings.trials.get(subject)
        rows.append(
            [
                subject,
                own[0].group,
                *("?" if counts is None else str(counts[c]) for c in study.conditions),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print("Usable trials, before any rejection by amplitude:")
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
    if findings.pending:
        print(
            f"The recordings of {len(findings.pending)} subjects "
            "are simulated or fetched by the run."
        )
    for warning in findings.warnings:
        print(f"warning: {warning}")
    findings.faults.raise_any()
    print(f"No problem found. Next: photic run {name}")
