"""Starting Snakemake so that neither it nor its jobs outlive the command that started it."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from carp.errors import InputError
from carp.resources import ROOT
from carp.run.folder import HELD

PROFILES = ROOT / "workflow" / "profiles"

# Leads the run's process group, and kills the group when its input closes. The kernel closes that
# input even if `carp` dies by SIGKILL, which `carp` itself could not answer.
_TETHER = "trap '' INT TERM HUP; echo; read line; kill -s KILL 0"


def snakemake_command(
    folder: Path, config: Path, cores: int | None, profile: str | None, extra: Sequence[str]
) -> list[str]:
    """`extra` comes first, so that a bare word in it is a target and not some option's value."""
    command = [sys.executable, "-P", "-m", "snakemake", *extra]
    command += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(folder)]
    command += ["--configfile", str(config), "--nocolor"]
    given = {word.partition("=")[0] for word in extra}
    if "--workflow-profile" not in given:
        command += ["--workflow-profile", str(PROFILES / "default")]
    if profile:
        command += ["--profile", _profile(profile)]
    if cores and "--local-cores" not in given:
        command += ["--local-cores", str(cores)]
    if not given & {"--cores", "-c"} and (cores or not profile):
        command += ["--cores", str(cores or available_cores())]
    return command


def available_cores() -> int:
    """Those that this process may use, which on a shared machine are not all that it has."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def started(
    command: Sequence[str], lock: int | None, *, capture: bool
) -> Iterator["subprocess.Popen[str]"]:
    """Run `command`. The folder's `lock` is held until all of the run's processes are dead."""
    with subprocess.Popen(
        ["/bin/sh", "-c", _TETHER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        process_group=0,
        pass_fds=[] if lock is None else [lock],
    ) as tether:
        assert tether.stdout is not None
        tether.stdout.readline()  # its traps are set
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if capture else None,
            stderr=subprocess.STDOUT if capture else None,
            env=os.environ | {HELD: "1", "PYTHONUNBUFFERED": "1"},
            process_group=tether.pid,
            text=True,
            errors="replace",
        )
        try:
            yield process
        except KeyboardInterrupt:
            # Snakemake gets the time to cancel its jobs on a cluster, until a second Ctrl-C.
            os.killpg(tether.pid, signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=60)
            raise


def _profile(name: str) -> str:
    """One of ours, or else whatever Snakemake makes of the name."""
    if Path(name).exists():
        return str(Path(name).absolute())
    if (PROFILES / name).is_dir():
        return str(PROFILES / name)
    if os.sep in name:
        raise InputError(f"There is no profile {name}. Give 'slurm' or the folder of your own.")
    return name
