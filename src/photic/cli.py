"""The `photic` command."""

import argparse
import atexit
import gc
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from photic import __version__
from photic.errors import InputError

_TARGETS = ("all", "robustness", "calibration", "verify")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("photic", description="Brain responses to flickering light.")
    parser.add_argument("--version", action="version", version=f"photic {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser(
        "init", help="write a study file and sheet for a folder of recordings"
    )
    init.add_argument("folder", type=Path, help="a folder of recordings, or a BIDS root")
    init.add_argument("--into", type=Path, default=Path(), help="where to write (default: here)")
    check = commands.add_parser("check", help="show how a study is read, and all its problems")
    check.add_argument("study", help="a study file, or the name of a built-in study")
    check.add_argument("--json", action="store_true", help="print the same for programs to read")
    prune = commands.add_parser("prune", help="remove results that are no longer part of a study")
    prune.add_argument("study", help="a study file, or the name of a built-in study")
    run = commands.add_parser(
        "run",
        help="run the workflow, writing under the current folder",
        usage="photic run [STUDY] [TARGET] [snakemake options]",
        epilog=f"Targets: {', '.join(_TARGETS)}. "
        "Try --cores 8, -n, --profile slurm, or --verbose for Snakemake's own output.",
    )
    run.add_argument(
        "study", nargs="?", help="a study file or built-in name (default: all simulated ones)"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    gc.set_threshold(50_000, 50)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # or Python would search them all once more as it ends
    if words[:1] == ["run"] and words[1:2] not in (["-h"], ["--help"]):
        from photic.workflow import workers  # only here, since the others need no Snakemake

        workers.POOL.start_ahead()
        from photic.workflow.command import run

        return run(words[1:])
    options = _parser().parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may not be able to show every name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:  # each command is imported only when it is asked for, since most need no MNE
        if options.command == "init":
            from photic.init.command import init_command

            init_command(options.folder, options.into)
        elif options.command == "check":
            from photic.check.command import check_command

            check_command(options.study, options.json)
        else:
            from photic.workflow.prune import prune

            prune(options.study)
    except (InputError, OSError) as error:
        print(f"photic: {error}", file=sys.stderr)
        return 1
    return 0
