"""What `photic init` prints."""

import shlex
from pathlib import Path

from photic.check.grouping import printable, subjects_in_words
from photic.errors import counted
from photic.init.search import NO_RECORDING, skipped_by_reason
from photic.init.write import write_study


def init_command(folder: Path, into: Path) -> None:
    outcome = write_study(folder, into)
    subjects = subjects_in_words({row.subject: row.group for row in outcome.rows})
    lines = [f"Found {counted(len(outcome.rows), 'recording')} of {subjects}.", *outcome.notes]
    for why, files in skipped_by_reason(outcome.skipped, folder).items():
        lines.append(f"{'Skipped' if why == NO_RECORDING else 'warning: skipped'} {files}: {why}.")
    lines.append(f"Wrote {' and '.join(map(str, outcome.written))}.")
    if outcome.to_decide:
        lines += ["Left to decide:", *(f"  - {text}" for text in outcome.to_decide)]
    lines.append(f"Next: photic check {shlex.quote(str(outcome.written[0]))}")
    print("\n".join(map(printable, lines)))
