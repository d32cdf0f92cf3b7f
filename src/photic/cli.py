"""The `photic` command."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from photic import __version__, layout
from photic.errors import InputError

_TARGETS = ("all", "robustness", "calibration", "verify")


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    """The command for `photic run [STUDY] [snakemake options]`."""
    rest, profiles = list(arguments), layout.REPOSITORY / "profiles"
    if rest and not rest[0].startswith("-") and rest[0] not in _TARGETS:
        study = f"study=[{json.dumps(rest.pop(0))}]"  # quoted, so that it stays text
        # Snakemake keeps only the last --config, so the study joins the user's.
        flags = [k for k, word in enumerate(rest) if word in ("--config", "-C")]
        at, words = (flags[-1] + 1, [study]) if flags else (len(rest), ["--config", study])
        rest[at:at] = words
    for k, word in enumerate(rest[1:], 1):
        if (
            rest[k - 1] == "--profile"
            and not Path(word).exists()
            and (profiles / Path(word).name).is_dir()
        ):
            rest[k] = str(profiles / Path(word).name)
    if not any(word.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for word in rest):
        rest.insert(0, "--cores=all")
    own = [
        f"--snakefile={layout.REPOSITORY / 'Snakefile'}",
        f"--workflow-profile={profiles / 'default'}",
    ]
    return [sys.executable, "-m", "snakemake", *own, *rest]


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
    run = commands.add_parser(
        "run",
        help="run the workflow, writing under the current folder",
        usage="photic run [STUDY] [TARGET] [snakemake options]",
        epilog=f"Targets: {', '.join(_TARGETS)}. Try --cores 8, -n, or --profile slurm.",
    )
    run.add_argument(
        "study", nargs="?", help="a study file or built-in name (default: all simulated ones)"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["run"] and words[1:2] not in (["-h"], ["--help"]):
        os.execv(sys.executable, snakemake_command(words[1:]))
    options = _parser().parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may not be able to show every name
        sys.stdout.reconfigure(errors="backslashreplace")
    from photic.intake import commands  # only here, since `photic run` needs no MNE

    try:
        if options.command == "init":
            commands.init(options.folder, options.into)
        else:
            commands.check(options.study, options.json)
    except (InputError, OSError) as error:
        print(f"photic: {error}", file=sys.stderr)
        return 1
    return 0
