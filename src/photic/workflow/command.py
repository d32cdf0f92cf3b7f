"""`photic run`: Snakemake's own command line, with a study among its targets."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from copy import copy
from io import StringIO
from pathlib import Path

import snakemake.cli

from photic import layout
from photic.workflow import workers
from photic.workflow.config_paths import ORIGIN
from photic.workflow.job import QUIET
from photic.workflow.progress import Progress

_PROFILES = layout.REPOSITORY / "profiles"
_RULES_WITHOUT_SCRIPT = ("all", "default", "checks", "robustness", "calibration")
# With any of these, what Snakemake prints is what was asked for.
_OWN_OUTPUT = """
    archive cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images containerize d3dag dag debug debug_dag delete_all_output
    delete_temp_output detailed_summary dryrun filegraph generate_unit_tests lint list_changes
    list_conda_envs list_input_changes list_params_changes list_rules list_target_rules
    list_untracked logger print_compilation printshellcmds report reporter rulegraph summary touch
    unlock verbose
"""


def _is_target(word: str) -> bool:
    if word in _RULES_WITHOUT_SCRIPT or (word.isidentifier() and layout.script(word).is_file()):
        return True
    path = Path(os.path.relpath(word))
    return path.parts[:1] in (("results",), ("reports",)) and path.suffix not in (".yaml", ".yml")


def _as_made(target: str) -> str:
    """One job makes the whole folder of a subject's measure."""
    return str(Path(target).parent) if Path(target).match("subjects/*/*/*.nc") else target


def _profile(name: str) -> str:
    """One of photic's own profiles by its name, unless a folder here has that name."""
    built_in = _PROFILES / Path(name).name
    return str(built_in) if built_in.is_dir() and not Path(name).exists() else name


def _with_profiles(words: Sequence[str]) -> list[str]:
    split = []
    for word in words:
        split += word.split("=", 1) if word.startswith("--profile=") else [word]
    before = ["", *split]
    return [_profile(word) if before[k] == "--profile" else word for k, word in enumerate(split)]


def parse(words: Sequence[str]) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's reading of `photic run [STUDY] [TARGET] [snakemake options]`."""
    defaults = [
        f"--snakefile={layout.REPOSITORY / 'Snakefile'}",
        f"--workflow-profile={_PROFILES / 'default'}",
    ]
    words = _with_profiles(words)
    if words and not words[0].startswith("-") and not _is_target(words[0]):
        studies, words = words[:1], words[1:]  # argparse takes only one run of targets
    else:
        studies = []
    printed = StringIO()
    try:
        with redirect_stderr(printed):  # it names the profiles
            parser, options = snakemake.cli.parse_args([*defaults, *words])
    except SystemExit:
        print(*printed.getvalue().splitlines()[-1:], file=sys.stderr)  # less 200 lines of usage
        raise
    if not studies:
        studies = [word for word in options.targets if not _is_target(word)]
        options.targets = [word for word in options.targets if word not in studies]
    options.targets = list(map(_as_made, options.targets))
    if studies:  # quoted, so that they stay text
        options.config = [
            f"study={json.dumps(studies, ensure_ascii=False)}",
            *(options.config or []),
        ]
    if options.executor in (None, "local"):
        if options.cores is None and options.jobs is None:
            options.cores = snakemake.cli.parse_cores("all")
        # Under a rate limit, each finished job leaves a timer that wakes the scheduler every second
        # from then on. No profile can lift the limit, which only a cluster's queue needs.
        if not any(word.startswith("--max-jobs-per") for word in words):
            options.max_jobs_per_timespan = None
    return parser, options


def _execute(parser: ArgumentParser, options: Namespace) -> bool:
    try:
        return bool(snakemake.cli.args_to_api(options, parser))
    except SystemExit:  # a refusal, which has been logged
        return False
    except Exception as error:
        snakemake.cli.print_exception(error)
        return False


def _check_and_execute(parser: ArgumentParser, options: Namespace) -> bool:
    """A study's check comes first, so that a fault in it costs no other job."""
    checking = copy(options)
    checking.targets, checking.forceall = ["checks"], False
    checking.executor = "local"  # its rules are local, and a queue's executor is slow to end
    checking.until = checking.omit_from = checking.forcerun = checking.prioritize = set()
    is_default_run = not (options.config or options.configfile)  # which has nothing to check
    return (is_default_run or _execute(parser, checking)) and _execute(parser, options)


def run(words: Sequence[str]) -> int:
    os.environ[ORIGIN] = str(Path.cwd())
    words, verbose = list(words), "--verbose" in words
    if verbose:
        words.remove("--verbose")  # a second one is Snakemake's, for debugging
    try:
        parser, options = parse(words)
    except Exception as error:
        print(f"photic: {error}", file=sys.stderr)
        return 2
    if any(getattr(options, name, None) for name in _OWN_OUTPUT.split()):
        return int(not _execute(parser, options))
    workers.POOL.wants_second = options.executor in (None, "local") and options.cores != 1
    # A storage plugin takes the logs away, and the quiet terminal reads them.
    if verbose or options.quiet is not None or options.default_storage_provider:
        return int(not _check_and_execute(parser, options))
    os.environ[QUIET] = "1"
    progress = Progress(sys.stderr)
    # All that is left out here is in Snakemake's log file.
    with Path(os.devnull).open("w") as nowhere, redirect_stderr(nowhere), redirect_stdout(nowhere):
        with progress.following():
            succeeded = _check_and_execute(parser, options)
        progress.conclude(succeeded, Path(options.directory or ""))
    return int(not succeeded)
