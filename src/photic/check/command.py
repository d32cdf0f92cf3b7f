"""What `photic check` prints."""

import json
import shlex
from dataclasses import asdict

from photic.check.findings import Findings, check
from photic.check.hypotheses import in_words, out_of_reach, unknown_labels
from photic.check.needs import Needs, lack_of_room, needs
from photic.check.prediction import prediction_faults, prediction_in_words
from photic.check.summary import summary
from photic.errors import Faults, InputError, counted
from photic.hypotheses.published import testability
from photic.study.load import load_study


def _as_json(
    findings: Findings,
    claims: dict[str, str],
    asked: dict[str, str],
    predicted: str = "",
    needed: Needs | None = None,
) -> str:
    subjects = [asdict(reading) for reading in findings.readings]
    for subject in subjects:
        del subject["positions"], subject["unmeasurable"]
        for file in subject["files"]:
            del file["fingerprint"]
    record = {
        "ok": not findings.faults,
        "faults": findings.faults,
        "warnings": findings.warnings,
        "claims": {claim: {"testable": not why, "lacks": why} for claim, why in claims.items()},
        "hypotheses": asked,
        "prediction": predicted,
        "needs": needed and needed._asdict(),
        "pending": findings.pending,
        "subjects": subjects,
    }
    return json.dumps(record, indent=1, default=lambda scalar: scalar.item())


def check_command(name: str, as_json: bool = False) -> None:
    """Print how a study is read, then raise its faults if it has any."""
    try:
        study = load_study(name)
    except InputError as error:
        if as_json:
            print(_as_json(Findings(faults=Faults(error.faults)), {}, {}))
        raise
    findings = check(study)
    findings.faults += [*unknown_labels(study, findings), *prediction_faults(study, findings)]
    needed = needs(study, findings.readings)
    findings.warnings += [*out_of_reach(study, findings), *lack_of_room(study, needed)]
    positions = {n: xy for reading in findings.readings for n, xy in reading.positions.items()}
    claims = testability(study.design, positions or None)
    if as_json:
        predicted = prediction_in_words(study, findings)
        print(_as_json(findings, claims, in_words(study, findings), predicted, needed))
    else:
        print("\n".join(summary(study, findings, claims)))
        for warning in findings.warnings:
            print(f"warning: {warning}")
    findings.faults.raise_any()
    if not as_json:
        warnings = counted(len(findings.warnings), "warning")
        verdict = f"No fault found, but {warnings}" if findings.warnings else "No problem found"
        print(f"{verdict}. Next: photic run {shlex.quote(name)}")
