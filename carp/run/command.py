"""Building Snakemake's command line: carp's options first, then the user's, which override them."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from carp.errors import InputError
from carp.resources import ROOT
from carp.run.lock import STATE
from carp.run.system import available_cores, supply_cache, supply_which

PROFILES = ROOT / "workflow" / "profiles"
CONFIG = Path(STATE, "carp-config.json")

# Snakemake's options that would undo one of carp's, and what to give instead.
_OURS = {
    "directory": "--directory to Snakemake: give --out before the `--`",
    "configfile": "--configfile to Snakemake: give --config before the `--`",
    "snakefile": "--snakefile to Snakemake: run `snakemake` itself on a Snakefile of your own",
}
# With one of these no job runs, and Snakemake's own output is the result.
_ASKING = (
    *("dryrun", "touch", "lint", "unlock", "dag", "rulegraph", "filegraph", "d3dag", "archive"),
    *("summary", "detailed_summary", "delete_all_output", "delete_temp_output", "containerize"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_untracked"),
    *("list_params_changes", "list_conda_envs", "print_compilation", "generate_unit_tests"),
    *("cleanup_metadata", "cleanup_shadow", "conda_cleanup_envs", "conda_create_envs_only"),
)


@dataclass(frozen=True)
class Request:
    """How the user wants the workflow run. `extra` holds the arguments to pass on to Snakemake."""

    cores: int | None = None
    profile: str | None = None
    account: str | None = None
    partition: str | None = None
    extra: Sequence[str] = ()


@dataclass(frozen=True)
class Command:
    """A command line for Snakemake, and what it will do.

    Attributes:
        words: The program and its arguments.
        targets: The files or rules that the user asked for.
        asks: Whether it runs no jobs, as in a dry run, so that Snakemake's output is the result.
        unlocks: Whether it only removes the folder's lock.
    """

    words: list[str]
    targets: Sequence[str]
    asks: bool
    unlocks: bool


def snakemake_command(folder: Path, request: Request) -> Command:
    """Build the Snakemake command that runs the workflow in the results folder `folder`.

    This may also change PATH and XDG_CACHE_HOME, so that Snakemake can start. An InputError is
    raised for options that Snakemake refuses, or that conflict with carp's own.
    """
    supply_which()
    supply_cache(folder / STATE / "cache")
    extra = list(request.extra)
    words = ["--workflow-profile", str(PROFILES / "default")]
    if request.profile:
        words += ["--profile", _profile(request.profile)]
    slurm = {"account": request.account, "partition": request.partition}
    slurm = {name: value for name, value in slurm.items() if value}
    # Only Snakemake knows all the spellings of its options, and it is slow to import.
    options = {word for word in extra if word.startswith("-")}
    given: dict[str, Any] = {"targets": extra, "dryrun": bool(options)}
    if slurm or options - {"-n", "--dry-run"}:
        given = vars(_parse([*words, "--nocolor", *extra]))
    for name, remedy in _OURS.items():
        if given.get(name):
            raise InputError(f"carp cannot pass {remedy}.")

    elsewhere = bool(
        request.profile or given.get("profile") or _runs_elsewhere(given.get("executor"))
    )
    if slurm and not elsewhere:
        raise InputError(f"--{next(iter(slurm))} is for a cluster. Add --profile slurm.")
    if request.cores:
        words += ["--local-cores", str(request.cores)]
    # On one machine, Snakemake takes --jobs for --cores unless it has both.
    if request.cores if elsewhere else given.get("jobs") is None:
        words += ["--cores", str(request.cores or available_cores())]
    words += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(folder)]
    # An option without a value comes last, so that a bare word after it is a target.
    words += ["--configfile", str(folder / CONFIG), "--nocolor"]
    end = extra.index("--") if "--" in extra else len(extra)
    if slurm:
        # This option replaces an earlier one and a profile's, so it repeats what they said.
        earlier = getattr(given["default_resources"], "args", given["default_resources"]) or []
        earlier = [x for x in earlier if x.partition("=")[0].removeprefix("slurm_") not in slurm]
        ours = [f"slurm_{name}={value!r}" for name, value in slurm.items()]
        extra[end:end] = ["--default-resources", *earlier, *ours]
    reports = (given.get("report") or given.get("reporter")) and not given.get("report_after_run")
    return Command(
        words=[sys.executable, "-P", "-m", "carp.run.snakemake_main", *words, *extra],
        targets=given["targets"],
        asks=bool(reports) or any(given.get(name) for name in _ASKING),
        unlocks=bool(given.get("unlock")),
    )


def _parse(words: Sequence[str]) -> Namespace:
    """Parse arguments with Snakemake's own parser, turning its complaints into an InputError."""
    from snakemake.cli import parse_args

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            return parse_args(list(words))[1]
    except SystemExit as stop:
        if not stop.code:  # --help and --version have been answered
            raise
        problem = said.getvalue().rpartition("error: ")[2].strip()
    except Exception as error:
        problem = str(error)
    raise InputError(f"Snakemake cannot use these options: {problem}")


def _runs_elsewhere(executor: str | None) -> bool:
    """Whether the Snakemake executor of this name sends jobs to other machines."""
    return executor not in (None, "local", "dryrun", "touch")


def _profile(name: str) -> str:
    """The value for Snakemake's --profile: the path of a folder, or else the name unchanged.

    The folder is the user's own or one that comes with carp. An InputError is raised for a path
    that does not exist.
    """
    if Path(name).exists():
        return str(Path(name).absolute())
    if (PROFILES / name).is_dir():
        return str(PROFILES / name)
    if "/" in name:
        raise InputError(f"There is no profile {name}. Give 'slurm' or the folder of your own.")
    return name
